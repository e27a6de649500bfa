"""The best dispatch of known loads over many periods: one min-cost flow over space and time.

A node is a period and a location, `period × locations + location`. Every move that outlasts the
last period ends at the sink, the node after those.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled_in_place
from fleetsim.errors import InputError
from fleetsim.scenario import Scenario
from policies.min_cost_flow import best_flow
from policies.period.segments import UNLIMITED

MAX_ARCS = 20_000_000


class Offers(NamedTuple):
    """Loads on offer: `number` of them on a lane in a period, each adding `worth` if hauled.

    The profit of hauling none is `−refusals`, so a load's worth includes its refusal cost.
    """

    period: Ints
    lane: Ints
    number: Ints
    worth: Floats
    refusals: float

    @classmethod
    def of(cls, scenario: Scenario, loads: Ints, rates: Floats, first: int = 0) -> "Offers":
        """From loads and their rates by period and lane, from the scenario's period `first` on."""
        period, lane = np.nonzero(loads)
        terms = scenario.terms.at((first + np.arange(len(rates))) % scenario.periods)
        number, worth = loads[period, lane], terms.haul_values(rates)[period, lane]
        return cls(period, lane, number, worth, float(number @ scenario.refusal_costs[lane]))


class _Arcs(NamedTuple):
    tail: Ints
    head: Ints
    capacity: Ints
    profit: Floats


class SpaceTime:
    """A scenario's empty moves and waits over `periods`, ready for any loads.

    `end_values[k, location]` is what a vehicle is worth there `k + 1` periods after the last one.
    Without it a vehicle is worth nothing at the end. The plan starts in the scenario's period
    `first`.
    """

    def __init__(
        self, scenario: Scenario, periods: int, end_values: Floats | None = None, first: int = 0
    ) -> None:
        self.scenario, self.periods, self._end_values = scenario, periods, end_values
        self.size = len(scenario.locations)
        self.sink = periods * self.size
        origin, destination = np.nonzero(np.isfinite(scenario.empty_miles))
        if periods * len(origin) > MAX_ARCS:
            raise InputError(
                f"a plan for {self.size:,} locations over {periods:,} periods is too large; use "
                "fewer of either, or the method auto and the policy adp, which make no such plan"
            )
        arrival = np.arange(periods)[:, None] + scenario.empty_periods[origin, destination]
        useful = (arrival < periods) | (origin == destination) | (end_values is not None)
        period, pair = np.nonzero(useful)
        self.moves = np.stack([period, origin[pair], destination[pair]])
        """The period, origin and destination of each empty move or wait."""
        cost = scenario.cost_of_empties(first + period, origin[pair], destination[pair])
        self._empties = self._arcs(
            self.moves, arrival[useful], np.full(len(pair), UNLIMITED), -cost
        )

    def dispatch(self, offers: Offers, vehicles: Ints, digits: int = 12) -> "Dispatch":
        """The best plan when `vehicles[period, location]` join the fleet, from the first period."""
        supplies = np.zeros(self.sink + 1, dtype=np.int64)
        joining = vehicles[: self.periods].ravel()
        supplies[: len(joining)], supplies[self.sink] = joining, -joining.sum()
        arcs = self._with_loads(offers)
        return Dispatch(self, offers, arcs, best_flow(*arcs, supplies, digits))

    def steady_profit(self, offers: Offers) -> float:
        """The most that the fleet can earn if it may start anywhere, at the price of `end_values`.

        A fleet in steady state ends, on average, as it began, so it cannot earn more than this.
        """
        assert self._end_values is not None
        scenario, values = self.scenario, self._end_values.ravel()
        fleets = np.bincount(scenario.regions, scenario.locations.vehicles).astype(np.int64)
        nodes = np.arange(len(values))
        sources = self.sink + 1 + scenario.regions[nodes % self.size]
        starts = _Arcs(sources, nodes, np.full(len(nodes), UNLIMITED), -values)
        arcs = _joined(self._with_loads(offers), starts)
        supplies = np.concatenate([np.zeros(self.sink, dtype=np.int64), [-fleets.sum()], fleets])
        return float(arcs.profit @ best_flow(*arcs, supplies)) - offers.refusals

    def _with_loads(self, offers: Offers) -> _Arcs:
        lanes, lane = self.scenario.lanes, offers.lane
        moves = np.stack([offers.period, lanes.origin[lane], lanes.destination[lane]])
        arrival = offers.period + self.scenario.lane_periods[lane]
        return _joined(self._arcs(moves, arrival, offers.number, offers.worth), self._empties)

    def _arcs(self, moves: Ints, arrival: Ints, capacity: Ints, profit: Floats) -> _Arcs:
        period, origin, destination = moves
        if self._end_values is not None:
            beyond = arrival - self.periods
            worth = self._end_values[np.maximum(beyond, 0), destination]
            profit = profit + np.where(beyond >= 0, worth, 0.0)
        head = np.minimum(arrival * self.size + destination, self.sink)
        return _Arcs(period * self.size + origin, head, capacity, profit)


def _joined(first: _Arcs, second: _Arcs) -> _Arcs:
    return _Arcs(*(np.concatenate(pair) for pair in zip(first, second, strict=True)))


@dataclass(frozen=True, eq=False)
class Dispatch:
    """An optimal flow. Its first arcs are the offers, and the rest are `network.moves`."""

    network: SpaceTime
    offers: Offers
    arcs: _Arcs
    flow: Ints

    @property
    def profit(self) -> float:
        return float(self.arcs.profit @ self.flow) - self.offers.refusals

    def taken(self) -> Ints:
        """The loads hauled, by period and lane."""
        network, offers = self.network, self.offers
        taken = np.zeros((network.periods, len(network.scenario.lanes)), dtype=np.int64)
        np.add.at(taken, (offers.period, offers.lane), self.flow[: len(offers.lane)])
        return taken

    def empties(self, period: int) -> Ints:
        """One period's empty moves by origin and destination, with the waits on the diagonal."""
        network = self.network
        part = slice(*np.searchsorted(network.moves[0], [period, period + 1]))
        empties = np.zeros((network.size, network.size), dtype=np.int64)
        empties[tuple(network.moves[1:, part])] = self.flow[len(self.offers.lane) :][part]
        return empties

    def hurdles(self) -> Floats:
        """By period and lane, a vehicle's value at the origin less that where it would arrive.

        The values are what one more vehicle would earn. They solve the dual, which OR-Tools does
        not give.
        """
        network, scenario = self.network, self.network.scenario
        values = np.append(np.full(network.sink, -np.inf), 0.0)
        rounding = 1e-9 * float(np.abs(self.arcs.profit).max())
        _settle_values(*self.arcs, self.flow, rounding, values)
        now, lanes = np.arange(network.periods)[:, None], scenario.lanes
        arrival = (now + scenario.lane_periods) * network.size + lanes.destination
        hurdles: Floats = values[now * network.size + lanes.origin]
        hurdles -= values[np.minimum(arrival, network.sink)]
        return hurdles


@compiled_in_place
def _settle_values(
    tail: Ints,
    head: Ints,
    capacity: Ints,
    profit: Floats,
    flow: Ints,
    rounding: float,
    values: Floats,
) -> None:
    """Each node's best residual path to the sink, by Bellman and Ford's sweeps, late arcs first."""
    for _ in range(len(values)):
        changed = False
        for arc in range(len(tail) - 1, -1, -1):
            excess = profit[arc] + values[head[arc]] - values[tail[arc]]
            if excess > rounding and flow[arc] < capacity[arc]:
                values[tail[arc]] = values[head[arc]] + profit[arc]
                changed = True
            elif excess < -rounding and flow[arc] > 0:
                values[head[arc]] = values[tail[arc]] - profit[arc]
                changed = True
        if not changed:
            return
