"""Simulated annealing over the tolls, compiled.

With the other tolls fixed, profit is a sawtooth in one toll: it rises until a pair leaves the
arc, drops, and rises again. A step works out the whole sawtooth, draws a tooth with weight
exp(profit at its tip / temperature), and lands a little short of the tip. Weighing teeth by their
area instead would favour idle arcs, whose tolls have the most room.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.compiled import compiled_in_place
from pricing.tolls.market import Market
from pricing.tolls.pool import RouteTable


class Routes(NamedTuple):
    """A route table laid out for the compiled loop. Each `first_*` slices the array after it."""

    pair: Ints
    outlay: Floats
    """The part of a route's price that is not the owner's margin."""
    first_of_pair: Ints
    volume: Floats
    worth: Floats
    """The volume by which a pair's margin counts. Capacity goes by its true volume."""
    first_toll: Ints
    tolls: Ints
    first_user: Ints
    users: Ints
    passes: Bools


class Levels(NamedTuple):
    """Capacity levels by toll. A unit of load that does not fit is taken to lose `spill`."""

    first: Ints
    capacity: Floats
    cost: Floats
    spill: float


class _State(NamedTuple):
    price: Floats
    chosen: Ints
    loads: Floats
    # The pairs that a step may move: the toll at which each leaves, and its routes either way.
    threshold: Floats
    staying: Ints
    leaving: Ints
    weight: Floats


def lay_out(market: Market, table: RouteTable) -> Routes:
    """The table as `anneal` reads it."""
    by_route, by_toll = table.passes, table.passes.tocsc()
    passes = np.zeros(by_route.shape[::-1], dtype=np.bool_)
    passes[by_route.indices, np.repeat(np.arange(len(table.pair)), np.diff(by_route.indptr))] = True
    return Routes(
        table.pair,
        table.prices(market.operating_cost),
        table.first,
        market.volume,
        market.volume,
        by_route.indptr.astype(np.int64),
        by_route.indices.astype(np.int64),
        by_toll.indptr.astype(np.int64),
        by_toll.indices.astype(np.int64),
        passes,
    )


def lay_out_levels(market: Market, spill: float) -> Levels:
    """The market's levels as `anneal` reads them."""
    order = np.argsort(market.level_toll, kind="stable")
    first = np.searchsorted(market.level_toll[order], np.arange(len(market.owned) + 1))
    return Levels(first, market.level_capacity[order], market.level_cost[order], spill)


def anneal(
    table: RouteTable,
    routes: Routes,
    levels: Levels,
    tolls: Floats,
    ceiling: Floats,
    temperatures: Floats,
    random: np.random.Generator,
) -> Ints:
    """Redraw every toll, in place, once at each temperature. Returns each pair's last route."""
    price = table.prices(tolls)
    chosen = np.lexsort((price, table.pair))[table.first[:-1]]
    loads = routes.volume @ table.passes[chosen]
    size = len(chosen) + 1
    spare = (np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
    draws = random.random((len(temperatures), len(tolls), 2))
    state = _State(price, chosen, loads, *spare)
    _sweep(routes, levels, state, tolls, ceiling, temperatures, draws)
    return chosen


@compiled_in_place
def _sweep(
    routes: Routes,
    levels: Levels,
    state: _State,
    tolls: Floats,
    ceiling: Floats,
    temperatures: Floats,
    draws: Floats,
) -> None:
    for sweep in range(len(temperatures)):
        for toll in range(len(tolls)):
            now, top, heat = tolls[toll], ceiling[toll], temperatures[sweep]
            count = _find_thresholds(routes, state, toll, now, top)
            _weigh_teeth(routes, levels, state, count, now, heat)
            stay = _draw_tooth(state.weight, count, draws[sweep, toll, 0])
            slope = 0.0
            for rank in range(count):
                route = state.staying[rank] if rank < stay else state.leaving[rank]
                _switch(routes, levels, state, route)
                slope += routes.worth[routes.pair[route]] if rank < stay else 0.0
            high = state.threshold[stay - 1] if stay else top
            width = high - state.threshold[stay]
            tolls[toll] = high - _draw_shortfall(width, slope / heat, draws[sweep, toll, 1])
            for user in range(routes.first_user[toll], routes.first_user[toll + 1]):
                state.price[routes.users[user]] += tolls[toll] - now


@compiled_in_place
def _find_thresholds(routes: Routes, state: _State, toll: int, now: float, top: float) -> int:
    """List the pairs that would use the arc at some toll, the last to leave it first."""
    price, users, threshold = state.price, routes.users, state.threshold
    count, user, end = 0, routes.first_user[toll], routes.first_user[toll + 1]
    while user < end:
        pair, staying = routes.pair[users[user]], users[user]
        beyond = routes.first_of_pair[pair + 1]
        while user < end and users[user] < beyond:
            if price[users[user]] < price[staying]:
                staying = users[user]
            user += 1
        leaving = state.chosen[pair]
        if routes.passes[toll, leaving]:
            leaving = routes.first_of_pair[pair]
            for route in range(leaving, beyond):
                if price[route] < price[leaving] and not routes.passes[toll, route]:
                    leaving = route
        limit = min(now + price[leaving] - price[staying], top)
        if limit <= 0:
            continue
        rank = count
        while rank and threshold[rank - 1] < limit:
            threshold[rank] = threshold[rank - 1]
            state.staying[rank] = state.staying[rank - 1]
            state.leaving[rank] = state.leaving[rank - 1]
            rank -= 1
        threshold[rank], state.staying[rank], state.leaving[rank] = limit, staying, leaving
        count += 1
    threshold[count] = 0.0
    return count


@compiled_in_place
def _weigh_teeth(
    routes: Routes, levels: Levels, state: _State, count: int, now: float, heat: float
) -> None:
    """The log of each tooth's weight. On tooth n, the first n pairs use the arc."""
    for rank in range(count):
        _switch(routes, levels, state, state.leaving[rank])
    state.weight[0] = 0.0
    base, slope = 0.0, 0.0
    for rank in range(count):
        staying, leaving = state.staying[rank], state.leaving[rank]
        worth = routes.worth[routes.pair[staying]]
        margin = state.price[staying] - now - routes.outlay[staying]
        base += worth * (margin - state.price[leaving] + routes.outlay[leaving])
        base -= _switch(routes, levels, state, staying)
        slope += worth
        state.weight[rank + 1] = (base + slope * state.threshold[rank]) / heat


@compiled_in_place
def _draw_tooth(weight: Floats, count: int, draw: float) -> int:
    largest, total = weight[0], 0.0
    for tooth in range(count + 1):
        largest = max(largest, weight[tooth])
    for tooth in range(count + 1):
        total += math.exp(weight[tooth] - largest)
        weight[tooth] = total
    for tooth in range(count):
        if weight[tooth] > draw * total:
            return tooth
    return count


@compiled_in_place
def _draw_shortfall(width: float, rate: float, draw: float) -> float:
    """How far below a tooth's tip to land: exponential, cut off at the tooth's width."""
    if rate == 0:
        return draw * width
    return -math.log1p(draw * math.expm1(-rate * width)) / rate


@compiled_in_place
def _switch(routes: Routes, levels: Levels, state: _State, route: int) -> float:
    """Move a pair to this route, and return the rise in the cost of capacity."""
    pair = routes.pair[route]
    before, state.chosen[pair] = state.chosen[pair], route
    rise = 0.0
    if before == route or not len(levels.cost):
        return rise
    for moved, change in ((before, -routes.volume[pair]), (route, routes.volume[pair])):
        for entry in range(routes.first_toll[moved], routes.first_toll[moved + 1]):
            toll = routes.tolls[entry]
            rise -= _capacity_cost(levels, toll, state.loads[toll])
            state.loads[toll] += change
            rise += _capacity_cost(levels, toll, state.loads[toll])
    return rise


@compiled_in_place
def _capacity_cost(levels: Levels, toll: int, load: float) -> float:
    if load < 1e-9 or levels.first[toll] == levels.first[toll + 1]:
        return 0.0
    least = math.inf
    for level in range(levels.first[toll], levels.first[toll + 1]):
        excess = max(load - levels.capacity[level], 0.0)
        least = min(least, levels.cost[level] + levels.spill * excess)
    return least
