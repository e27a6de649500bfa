"""A path's profit, split among the markets and periods that earned it.

Let each market hire its vehicles at their value there, and be paid their value wherever it sends
them. Its surplus is what it then makes. Whatever the values, the surpluses add up to the profit,
less a constant. If the values are right, a load changes little but its own origin's surplus, so its
effect can be seen without the noise of all the other markets.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.horizon import Horizon
from pricing.stochastic.given_policy.market_values import MarketValues
from pricing.stochastic.given_policy.played_paths import PlayedPaths

# A surplus counts for this much less with each period since the load whose effect is sought.
_FADING = 0.7


@dataclass(frozen=True, eq=False)
class Surpluses:
    """Unless they say otherwise, the tables are by path, time and location."""

    paths: PlayedPaths
    values: MarketValues

    @cached_property
    def haul_gains(self) -> Floats:
        """By period and lane, what hauling a load earns over refusing it and waiting."""
        scenario, values = self.paths.scenario, self.values
        lanes, now = scenario.lanes, np.arange(scenario.periods)[:, None]
        there = values.truck_at(now, scenario.lane_periods, lanes.destination)
        moved = there - values.truck_at(now, 1, lanes.origin)
        return scenario.haul_values(self.paths.prices.rates) + moved

    @cached_property
    def expected_gains(self) -> Floats:
        """By period and lane, what one more load on offer is expected to add at its origin."""
        crowding = self.values.crowding[:, self.paths.scenario.lanes.origin]
        return self.values.share * (self.haul_gains - crowding)

    @cached_property
    def unexpected(self) -> Floats:
        """The surplus, less its mean and what the loads on offer were expected to add to it."""
        paths, values, offers = self.paths, self.values, self.paths.offers
        gains = offers.taken * self.haul_gains[self.cells]
        expected = offers.offered * self.expected_gains[self.cells]
        surplus = paths.by_market(offers, self.origins, gains - expected)
        now = np.arange(surplus.shape[1])[:, None] % paths.scenario.periods
        here = np.arange(surplus.shape[2])
        surplus += paths.vehicles * (values.truck_at(now, 1, here) - values.truck[now, here])
        moves = paths.empties
        surplus += paths.by_market(moves, moves.origin, moves.number * self._empty_gains)
        return _centred(surplus)

    @cached_property
    def onward(self) -> Floats:
        """What a vehicle that arrives in a market may change there, then and later."""
        return _from_then_on(self._felt, _FADING)

    @cached_property
    def nearby(self) -> Floats:
        """What a load may change at its origin, from the time at which it becomes known."""
        return self._since_known(self._felt, _FADING)

    @cached_property
    def elsewhere(self) -> Floats:
        """What it may change in the other markets."""
        everywhere = self._since_known(self.unexpected.sum(axis=2, keepdims=True), _FADING)
        return everywhere - self.nearby

    @cached_property
    def whole(self) -> Floats:
        """By path and time, all that a load may change, with no fading."""
        return self._since_known(self.unexpected.sum(axis=2), 1.0)

    @cached_property
    def swayed(self) -> Floats:
        """What a market would have gained by the decision that was given at nudged rates."""
        paths, offers, moves = self.paths, self.paths.offers, self.paths.empties
        loaded = paths.by_market(offers, self.origins, offers.swayed * self.haul_gains[self.cells])
        return loaded + paths.by_market(moves, moves.origin, moves.swayed * self._empty_gains)

    @cached_property
    def cells(self) -> tuple[Ints, Ints]:
        """The period and lane of each offer."""
        offers = self.paths.offers
        return offers.time % self.paths.scenario.periods, offers.lane

    @cached_property
    def origins(self) -> Ints:
        return self.paths.scenario.lanes.origin[self.paths.offers.lane]

    @cached_property
    def cycles(self) -> int:
        """The scored cycles in the batch."""
        return len(self.paths.vehicles) * Horizon.of(self.paths.scenario).scored

    def at_origins(self, table: Floats) -> Floats:
        """For each offer, the table's entry at its origin."""
        return table[self.paths.offers.path, self.paths.offers.time, self.origins]

    def by_lane(self, amounts: Floats | Ints) -> Floats:
        """The offers' amounts, added up by period and lane over the scored cycles."""
        scenario = self.paths.scenario
        is_scored = self.paths.offers.time >= Horizon.of(scenario).warm_up * scenario.periods
        cells = np.ravel_multi_index(self.cells, scenario.loads.shape)
        totals = np.bincount(cells, amounts * is_scored, scenario.loads.size)
        return totals.astype(float).reshape(scenario.loads.shape)

    @cached_property
    def _empty_gains(self) -> Floats:
        """For each empty move, what a vehicle earns by it over waiting."""
        scenario, moves, values = self.paths.scenario, self.paths.empties, self.values
        now, ends = moves.time % scenario.periods, (moves.origin, moves.destination)
        there = values.truck_at(now, scenario.empty_periods[ends], moves.destination)
        moved = there - values.truck_at(now, 1, moves.origin)
        return np.asarray(moved - scenario.cost_of_empties(now, *ends))

    @cached_property
    def _felt(self) -> Floats:
        """A market's own surplus, and that of the empty moves that were made for its sake."""
        paths, moves = self.paths, self.paths.empties
        arrival = moves.time + paths.scenario.empty_periods[moves.origin, moves.destination]
        arrived = moves._replace(time=np.minimum(arrival, paths.vehicles.shape[1] - 1))
        drawn = paths.by_market(arrived, moves.destination, moves.number * self._empty_gains)
        return self.unexpected + _centred(drawn)

    def _since_known(self, table: Floats, fading: float) -> Floats:
        sums = _from_then_on(table, fading)
        for lag in range(1, self.paths.scenario.notice + 1):
            sums[:, lag:] += table[:, :-lag]
        return sums


def _centred(table: Floats) -> Floats:
    """Scaled so that its mean product with a path's loads is their covariance, without bias."""
    return np.asarray((table - table.mean(axis=0)) * len(table) / (len(table) - 1))


def _from_then_on(table: Floats, fading: float) -> Floats:
    sums = table.copy()
    for time in reversed(range(table.shape[1] - 1)):
        sums[:, time] += fading * sums[:, time + 1]
    return sums
