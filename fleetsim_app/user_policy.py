"""A user's own policy, named as `file.py:name`."""

import sys
import traceback
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from fleetsim import Decision, InputError, State
from fleetsim.fingerprint import fingerprint


@dataclass(frozen=True)
class UserPolicy:
    """A function, or a class that takes no arguments, from a Python file.

    It carries the file's text, so it can be sent to a worker that cannot see the file.
    """

    path: Path
    name: str
    source: bytes

    @classmethod
    def read(cls, path: Path, name: str) -> "UserPolicy":
        """Run the file now, so that its mistakes show before any work is done."""
        try:
            policy = cls(path, name, path.read_bytes())
        except OSError as error:
            raise InputError(f"{error.strerror}; give a policy as file.py:name", path) from None
        _ = policy._function
        return policy

    def __call__(self, state: State) -> Decision:
        function = self._function
        try:
            decision: Decision = function(state)
        except Exception as error:
            raise self._failure(error, f"in period {state.period + 1} {self.name}") from error
        return decision

    def __reduce__(self) -> tuple[Any, ...]:
        return UserPolicy, (self.path, self.name, self.source)

    @cached_property
    def _function(self) -> Any:
        module = ModuleType(f"user_policy_{fingerprint(self.source)}")
        module.__file__ = str(self.path)
        # As for a script: dataclasses look their module up, and its neighbours can be imported.
        sys.modules[module.__name__] = module
        if (folder := str(self.path.resolve().parent)) not in sys.path:
            sys.path.append(folder)
        try:
            exec(compile(self.source, self.path, "exec"), vars(module))
            found = getattr(module, self.name, None)
            found = found() if isinstance(found, type) else found
        except Exception as error:
            raise self._failure(error, "loading it") from error
        if not callable(found):
            raise InputError(
                f"it has no policy '{self.name}'; define a function of that name that takes a "
                "State and returns a Decision",
                self.path,
            )
        return found

    def _failure(self, error: Exception, action: str) -> InputError:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(self.path)]
        line = error.lineno if isinstance(error, SyntaxError) else lines[-1] if lines else None
        place = f"{self.path}, line {line}" if line else self.path
        return InputError(f"{action} raised {type(error).__name__}: {error}; correct it", place)
