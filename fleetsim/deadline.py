"""A time limit for a whole job, of which each stage is given a share.

    with time_limit(40):
        with share(0.25):
            train(...)

Every long loop asks `out_of_time()` once it has an answer to give, so nothing needs to be passed
down to it. What a stage leaves unused goes to those that follow.
"""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from numba.core import event

from fleetsim.errors import InputError

# A search can stop at any moment, but prices and their evidence take a little time. However short
# the limit, the other stages share this many seconds.
LEAST_SECONDS = 5.0


class _Compiling(event.Listener):  # type: ignore[misc]
    """Counts the seconds in Numba's compiler, which cannot be hurried and runs only once."""

    seconds, _depth, _started = 0.0, 0, 0.0

    def on_start(self, _: object) -> None:
        if not self._depth:
            self._started = time.perf_counter()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if not self._depth:
            self.seconds += time.perf_counter() - self._started


_compiling = _Compiling()
event.register("numba:compile", _compiling)


def seconds_compiling() -> float:
    """The time that this process has spent compiling, which no limit counts."""
    return _compiling.seconds


def working_seconds() -> float:
    """A clock that stands still while Numba compiles."""
    return time.perf_counter() - _compiling.seconds


@dataclass(eq=False)
class Deadline:
    """When a search must stop, and when other work must. `cut_short` says that some work did."""

    search_end: float = math.inf
    end: float = math.inf
    cut_short: bool = False

    @property
    def remaining(self) -> float:
        """The seconds left for a search."""
        return max(0.0, self.search_end - working_seconds())

    @property
    def expired(self) -> bool:
        return self.remaining == 0


_current: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


def time_limit(seconds: float | None) -> AbstractContextManager[Deadline]:
    """Give the block this long, or what is left of an outer limit if that is less."""
    if seconds is not None and not seconds >= 0:
        raise InputError(f"the time limit is {seconds}; give seconds, 0 or more")
    outer, now = _current.get() or Deadline(), working_seconds()
    seconds = math.inf if seconds is None else seconds
    end = now + max(seconds, LEAST_SECONDS)
    return _within(Deadline(min(outer.search_end, now + seconds), min(outer.end, end)))


def share(fraction: float, *, or_all_but: float = math.inf) -> AbstractContextManager[Deadline]:
    """Give the block this share of the time that is left, or all but some seconds if more."""
    outer, now = _current.get() or Deadline(), working_seconds()
    search_end, end = (
        max(now + fraction * (end - now), end - or_all_but) if end < math.inf else end
        for end in (outer.search_end, outer.end)
    )
    return _within(Deadline(search_end, end))


def out_of_time() -> bool:
    """Whether the work in hand must stop. Ask only when there is more of it to do."""
    deadline = _current.get()
    if deadline is None or working_seconds() < deadline.end:
        return False
    deadline.cut_short = True
    return True


@contextmanager
def _within(deadline: Deadline) -> Iterator[Deadline]:
    token = _current.set(deadline)
    try:
        yield deadline
    finally:
        _current.reset(token)
        if outer := _current.get():
            outer.cut_short |= deadline.cut_short
