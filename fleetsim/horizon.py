"""How long a path runs, and which part of it counts."""

import math
from dataclasses import dataclass

from fleetsim.scenario import Scenario

WARM_UP_PERIODS = 28
WARM_UP_TRIPS = 6


@dataclass(frozen=True)
class Horizon:
    """A path is `warm_up` cycles that do not count, then `scored` cycles that do.

    A scenario that does not repeat has one scored cycle.
    """

    warm_up: int
    scored: int

    @classmethod
    def of(cls, scenario: Scenario) -> "Horizon":
        if not scenario.repeats:
            return cls(0, 1)
        settling = max(WARM_UP_PERIODS, WARM_UP_TRIPS * scenario.longest_trip)
        return cls(
            warm_up=math.ceil(settling / scenario.periods),
            scored=math.ceil(2 * settling / scenario.periods),
        )

    @property
    def cycles(self) -> int:
        return self.warm_up + self.scored
