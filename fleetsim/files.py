"""Scratch folders, and putting files in place, in ways that also hold on Windows.

Nothing here uses `tempfile`. On Windows its folders shut out everyone but their owner, as do the
files moved out of them, and it takes "access denied" for a clash of names and tries for ever.
"""

import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from fleetsim.errors import InputError

SCRATCH_PREFIX = ".unfinished-"
# A virus scanner or a search index holds a new file for a moment.
_PAUSES_SECONDS = (0.02, 0.1, 0.3)


class OpenFileError(InputError):
    """A file cannot be replaced. Windows refuses while a program such as Excel has it open."""


def scratch_path(folder: Path) -> Path:
    """An unused name within a folder. It is short, since Windows limits the length of a path."""
    return folder / f"{SCRATCH_PREFIX}{uuid.uuid4().hex[:12]}"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A folder with its parent's permissions, which is removed with whatever is left in it."""
    folder = scratch_path(parent)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def require_closed(paths: Iterable[Path]) -> None:
    """Refuse if one of these files, or a file in one of these folders, could not be replaced."""
    for path in paths:
        for file in filter(Path.is_file, (path, *sorted(path.rglob("*")))):
            # This changes nothing, but fails wherever a real move would.
            move(file, file)


def move(source: Path, target: Path) -> None:
    """Rename a file or folder, over any file at `target`."""
    for pause in _PAUSES_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    try:
        source.replace(target)
    except PermissionError:
        if source.is_dir():
            require_closed([source])
        raise OpenFileError(
            "this is open in another program, or is protected; close it, and run this again",
            target if target.exists() else source,
        ) from None


def move_all(moves: Iterable[tuple[Path, Path]]) -> None:
    """Make every move, each to an unused name. If one fails, the earlier ones are undone."""
    done = []
    try:
        for source, target in moves:
            move(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            move(target, source)
        raise


def exchange(folder: Path, old: Sequence[str], new: Sequence[Path] = ()) -> None:
    """Take out the files named `old`, then bring in the `new`, in order. It does all or nothing."""
    aside = scratch_path(folder)
    aside.mkdir()
    present = [name for name in old if (folder / name).exists() or (folder / name).is_symlink()]
    try:
        move_all(
            [(folder / name, aside / name) for name in present]
            + [(path, folder / path.name) for path in new]
        )
    except BaseException:
        # It is empty, unless an old file could not be put back. Then that must not be lost.
        with suppress(OSError):
            aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)
