"""A user's own function, named as `file.py:name`."""

import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from fleetsim import InputError, Position, State
from fleetsim_app.user_code import read_sources, run_sources


@dataclass(frozen=True)
class UserFunction:
    """A function, or a class that takes no arguments, from a Python file.

    It carries the text of the file and its neighbours, so a worker need not see them. Each copy
    runs them afresh. `path` is text, since Linux cannot unpickle a Windows path, nor the reverse.
    """

    path: str
    name: str
    sources: Mapping[str, bytes]
    role: ClassVar[str]
    contract: ClassVar[str]

    @classmethod
    def read(cls, path: Path, name: str) -> Self:
        """Run the file now, so that its mistakes show before any work is done."""
        try:
            function = cls(str(path), name, read_sources(path))
        except OSError as error:
            raise InputError(f"{error.strerror}; give a {cls.role} as file.py:name", path) from None
        _ = function._function
        return function

    def _answer(self, seen: State | Position) -> Any:
        function = self._function
        try:
            return function(seen)
        except (Exception, SystemExit) as error:
            raise self._failure(error, f"in period {seen.period + 1} {self.name}") from error

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.name, self.sources)

    @cached_property
    def _function(self) -> Any:
        try:
            module = run_sources(self.path, self.sources)
            found = getattr(module, self.name, None)
            found = found() if isinstance(found, type) else found
        except (Exception, SystemExit) as error:
            raise self._failure(error, "loading it") from error
        if not callable(found):
            raise InputError(
                f"it has no {self.role} '{self.name}'; define a function of that name that "
                f"{self.contract}",
                self.path,
            )
        return found

    def _failure(self, error: BaseException, action: str) -> InputError:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == self.path]
        is_own_syntax = isinstance(error, SyntaxError) and error.filename == self.path
        line = getattr(error, "lineno", None) if is_own_syntax else lines[-1] if lines else None
        place = f"{self.path}, line {line}" if line else self.path
        return InputError(f"{action} raised {type(error).__name__}: {error}; correct it", place)
