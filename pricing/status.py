"""Why a method stopped, and the clock that it stops by."""

import math
import time
from enum import StrEnum

from fleetsim.errors import InputError


class Status(StrEnum):
    """How a run ended. Only `OPTIMAL` claims a proof."""

    OPTIMAL = "optimal"
    CONVERGED = "converged"
    TIME_LIMIT = "time limit"
    ITERATION_LIMIT = "iteration limit"
    INTERRUPTED = "interrupted"

    @property
    def cut_short(self) -> bool:
        return self in (Status.TIME_LIMIT, Status.INTERRUPTED)


class Clock:
    """Seconds used and left since it was made. A limit of None never runs out."""

    def __init__(self, time_limit: float | None = None) -> None:
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"the time limit is {time_limit}; give seconds, 0 or more")
        self._limit = math.inf if time_limit is None else time_limit
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self._limit - self.seconds)

    @property
    def expired(self) -> bool:
        return self.remaining == 0
