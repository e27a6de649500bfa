"""A search's state on disk, replaced atomically."""

import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fleetsim.errors import InputError
from fleetsim.files import SCRATCH_PREFIX, move

SECONDS_BETWEEN_SAVES = 5.0
# However large the state, saving it takes no more than this share of the time.
_SAVING_SHARE = 0.05


class Checkpoint:
    """One search's file. `inputs` is a fingerprint of all that its answer depends on."""

    def __init__(self, path: Path, inputs: str) -> None:
        self.path, self._inputs = path, inputs
        self._due = time.perf_counter() + SECONDS_BETWEEN_SAVES
        # Refuse another search's file now, not after the work that comes before the search.
        self._saved = self._read()

    @property
    def is_due(self) -> bool:
        return time.perf_counter() >= self._due

    def load(self) -> dict[str, Any] | None:
        """The state that the file held, if there was one."""
        saved, self._saved = self._saved, None
        return saved

    def save(self, state: Mapping[str, Any]) -> None:
        started = time.perf_counter()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        partial = self.path.with_name(f"{SCRATCH_PREFIX}{self.path.name}")
        try:
            with partial.open("wb") as file:
                np.savez(file, inputs=self._inputs, entries=len(state), **state)
                file.flush()
                os.fsync(file.fileno())
            move(partial, self.path)
        finally:
            partial.unlink(missing_ok=True)
        now = time.perf_counter()
        self._due = now + max(SECONDS_BETWEEN_SAVES, (now - started) / _SAVING_SHARE)

    def _read(self) -> dict[str, Any] | None:
        if not self.path.exists():
            return None
        try:
            with np.load(self.path, allow_pickle=False) as file:
                state = dict(file)
            inputs, entries = str(state.pop("inputs")), state.pop("entries")
            # An archive checks the bytes of each entry, but not that it still lists them all.
            is_whole = entries == len(state)
        # A damaged archive or array header can raise almost anything.
        except Exception:
            is_whole = False
        if not is_whole:
            raise InputError("is not a checkpoint; remove it to start again", self.path)
        if inputs != self._inputs:
            raise InputError(
                "was made with another scenario, seed, method or version; "
                "resume with the same ones, or remove it to start again",
                self.path,
            )
        return state
