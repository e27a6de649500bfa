"""How long a path runs, and which part of it counts."""

import math
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral

import numpy as np

from fleetsim.errors import InputError
from fleetsim.scenario import Scenario

WARM_UP_PERIODS = 28
WARM_UP_TRIPS = 6
MAX_WARM_UP = 1_000_000
# A long trip is one that lasts as long as the trips in this share of the loads' time on the road.
_COVERED = 0.95


@dataclass(frozen=True)
class Horizon:
    """A path is `warm_up` cycles that do not count, then `scored` cycles that do.

    A scenario that does not repeat has one scored cycle. The draws of a path are numbered from
    `usual_warm_up` cycles before the scored ones, so a longer warm-up reaches further back in time
    and leaves the scored loads as they were.
    """

    warm_up: int
    scored: int
    usual_warm_up: int

    @classmethod
    def of(cls, scenario: Scenario, warm_up: int | None = None) -> "Horizon":
        """The scenario's usual horizon, or the same after this many cycles of warm-up."""
        if warm_up is not None and not (
            isinstance(warm_up, Integral) and 0 <= warm_up <= MAX_WARM_UP
        ):
            raise InputError(f"warm_up is {warm_up}; give whole cycles, from 0 to {MAX_WARM_UP:,}")
        if not scenario.repeats:
            if warm_up:
                raise InputError("this scenario does not repeat, so it has no warm-up; give none")
            return cls(0, 1, 0)
        settling = max(WARM_UP_PERIODS, WARM_UP_TRIPS * _long_trip(scenario))
        usual, scored = (math.ceil(times * settling / scenario.periods) for times in (1, 2))
        return cls(usual if warm_up is None else int(warm_up), scored, usual)

    @property
    def cycles(self) -> int:
        return self.warm_up + self.scored


def cycle_work(scenario: Scenario) -> float:
    """Roughly the dispatch decisions in a cycle, by which effort is rationed without a clock."""
    moving = min(scenario.fleet * scenario.periods, 3 * float(scenario.loads.sum()))
    # Each period of notice adds decisions to every plan, and lengthens the search for each.
    return (moving + scenario.loads.size / 20 + 10) * (scenario.notice + 1) ** 2


@lru_cache(maxsize=8)
def _long_trip(scenario: Scenario) -> int:
    periods = scenario.lane_periods
    on_the_road = np.bincount(periods, scenario.loads.sum(axis=0) * periods).cumsum()
    return int(np.searchsorted(on_the_road, _COVERED * on_the_road[-1]))
