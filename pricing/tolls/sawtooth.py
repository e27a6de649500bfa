"""Profit along a line through the tolls, compiled.

It changes steadily until some pair switches route, and then jumps, which makes a sawtooth. A point
of the line is given by its step from the present tolls.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.compiled import compiled_in_place, inlined
from pricing.tolls.market import Market
from pricing.tolls.pool import RouteTable

# Prices, slopes or steps this close are equal.
CLOSE = 1e-8


class Routes(NamedTuple):
    """A route table laid out for compiled loops. Each `first_*` slices the arrays after it."""

    volume: Floats
    worth: Floats
    """The volume by which a pair's margin counts. Capacity goes by its true volume."""
    first_of_pair: Ints
    pair: Ints
    outlay: Floats
    """The part of a route's price that is not the owner's margin."""
    first_toll: Ints
    tolls: Ints
    first_user: Ints
    users: Ints


class Levels(NamedTuple):
    """Capacity levels by toll. A unit of load that does not fit is taken to lose `spill`."""

    first: Ints
    capacity: Floats
    cost: Floats
    spill: float


class Line(NamedTuple):
    """Each route's price and what a unit step adds to it, and how the pairs now travel."""

    price: Floats
    slope: Floats
    touched: Bools
    """The pairs that have a route with a slope."""
    chosen: Ints
    loads: Floats


class Switches(NamedTuple):
    """The steps at which a pair leaves one route for another, in order."""

    step: Floats
    before: Ints
    after: Ints
    gains: Bools
    """Whether the owner gains. Of switches at one step these come first: it wins ties."""


def lay_out(market: Market, table: RouteTable) -> Routes:
    """The table as the compiled loops read it."""
    by_route, by_toll = table.passes, table.passes.tocsc()
    slices = (by_route.indptr, by_route.indices, by_toll.indptr, by_toll.indices)
    outlay = table.prices(market.operating_cost)
    wide = (each.astype(np.int64) for each in slices)
    return Routes(market.volume, market.volume, table.first, table.pair, outlay, *wide)


def lay_out_levels(market: Market, spill: float) -> Levels:
    """The market's levels as the compiled loops read them."""
    order = np.argsort(market.level_toll, kind="stable")
    first = np.searchsorted(market.level_toll[order], np.arange(len(market.owned) + 1))
    return Levels(first, market.level_capacity[order], market.level_cost[order], spill)


@inlined
def find_switches(
    routes: Routes, levels: Levels, line: Line, switches: Switches, low: float, high: float
) -> tuple[int, float]:
    """List the switches between two steps, and put the pairs on their routes at the first.

    Returns the number of switches, and the rate at which profit rises before them.
    """
    price, slope, outlay = line.price, line.slope, routes.outlay
    count, rate = 0, 0.0
    for pair in range(len(line.chosen)):
        if not line.touched[pair]:
            continue
        start, end = routes.first_of_pair[pair], routes.first_of_pair[pair + 1]
        before = _cheapest(line, outlay, start, end, low)
        after = last = _cheapest(line, outlay, start, end, high)
        move_pair(routes, levels, line, before)
        rate += routes.worth[pair] * slope[before]
        while slope[after] < slope[before] - CLOSE:
            step = (price[after] - price[before]) / (slope[before] - slope[after])
            between = _cheapest(line, outlay, start, end, step)
            if slope[after] + CLOSE < slope[between] < slope[before] - CLOSE:
                after = between
                continue
            gains = outlay[after] < outlay[before]
            _insert(switches, count, min(max(step, low), high), before, after, gains)
            count, before, after = count + 1, after, last
    return count, rate


@inlined
def _cheapest(line: Line, outlay: Floats, start: int, end: int, step: float) -> int:
    """The route that a pair takes at this step."""
    best, least = np.int64(start), math.inf
    # Unsigned indices spare Numba the test for negative ones.
    for route in range(np.uint64(start), np.uint64(end)):
        price = line.price[route] + step * line.slope[route]
        if price < least + CLOSE and (price < least - CLOSE or outlay[route] < outlay[best]):
            best, least = np.int64(route), price
    return int(best)


@inlined
def _insert(
    switches: Switches, rank: int, step: float, before: int, after: int, gains: bool
) -> None:
    while rank and switches.step[rank - 1] > step + (-CLOSE if gains else CLOSE):
        if switches.after[rank - 1] == before:
            break
        switches.step[rank], switches.gains[rank] = (
            switches.step[rank - 1],
            switches.gains[rank - 1],
        )
        switches.before[rank] = switches.before[rank - 1]
        switches.after[rank] = switches.after[rank - 1]
        rank -= 1
    switches.step[rank], switches.gains[rank] = step, gains
    switches.before[rank], switches.after[rank] = before, after


@inlined
def move_pair(routes: Routes, levels: Levels, line: Line, route: int) -> float:
    """Move a pair to this route, and return the rise in the cost of capacity."""
    pair = routes.pair[route]
    before, line.chosen[pair] = line.chosen[pair], route
    if before == route or not len(levels.cost):
        return 0.0
    return _move_load(routes, levels, line.loads, before, route)


@compiled_in_place
def _move_load(routes: Routes, levels: Levels, loads: Floats, before: int, after: int) -> float:
    rise, volume = 0.0, routes.volume[routes.pair[after]]
    for moved, change in ((before, -volume), (after, volume)):
        for entry in range(routes.first_toll[moved], routes.first_toll[moved + 1]):
            toll = routes.tolls[entry]
            rise -= capacity_cost(levels, toll, loads[toll])
            loads[toll] += change
            rise += capacity_cost(levels, toll, loads[toll])
    return rise


@compiled_in_place
def capacity_cost(levels: Levels, toll: int, load: float) -> float:
    """What it costs to carry this load on an arc."""
    if load < 1e-9 or levels.first[toll] == levels.first[toll + 1]:
        return 0.0
    least = math.inf
    for level in range(levels.first[toll], levels.first[toll + 1]):
        excess = max(load - levels.capacity[level], 0.0)
        least = min(least, levels.cost[level] + levels.spill * excess)
    return least
