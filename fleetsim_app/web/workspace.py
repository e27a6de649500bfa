"""The page's folder: ordinary run folders, the files that were dropped, and what was typed."""

import json
import os
import re
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any

from fleetsim import InputError
from fleetsim_app import output

UPLOADS = "uploads"

_STATE_FILE = ".app.json"
_LONGEST_STEM_BYTES, _LONGEST_SUFFIX_BYTES = 120, 16
_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)\d|conin\$|conout\$) *(\.|$)", re.IGNORECASE)
_UPLOAD_FOLDER = re.compile(rf"{UPLOADS}[/\\]upload-\d+[/\\]")


@dataclass(frozen=True, eq=False)
class Workspace:
    """Everything under `root`. The page names files relative to it, and reaches nothing else."""

    root: Path
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @classmethod
    def at(cls, folder: Path) -> "Workspace":
        try:
            (folder / UPLOADS).mkdir(parents=True, exist_ok=True)
        except OSError:
            raise InputError(
                "cannot be written to as a folder; give another --dir", folder
            ) from None
        return cls(folder.resolve())

    def find(self, *names: str) -> Path | None:
        """What these plain names lead to, if it exists and no link takes it out of the folder."""
        if any(name.startswith(".") or re.search(r"[\0/\\:]", name) for name in names):
            return None
        path = self.root.joinpath(*names)
        try:
            return path if path.resolve(strict=True).is_relative_to(self.root) else None
        except (OSError, RuntimeError):
            return None

    def find_results(self, name: str) -> Path | None:
        """A folder that can be opened whole, as nothing in it is a link to beyond this one."""
        folder = self.find(name)
        links = filter(Path.is_symlink, folder.rglob("*") if folder else ())
        are_within = all(Path(os.path.realpath(link)).is_relative_to(self.root) for link in links)
        return folder if are_within else None

    def relative(self, path: Path) -> Path:
        """A path as a task is given it, so that messages do not spell out the whole folder."""
        return path.relative_to(self.root)

    def finished(self) -> list[Path]:
        """The folders that some command has finished, the newest first."""
        folders = (self.find_results(each.name) for each in self.root.iterdir())
        records = (folder / output.RUN_FILE for folder in folders if folder)
        return [record.parent for record in _newest_first(records)]

    def uploads(self) -> list[Path]:
        """The folders of the histories that were dropped, the last used first."""
        folders = (self.find(UPLOADS, each.name) for each in (self.root / UPLOADS).iterdir())
        states = (folder / _STATE_FILE for folder in folders if folder)
        return [state.parent for state in _newest_first(states)]

    def new_folder(self, kind: str) -> Path:
        """An empty folder `kind-N`, made at once so that no other job takes its name."""
        parent = self.root / UPLOADS if kind == "upload" else self.root
        with self._lock:
            folder = output.unused_folder(parent, kind)
            folder.mkdir()
        return folder

    def recall(self, folder: Path) -> dict[str, Any]:
        """What the page has noted about a folder. The note is in it, and goes when it goes."""
        with self._lock:
            try:
                return dict(json.loads((folder / _STATE_FILE).read_bytes()))
            except (OSError, ValueError, TypeError):
                return {}

    def remember(self, folder: Path, **entries: Any) -> None:
        with self._lock, output.replacing(folder / _STATE_FILE) as draft:
            draft.write_text(json.dumps(self.recall(folder) | entries), encoding="utf-8")


def safe_name(given: str) -> str:
    """A file's name, less any folder and whatever some system would not take as a plain name."""
    name = PurePath(_FORBIDDEN.sub("_", PureWindowsPath(given).name).strip(". ") or "file")
    stem, suffix = _cut(name.stem, _LONGEST_STEM_BYTES), _cut(name.suffix, _LONGEST_SUFFIX_BYTES)
    return f"{'_' if _DEVICE.match(stem) else ''}{stem}{suffix}".rstrip(". ")


def without_upload_folders(message: str) -> str:
    """A message that calls each dropped file by its name alone, as the user knows it."""
    return _UPLOAD_FOLDER.sub("", message)


def _cut(text: str, size: int) -> str:
    return text.encode(errors="replace")[:size].decode(errors="ignore")


def _newest_first(paths: Iterable[Path]) -> list[Path]:
    return sorted(filter(Path.is_file, paths), key=lambda path: -path.stat().st_mtime_ns)
