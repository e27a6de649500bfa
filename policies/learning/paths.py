"""Whole paths of a value-function policy in compiled code, to the same profit as the engine."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints, signed
from fleetsim.compiled import compiled, inlined
from fleetsim.fleet_start import starting_vehicles
from fleetsim.horizon import Horizon
from fleetsim.prices import Prices
from fleetsim.sampling import draw_period
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys
from fleetsim.tallies import (
    BUSY,
    EMPTY_MILES,
    FIRST_LANE,
    LOADED_MILES,
    OFFERED,
    PROFIT,
    REFUSAL_COSTS,
    REVENUE,
    TAKEN,
)
from fleetsim.terms import as_rows
from policies.period.graph import NONE, Functions, Graph, Moves, moves_of, new_graph
from policies.period.step import NO_PLANS, Plans, play_period
from policies.spot.quoting import Quoter, quote_period
from policies.spot.rule import quoter_for


class PathTerms(NamedTuple):
    """What loads and moves are counted at.

    The first three and the last two are by period and lane, and wrap round after their last row.
    """

    means: Floats
    haul_values: Floats
    revenues: Floats
    refusal_costs: Floats
    miles: Floats
    deadhead: Floats
    empty_miles: Floats
    trip_costs: Floats
    deadhead_costs: Floats


class CompiledPaths:
    """The `TallyingLoop` of a policy that dispatches by these value functions."""

    def __init__(self, scenario: Scenario, prices: Prices, functions: Functions) -> None:
        terms = scenario.terms
        self._terms = PathTerms(
            scenario.mean_loads(prices.rates),
            scenario.haul_values(prices.rates),
            prices.rates * scenario.lanes.miles,
            scenario.refusal_costs,
            scenario.lanes.miles,
            scenario.lane_deadhead,
            scenario.empty_miles,
            *as_rows(terms.miles * terms.running_costs, terms.deadhead_costs),
        )
        self._scenario, self._prices, self._functions = scenario, prices, functions
        self._start = starting_supply(scenario, prices)
        self.follows_rule = self._quoter() is not None

    def __call__(self, keys: Keys) -> Floats:
        return self.tallies(keys, Horizon.of(self._scenario), by_lane=False)[:, PROFIT]

    def tallies(self, keys: Keys, horizon: Horizon, by_lane: bool) -> Floats:
        periods = self._scenario.periods
        totals = np.zeros((len(keys), FIRST_LANE + by_lane * len(self._scenario.lanes)))
        times = (
            -horizon.usual_warm_up * periods,
            -horizon.warm_up * periods,
            horizon.scored * periods,
        )
        terms, quoter = self._terms, self._quoter()
        if quoter is not None:
            quotes = quoter.quotes
            terms = terms._replace(
                means=quotes.means, haul_values=quotes.haul_values, revenues=quotes.revenues
            )
        inputs = moves_of(self._scenario), self._functions, terms, quoter, self._start
        _tally_paths(*inputs, *times, NO_PLANS, keys, totals)
        return totals / horizon.scored

    def _quoter(self) -> Quoter | None:
        return quoter_for(self._scenario, self._prices, self._scenario.notice + 1)


def starting_supply(scenario: Scenario, prices: Prices) -> Ints:
    """Vehicles by node as a path begins, with none on the road."""
    vehicles = starting_vehicles(scenario, prices)
    return np.pad(vehicles, (0, scenario.longest_trip * len(vehicles)))


@compiled
def _tally_paths(
    moves: Moves,
    functions: Functions,
    terms: PathTerms,
    quoter: Quoter | None,
    start: Ints,
    first_draw: int,
    first: int,
    end: int,
    no_plans: Plans,
    keys: Keys,
    totals: Floats,
) -> None:
    """Play each path from time `first` to `end`, and add up what falls after time 0.

    A `quoter` writes each period's row of `terms`. Numba compiles that step only if there is one.
    """
    graph, (periods, lanes) = new_graph(moves, functions), terms.means.shape
    known = np.empty((moves.notice + 1, lanes), np.int64)
    for path in range(len(keys)):
        supply, drawn, total = start.copy(), signed(0), totals[path]
        for now in range(end - first):
            while drawn < now + len(known):
                if quoter is not None:
                    quote_period(quoter, known, supply, now, drawn)
                means, loads = terms.means[drawn % periods], known[drawn % len(known)]
                draw_period(means, keys[path], first + drawn - first_draw, loads)
                drawn += 1
            play_period(graph, terms.haul_values, known, supply, now, no_plans)
            if first + now + moves.leads > 0:
                _tally_period(graph, terms, now, first + now, end, total)
        total[PROFIT] += total[REVENUE] - total[REFUSAL_COSTS]


@inlined
def _tally_period(
    graph: Graph, terms: PathTerms, now: int, time: int, end: int, total: Floats
) -> None:
    """Add the moves that a solved period carries out."""
    arcs, size, row = graph.arcs, len(terms.empty_miles), now % len(terms.trip_costs)
    revenues = terms.revenues[now % len(terms.revenues)]
    empty_costs = graph.moves.empty_costs[now % len(graph.moves.empty_costs)]
    for arc in range(arcs.used[0]):
        origin, lane, sent = arcs.tail[arc], arcs.lane[arc], arcs.flow[arc]
        if origin >= size:
            continue
        if lane != NONE and time >= 0:
            total[OFFERED] += arcs.capacity[arc]
            total[TAKEN] += sent
            total[REFUSAL_COSTS] += (arcs.capacity[arc] - sent) * terms.refusal_costs[lane]
            total[EMPTY_MILES] += sent * terms.deadhead[lane]
            total[PROFIT] -= sent * terms.deadhead_costs[row, lane]
            if len(total) > FIRST_LANE:
                total[FIRST_LANE + lane] += sent
        if not sent:
            continue
        periods, destination = divmod(signed(arcs.head[arc]), size)
        within = max(0, min(time + periods, end) - max(time, 0))
        trips = sent * (within / periods if graph.moves.repeats else 1.0)
        if lane == NONE:
            total[EMPTY_MILES] += trips * terms.empty_miles[origin, destination]
            total[PROFIT] -= trips * empty_costs[origin, destination]
        else:
            total[REVENUE] += trips * revenues[lane]
            total[LOADED_MILES] += trips * terms.miles[lane]
            total[PROFIT] -= trips * terms.trip_costs[row, lane]
            total[BUSY] += sent * within
