"""How long a path runs, which part of it counts, and where its vehicles start."""

import math
from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, Ints, frozen
from fleetsim.scenario import Scenario

WARM_UP_PERIODS = 28
WARM_UP_TRIPS = 6


@dataclass(frozen=True, eq=False)
class Horizon:
    """A path is `warm_up` cycles that do not count, then `scored` cycles that do.

    A scenario that does not repeat has one scored cycle, and starts as its locations say.
    """

    warm_up: int
    scored: int
    vehicles: Ints

    @classmethod
    def of(cls, scenario: Scenario) -> "Horizon":
        if not scenario.repeats:
            return cls(0, 1, scenario.locations.vehicles)
        settling = max(WARM_UP_PERIODS, WARM_UP_TRIPS * scenario.longest_trip)
        return cls(
            warm_up=math.ceil(settling / scenario.periods),
            scored=math.ceil(2 * settling / scenario.periods),
            vehicles=frozen(_neutral_start(scenario), np.int64),
        )

    @property
    def cycles(self) -> int:
        return self.warm_up + self.scored


def _neutral_start(scenario: Scenario) -> Ints:
    """Put the vehicles where an operation that has long been running would have left them.

    An idle stock in a market that ships more than it receives would hide the cost of empty
    returns for as long as it lasted, which with a large fleet is longer than any warm-up. So the
    vehicles that today's loads keep busy start where those loads end, and the rest start in the
    market that gains most vehicles, where they are worth least.
    """
    lanes, size = scenario.lanes, len(scenario.locations)
    volume = scenario.loads.mean(axis=0)
    busy = np.bincount(lanes.destination, volume * scenario.lane_periods, size)
    surplus = np.bincount(lanes.destination, volume, size) - np.bincount(lanes.origin, volume, size)
    start = np.zeros(size, dtype=np.int64)
    for region in np.unique(scenario.regions):
        members = np.flatnonzero(scenario.regions == region)
        fleet = int(scenario.locations.vehicles[members].sum())
        working = min(fleet, int(busy[members].sum()))
        start[members] = apportion(working, busy[members])
        start[members[surplus[members].argmax()]] += fleet - working
    return start


def apportion(total: int, weights: Floats | Ints) -> Ints:
    """Whole numbers that add up to `total`, in proportion to `weights` (largest remainders)."""
    if not weights.any():
        weights = np.ones(len(weights))
    exact = total * weights / weights.sum()
    whole: Ints = np.floor(exact).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole
