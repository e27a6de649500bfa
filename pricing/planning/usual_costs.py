"""What a trip costs the fleet on a usual day, for the trips that today's values do not reach."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.horizon import cycle_work
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy, plays_as
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.adp import ValuePolicy
from policies.learning.truck_values import TruckValues, truck_values
from pricing.explanation.markets import settled_values
from pricing.planning.hauls import Trips, period_at

# A dispatcher is waiting, so a large fleet's values come from fewer cycles than those of `quote`.
_LARGE_WORK, _FEW_CYCLES = 5_000, 32


@dataclass(frozen=True, eq=False)
class UsualCosts:
    """The break-evens of `quote`. Their paths are simulated only if one is asked for."""

    scenario: Scenario
    prices: Prices
    policy: Policy
    now: int
    seed: int
    workers: int | None
    stored: TruckValues | None

    def break_even(self, trips: Trips) -> Floats:
        """The price at which each such load just pays for its miles and its truck."""
        period, rates = period_at(self.scenario, self.now, trips.lead), np.empty(len(trips.lead))
        for each in np.unique(period):
            at = period == each
            then = trips.where(at)
            ends = then.origin, then.destination
            rates[at] = self._values.break_even(*ends, then.miles, np.array([each]))[0]
        return rates * trips.miles

    def within_reach(self, trips: Trips) -> Trips:
        """Each trip cut to the longest that the policy has values for, and charged for the rest."""
        scenario, running = self.scenario, trips.running.copy()
        is_long = trips.periods > scenario.longest_trip
        whole = trips.where(is_long)
        cut = whole.miles.clip(max=scenario.longest_trip * (scenario.miles_per_period or np.inf))
        rest = self.break_even(whole) - self.break_even(whole._replace(miles=cut))
        per_mile = scenario.mile_costs[period_at(scenario, self.now, whole.lead)]
        running[is_long] += (rest - (whole.miles - cut) * per_mile).clip(min=0)
        return trips._replace(
            periods=trips.periods.clip(max=scenario.longest_trip), running=running
        )

    @cached_property
    def _values(self) -> TruckValues:
        if self.stored is not None:
            return self.stored
        scenario, prices, policy, seed = self.scenario, self.prices, self.policy, self.seed
        is_large = cycle_work(scenario) > _LARGE_WORK
        if is_large and plays_as(policy, ValuePolicy):
            return truck_values(
                scenario, prices, policy, paths=_FEW_CYCLES, seed=seed, workers=self.workers
            )
        with PathPool(self.workers) as pool:
            return settled_values(scenario, prices, policy, seed, pool)
