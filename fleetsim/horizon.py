"""How long a path runs, which part of it counts, and where its vehicles start."""

import math
from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.prices import Prices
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


def starting_vehicles(scenario: Scenario, prices: Prices) -> Ints:
    """As the locations say; or, if the scenario repeats, where a long run would have left them.

    An idle stock in a market that ships more than it receives would hide the cost of empty
    returns for as long as it lasted, which with a large fleet is longer than any warm-up. So the
    vehicles that the paying loads keep busy start where those loads end, and the rest start in the
    market that gains most vehicles, where they are worth little.
    """
    if not scenario.repeats:
        return scenario.locations.vehicles
    lanes, size = scenario.lanes, len(scenario.locations)
    pays = scenario.margins(prices.rates) > 0
    volume = (scenario.mean_loads(prices.rates) * pays).mean(axis=0)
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
