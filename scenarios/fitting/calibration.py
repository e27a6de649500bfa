"""The refusal cost, and if need be the fleet, at which a scenario hauls what the carrier did."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fleetsim import InputError, SolverError
from fleetsim.arrays import Floats
from fleetsim.scenario_checks import MAX_VEHICLES
from scenarios.fitting.fleet import vehicles_loaded
from scenarios.fitting.hauling import Hauling

# Refusal costs as multiples of a load's price: a usual one, and the range that is searched.
USUAL_COST, LEAST_COST, MOST_COST = 0.5, 1 / 64, 4.0
NEAR_ENOUGH = 0.01
"""A fleet that comes within this of the share hauls it."""
UNSIMULATED_LOADED = 0.65
"""The share of its time that a fleet is taken to spend loaded, where nothing can be simulated."""

_NOISE = 0.003
_GROWTH, _MOST_GROWTH_STEPS = 1.1, 3
_STEEP, _CLEARANCE = 0.1, 1.15
_MOST_REFUSAL_COST = 1e9


@dataclass(frozen=True, eq=False)
class Calibration:
    """`share` is what the fleet then hauls, or None if the scenario could not be simulated.

    Where that `falls_short`, `vehicles_needed` could haul enough, if any fleet can. `loads` are
    those on offer, which the search may have moved between lanes.
    """

    vehicles: int
    refusal_cost: float
    share: float | None = None
    falls_short: bool = False
    vehicles_needed: int | None = None
    loads: Floats | None = None


def calibrate(
    hauling: Hauling,
    target: float,
    vehicles: int | None,
    refusal_cost: float | None,
    *,
    are_hauled: bool,
) -> Calibration:
    """Find whichever of `vehicles` and `refusal_cost` is None, to haul the share `target`.

    If the history's rows `are_hauled` loads, the rest of the scenario's loads were never seen.
    """
    search, scenario = _Search(hauling, target), hauling.scenario
    if hauling.is_affordable and scenario.loads.any():
        try:
            return search.run(vehicles, refusal_cost, are_hauled)
        except (InputError, SolverError):
            # A scenario that cannot be trained may still be edited, or run under another policy.
            pass
    fleet = min(math.ceil(target * vehicles_loaded(scenario) / UNSIMULATED_LOADED), MAX_VEHICLES)
    return Calibration(
        fleet if vehicles is None else vehicles,
        search.cost(USUAL_COST) if refusal_cost is None else refusal_cost,
    )


class _Search:
    def __init__(self, hauling: Hauling, target: float) -> None:
        self.hauling, self.target = hauling, target
        scenario = hauling.scenario
        volume = scenario.loads.sum(axis=0) + 1e-12
        dearer = np.maximum(scenario.lanes.rate, scenario.cost_per_mile) * scenario.lanes.miles
        self.price = float(np.average(dearer, weights=volume))
        peak = float((scenario.loads @ scenario.lane_periods).max())
        self.ample = min(math.ceil(3 * peak + 2 * len(scenario.locations)), MAX_VEHICLES)

    def cost(self, multiple: float) -> float:
        """That multiple of a load's price, to two figures."""
        return min(float(f"{multiple * self.price:.2g}"), _MOST_REFUSAL_COST)

    def run(
        self, vehicles: int | None, refusal_cost: float | None, are_hauled: bool
    ) -> Calibration:
        is_given = vehicles is not None
        fleet = self.least_fleet(0, refusal_cost) if vehicles is None else vehicles
        cost = refusal_cost
        if cost is None:
            least = LEAST_COST
            if are_hauled:
                least = self.place_refusals(fleet)
            for _ in range(0 if is_given else _MOST_GROWTH_STEPS):
                if self.share(fleet, self.cost(MOST_COST)) < self.target + NEAR_ENOUGH:
                    fleet = min(math.ceil(_GROWTH * fleet), self.ample)
            cost = self.least_cost(fleet, least, 3 if self.hauling.is_dear else 4)
        return replace(self.verdict(fleet, cost, is_given), loads=self.hauling.scenario.loads)

    def place_refusals(self, vehicles: int) -> float:
        """Move the loads that the history lacks, and give the least cost still worth trying."""
        first = self.least_cost(vehicles, LEAST_COST, 3)
        if not first or self.share(vehicles, self.cost(MOST_COST)) < self.target:
            return LEAST_COST
        self.hauling = self.hauling.with_refusals_placed(vehicles, self.target)
        return max(LEAST_COST, first / self.price / 2.5)

    def share(self, vehicles: int, refusal_cost: float) -> float:
        return self.hauling.share(vehicles, refusal_cost)

    def verdict(self, fleet: int, cost: float, is_given: bool) -> Calibration:
        """Whether the fleet hauls enough, and if not, what fleet would."""
        share = self.share(fleet, cost)
        if share >= self.target - NEAR_ENOUGH:
            return Calibration(fleet, cost, share)
        share = min(share, self.hauling.counted_share(fleet, cost)) if fleet else share
        if is_given and fleet < self.ample:
            larger = self.least_fleet(fleet, None)
            if self.share(larger, self.cost(MOST_COST)) >= self.target - NEAR_ENOUGH:
                return Calibration(fleet, cost, share, True, larger)
        return Calibration(fleet, cost, share, True)

    def least_cost(self, vehicles: int, low: float, rounds: int) -> float:
        """A fleet that cannot reach the target is not driven to try at any price."""
        most = self.share(vehicles, self.cost(MOST_COST))
        aim = min(self.target, most - _NOISE - max(0.0, self.target - most) / 4)
        high = MOST_COST
        for _ in range(rounds):
            middle = math.sqrt(low * high)
            excess = self.share(vehicles, self.cost(middle)) - aim
            if abs(excess) < _NOISE / 2:
                return self.cost(middle)
            low, high = (low, middle) if excess > 0 else (middle, high)
        if low == LEAST_COST and self.share(vehicles, 0.0) >= aim:
            return 0.0
        # Just past the loss on a large lane, a policy that is trained anew may still refuse it.
        step = self.share(vehicles, self.cost(high)) - self.share(vehicles, self.cost(low))
        return self.cost(high * _CLEARANCE if step > _STEEP else high)

    def least_fleet(self, too_few: int, refusal_cost: float | None) -> int:
        """The fewest that haul the target, or else nearly all that any number of vehicles would."""
        cost = self.cost(USUAL_COST) if refusal_cost is None else refusal_cost
        if refusal_cost is None and self.share(self.ample, cost) < self.target + NEAR_ENOUGH:
            cost = self.cost(MOST_COST)
        aim = min(self.target, self.share(self.ample, cost) - NEAR_ENOUGH / 2)
        low = max(too_few, int(aim * vehicles_loaded(self.hauling.scenario) / 2))
        high, precision = self.ample, 0.1 if self.hauling.is_dear else 0.03
        while high - low > max(1, precision * high):
            middle = max(low + 1, math.isqrt(low * high))
            low, high = (low, middle) if self.share(middle, cost) >= aim else (middle, high)
        return high
