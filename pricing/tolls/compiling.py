"""Keeps the first compilation of the inner loops within a time limit."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numba.core import event

from pricing.status import Clock


class _OutOfTime(BaseException):
    """Not an Exception, which Numba would take for a fault in the function that it compiles."""


class _Deadline(event.Listener):  # type: ignore[misc]
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._thread = threading.get_ident()

    def on_start(self, _: object) -> None:
        if self._clock.expired and threading.get_ident() == self._thread:
            raise _OutOfTime

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def compiling_within(clock: Clock) -> Iterator[None]:
    """Leave the block if it is still compiling when time runs out.

    Each function that was finished stays in the cache, so a later run takes up the rest.
    """
    with suppress(_OutOfTime), event.install_listener("numba:run_pass", _Deadline(clock)):
        yield
