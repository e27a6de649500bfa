"""Output folders that are either whole or plainly unfinished, and that destroy nothing unasked."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from fleetsim import FleetsimError, InputError, files
from fleetsim_app.console import to_json
from scenarios.tables import write_csv

if TYPE_CHECKING:
    from fleetsim_app.reports.frame import Report

RUN_FORMAT = 2
RUN_FILE = "run.json"
# A folder counts as finished once it has one of these, so they are put in last and taken out first.
_FINISHING_FILES = (RUN_FILE, "scenario.toml")
# Lists what a command wrote, so that --overwrite removes that and nothing of the user's.
_CONTENTS_FILE = ".fleetsim-files"


class Result(Protocol):
    """What the result of every problem offers."""

    def tables(self) -> Mapping[str, pd.DataFrame]: ...

    def summary(self) -> Mapping[str, Any]: ...


def choose_folder(
    out: Path | None, name: str, *, overwrite: bool = False, inputs: Iterable[Path] = ()
) -> Path:
    """Settle where to write before any work is done: `out`, or a new `runs/<name>-N`."""
    if out is None:
        out = unused_folder(Path("runs"), name)
    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not _is_writable(existing):
        raise InputError("cannot be written to as a folder; give another --out", existing)
    target = out.resolve()
    replaced = [target / written for written in _written(out)]
    for source in (path.resolve() for path in inputs):
        is_beside = source.parent == target and source.is_file()
        if source == target or is_beside or any(map(source.is_relative_to, replaced)):
            raise InputError("holds an input of this command; give another --out", out)
    if _contents(out) and not overwrite:
        raise InputError("is not empty; give another --out, or --overwrite to replace results", out)
    files.require_closed(out / name for name in sorted(_written(out)))
    return out


def unused_folder(parent: Path, name: str) -> Path:
    """The first of `name-1`, `name-2` and so on that is not there yet."""
    numbered = (parent / f"{name}-{number}" for number in count(1))
    return next(folder for folder in numbered if not folder.exists())


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only if the block ends without an error."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with files.scratch_folder(folder) as staging:
            yield staging
            _publish(staging, folder)
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that becomes `path` in one step, if the block ends without an error."""
    draft = files.scratch_path(path.parent)
    try:
        yield draft
        _flush(draft)
        files.move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def withdraw(folder: Path, to: Path | None = None) -> None:
    """Remove what a command wrote, or move it to another folder. The user's own files stay."""
    names = _finishing_last(_written(folder))[::-1]
    if to is None:
        files.exchange(folder, names)
    elif names:
        to.mkdir(parents=True, exist_ok=True)
        files.move_all((folder / name, to / name) for name in names)


def is_unfinished(path: Path) -> bool:
    """Whether this is the scratch of a command that was killed, or that is still writing."""
    return path.name.startswith(files.SCRATCH_PREFIX)


def is_half_written(folder: Path) -> bool:
    """Whether a command was killed here while it moved its results into place."""
    is_finished = any((folder / name).exists() for name in _FINISHING_FILES)
    return (folder / _CONTENTS_FILE).exists() and not is_finished


def write_result(
    folder: Path, command: str, result: Result, report: "Report | None" = None, **details: Any
) -> None:
    """Write a result's tables, its report and `run.json` into a staged folder."""
    for name, table in result.tables().items():
        write_csv(table, folder / f"{name}.csv")
    if report is not None:
        report.save(folder / "report.html")
    write_record(folder, command, result.summary(), **details)


def write_record(folder: Path, command: str, summary: Mapping[str, Any], **details: Any) -> None:
    """Write `run.json` into a staged folder."""
    record = {"format": RUN_FORMAT, "command": command, "version": version("fleetsim")}
    record |= {**details, "summary": summary}
    (folder / RUN_FILE).write_text(to_json(record) + "\n", encoding="utf-8")


def save_result(
    folder: Path, command: str, result: Result, report: "Report | None" = None, **details: Any
) -> None:
    """Stage and write a result that has no other files."""
    with staged(folder) as staging:
        write_result(staging, command, result, report, **details)


def _publish(staging: Path, folder: Path) -> None:
    names = _finishing_last(path.name for path in staging.iterdir())
    for path in staging.rglob("*"):
        if path.is_file():
            _flush(path)
    (staging / _CONTENTS_FILE).write_text("\n".join(names) + "\n", encoding="utf-8")
    old = [_CONTENTS_FILE, *_finishing_last({*names, *_written(folder)})]
    try:
        files.exchange(folder, old[::-1], [staging / name for name in (_CONTENTS_FILE, *names)])
    except files.OpenFileError as error:
        spare = unused_folder(folder, "new")
        files.move(staging, spare)
        raise FleetsimError(
            f"{error.file}: this is open in another program, or is protected, so the earlier "
            f"results stay as they were; the new ones are in {spare}"
        ) from None
    for leftover in filter(is_unfinished, list(folder.iterdir())):
        with suppress(OSError):
            _remove(leftover)


def _finishing_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name in _FINISHING_FILES, name))


def _is_writable(folder: Path) -> bool:
    """Only a trial tells: on Windows `os.access` says yes to every folder."""
    try:
        with files.scratch_folder(folder):
            return True
    except OSError:
        return False


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _contents(folder: Path) -> list[str]:
    """What a folder holds, apart from the scratch folders of commands that were killed."""
    paths = folder.iterdir() if folder.is_dir() else ()
    return [path.name for path in paths if not is_unfinished(path)]


def _written(folder: Path) -> set[str]:
    listing = folder / _CONTENTS_FILE
    if not listing.is_file():
        return set()
    listed = listing.read_text(encoding="utf-8", errors="replace").splitlines()
    return set(listed) & set(_contents(folder))


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
