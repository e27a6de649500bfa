"""What a command prints: results on standard output, progress and notes on standard error."""

import json
import math
import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, is_dataclass
from pathlib import PurePath
from typing import Any

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table

from fleetsim import Progress, Update

# Names from users' files must never be read as markup.
_results = Console(markup=False, highlight=False, emoji=False)
_notes = Console(markup=False, highlight=False, emoji=False, stderr=True)
_watcher: ContextVar[Progress | None] = ContextVar("watcher", default=None)


def say(text: str = "") -> None:
    """Print a line of the result."""
    _results.print(text, soft_wrap=True)


def note(*texts: str) -> None:
    """Print warnings, or what was settled on the user's behalf."""
    for text in texts:
        _notes.print(text, soft_wrap=True)


def say_next(*words: object) -> None:
    """Print the command that follows on, ready to paste."""
    say(f"Next: fleetsim {command_line(*words)}")


def command_line(*words: object) -> str:
    """Words of a command, quoted for this platform's shell."""
    quote = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(quote(str(word)) for word in words)


def _quoted_for_windows(word: str) -> str:
    """Double quotation marks are the only ones that both cmd and PowerShell know."""
    if re.fullmatch(r"[\w.:=+/\\-]+", word):
        return word
    # A backslash is itself, except in a run of them before a quotation mark.
    doubled = re.sub(r'(\\+)(?="|$)', r"\1\1", word)
    return '"' + doubled.replace('"', '""') + '"'


def say_table(rows: Iterable[Sequence[str]], header: Sequence[str] = (), left: int = 1) -> None:
    """Print aligned columns: the first `left` to the left, the figures after them to the right."""
    body = [list(row) for row in rows]
    table = Table(box=None, show_header=bool(header), padding=(0, 0, 0, 2))
    for index, title in enumerate(header or [""] * max(map(len, body), default=0)):
        table.add_column(title, justify="left" if index < left else "right", overflow="fold")
    for row in body:
        table.add_row(*row)
    _results.print(table)


def say_json(summary: Mapping[str, Any]) -> None:
    """Print the one JSON object that `--json` promises."""
    _results.file.write(to_json(summary) + "\n")


def to_json(value: Any) -> str:
    """Strict JSON: estimates become objects, and figures that are not finite become null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return _plain(asdict(value))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run, once however many displays a command opens."""

    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            _CompileNotice.said = True
            note("Compiling the inner loops. This happens once; later runs start at once.")

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def progress_sent_to(watcher: Progress) -> Iterator[None]:
    """Within this block a command's progress goes to `watcher`, and is not printed."""
    earlier = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(earlier)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A live bar on a terminal; elsewhere a line for each stage."""
    bar = ProgressBar(
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[note]}", markup=False),
        console=_notes,
        transient=True,
        redirect_stdout=False,
        disable=not _notes.is_terminal,
    )
    stage = ""

    def show(update: Update) -> None:
        nonlocal stage
        if update.stage != stage:
            stage = update.stage
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(stage, total=update.total, note="")
            if bar.disable:
                note(stage)
        bar.update(bar.task_ids[0], completed=update.done, note=update.note)

    with bar, event.install_listener("numba:compile", _CompileNotice()):
        yield _watcher.get() or show
