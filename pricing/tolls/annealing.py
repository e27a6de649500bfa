"""Simulated annealing over the tolls, compiled.

A step works out the sawtooth of profit along a line, and moves to the tip of a tooth drawn with
weight exp(profit / temperature).

At a tip some pair is tied between two routes. Good tolls hold many such ties, and changing one toll
alone breaks several. So the walk keeps a set of directions, as the simplex method does, of which
each gives up one tie and keeps the others. They start as single tolls, and are reset now and then.

Many teeth are level, as along the toll of an idle arc. The walk then goes to one end, at random.
The tie that it finds there joins the others, and a better route often needs several such ties.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled_in_place, inlined
from pricing.tolls.pool import RouteTable
from pricing.tolls.sawtooth import (
    CLOSE,
    Levels,
    Line,
    Routes,
    Switches,
    capacity_cost,
    find_switches,
    move_pair,
)

# The directions fill a square table, so on a large network a sample of the tolls moves at a time.
_MOST_TOLLS = 256
# A direction that changes by less than this along a tie is too nearly parallel to give it up.
_LEAST_PIVOT = 1e-3


class _Walk(NamedTuple):
    tolls: Floats
    ceiling: Floats
    directions: Floats
    """A row for each toll, and a column for each direction."""
    pivots: Floats
    support: Ints
    """The tolls that the present direction changes."""
    best_tolls: Floats
    best_chosen: Ints


def anneal(
    table: RouteTable,
    routes: Routes,
    levels: Levels,
    tolls: Floats,
    ceiling: Floats,
    region: Ints,
    temperatures: Floats,
    random: np.random.Generator,
) -> tuple[Floats, Ints]:
    """Move the tolls of a region in place, and return the best met, with the pairs' routes there.

    Each row of `temperatures` starts from single tolls, and at each of its entries takes a step in
    every direction.
    """
    price, size = table.prices(tolls), len(table.pair)
    # The surcharge settles ties for the owner.
    chosen = table.cheapest(price + CLOSE * routes.outlay)
    loads = table.loads(chosen, routes.volume)
    line = Line(price, np.zeros(size), np.zeros(len(chosen), np.bool_), chosen, loads)
    switches = Switches(*(np.empty(size, kind) for kind in (float, np.int64, np.int64, np.bool_)))
    order = random.permuted(np.tile(region, (len(temperatures), 1)), axis=1)
    moving = order[:, :_MOST_TOLLS].copy()
    count = moving.shape[1]
    spare = (np.zeros((len(tolls), count)), np.empty(count), np.empty(count, np.int64))
    walk = _Walk(tolls, ceiling, *spare, tolls.copy(), chosen.copy())
    draws = random.random((*temperatures.shape, count, 2))
    _walk(routes, levels, line, switches, walk, moving, temperatures, draws)
    return walk.best_tolls, walk.best_chosen


@compiled_in_place
def _walk(
    routes: Routes,
    levels: Levels,
    line: Line,
    switches: Switches,
    walk: _Walk,
    moving: Ints,
    temperatures: Floats,
    draws: Floats,
) -> None:
    best = -math.inf
    for spell in range(len(temperatures)):
        tolls = moving[spell]
        for row in range(len(tolls)):
            walk.directions[tolls[row], row] = 1.0
        for sweep in range(temperatures.shape[1]):
            heat = temperatures[spell, sweep]
            for direction in range(len(tolls)):
                draw = draws[spell, sweep, direction]
                _step(routes, levels, line, switches, walk, tolls, direction, heat, draw)
            profit = _profit(routes, levels, line)
            if profit > best:
                best = profit
                for toll in range(len(walk.tolls)):
                    walk.best_tolls[toll] = walk.tolls[toll]
                for pair in range(len(line.chosen)):
                    walk.best_chosen[pair] = line.chosen[pair]
        for toll in tolls:
            for direction in range(len(tolls)):
                walk.directions[toll, direction] = 0.0


@inlined
def _step(
    routes: Routes,
    levels: Levels,
    line: Line,
    switches: Switches,
    walk: _Walk,
    moving: Ints,
    direction: int,
    heat: float,
    draw: Floats,
) -> None:
    """Move along one direction, and have the other directions keep the tie that it ends on."""
    low, high, stops_low, stops_high, size = -math.inf, math.inf, 0, 0, 0
    for toll in moving:
        change = walk.directions[toll, direction]
        if abs(change) > CLOSE:
            walk.support[size], size = toll, size + 1
            empty = -walk.tolls[toll] / change
            full = empty + walk.ceiling[toll] / change
            if min(empty, full) > low:
                low, stops_low = min(empty, full), toll
            if max(empty, full) < high:
                high, stops_high = max(empty, full), toll
    if not CLOSE < high - low < math.inf:
        return
    support = walk.support[:size]
    for toll in support:
        change = walk.directions[toll, direction]
        for user in range(routes.first_user[toll], routes.first_user[toll + 1]):
            route = np.uint64(routes.users[np.uint64(user)])
            line.slope[route] += change
            line.touched[np.uint64(routes.pair[route])] = True

    count, rate = find_switches(routes, levels, line, switches, low, high)
    step, tie = _draw_tip(routes, levels, line, switches, count, rate, low, high, heat, draw)
    for toll in support:
        walk.tolls[toll] += step * walk.directions[toll, direction]
    for pair in range(len(line.chosen)):
        if line.touched[pair]:
            line.touched[pair] = False
            start, end = routes.first_of_pair[pair], routes.first_of_pair[pair + 1]
            for each in range(np.uint64(start), np.uint64(end)):
                line.price[each] += step * line.slope[each]
                line.slope[each] = 0.0

    for other in range(len(moving)):
        walk.pivots[other] = 0.0
    if 0 <= tie < count:
        for tied, sign in ((switches.before[tie], 1.0), (switches.after[tie], -1.0)):
            for entry in range(routes.first_toll[tied], routes.first_toll[tied + 1]):
                _add(walk.pivots, walk.directions[routes.tolls[entry]], sign)
    else:
        _add(walk.pivots, walk.directions[stops_low if tie < 0 else stops_high], 1.0)
    pivot, walk.pivots[direction] = walk.pivots[direction], 0.0
    if abs(pivot) > _LEAST_PIVOT:
        for toll in support:
            _add(walk.directions[toll], walk.pivots, -walk.directions[toll, direction] / pivot)


@inlined
def _add(total: Floats, values: Floats, factor: float) -> None:
    for at in range(len(total)):
        total[at] += factor * values[at]


@inlined
def _draw_tip(
    routes: Routes,
    levels: Levels,
    line: Line,
    switches: Switches,
    count: int,
    rate: float,
    low: float,
    high: float,
    heat: float,
    draw: Floats,
) -> tuple[float, int]:
    """Draw a tooth, and put the pairs on their routes there.

    Returns the step to its tip, and the switch at the tip: -1 or `count` for an end of the line.
    """
    base, luck = 0.0, draw[0]
    least_rise = CLOSE if draw[1] < 0.5 else -CLOSE
    top, total = -math.inf, 0.0
    drawn, step, tie = 0, low, -1
    for tooth in range(count + 1):
        left = switches.step[tooth - 1] if tooth else low
        right = switches.step[tooth] if tooth < count else high
        rises_into = tooth == 0 or switches.gains[tooth - 1]
        drops_after = tooth == count or not switches.gains[tooth]
        if rate > least_rise:
            tip, at, is_peak = right, tooth, drops_after
        else:
            tip, at, is_peak = left, tooth - 1, rises_into
        if (rises_into and drops_after) or (is_peak and right - left > CLOSE):
            # One uniform draw serves every tooth, by being stretched back to [0, 1) after each.
            height = (base + rate * tip) / heat
            if height > top:
                total, top = total * math.exp(top - height), height
            weight = math.exp(height - top)
            total += weight
            share = weight / total
            if luck < share or share == 1:
                drawn, step, tie, luck = tooth, tip, at, luck / share
            else:
                luck = (luck - share) / (1 - share)
        if tooth < count:
            before, after = switches.before[tooth], switches.after[tooth]
            worth = routes.worth[routes.pair[after]]
            base += worth * (line.price[after] - routes.outlay[after])
            base -= worth * (line.price[before] - routes.outlay[before])
            base -= move_pair(routes, levels, line, after)
            rate += worth * (line.slope[after] - line.slope[before])
    for rank in range(count - 1, drawn - 1, -1):
        move_pair(routes, levels, line, switches.before[rank])
    return step, tie


@inlined
def _profit(routes: Routes, levels: Levels, line: Line) -> float:
    profit = 0.0
    for pair in range(len(line.chosen)):
        route = line.chosen[pair]
        profit += routes.worth[pair] * (line.price[route] - routes.outlay[route])
    for toll in range(len(line.loads)):
        profit -= capacity_cost(levels, toll, line.loads[toll])
    return profit
