"""The terms of the fluid problem's dual, compiled.

The dual gives a vehicle a value at each location and period. A load's hurdle is the value at its
origin less that at its destination, and each lane adds the most that it can earn above that
hurdle. Even the highest rate may bring some loads, and those are refused only where hauling them
would lose more than the refusal cost. No empty move or wait may gain value.

`values` is flat, by period then location, and runs on past the last period for the longest trip.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled, compiled_in_place
from fleetsim.demand import best_price, response
from fleetsim.scenario import Scenario
from policies.period.graph import Moves

_KNOTS = 64
_LOWEST_COST = -0.5
# Where a capped lane stops being worth hauling the dual has a kink, rounded over this much price.
_ROUNDING = 0.1


class LaneCurves(NamedTuple):
    """The lanes' demand curves. Prices and costs are relative to today's rate."""

    curve: Ints
    elasticity: Floats
    shape: Floats
    low: Floats
    high: Floats
    revenue: Floats
    """Of one load at today's rate."""
    cost: Floats
    """Of a load's miles, deadhead included."""
    refusal: Floats
    """The cost of a load that is offered and not hauled."""

    @classmethod
    def of(cls, scenario: Scenario) -> "LaneCurves":
        lanes = scenario.lanes
        low, high = (limit / lanes.rate for limit in lanes.limits)
        revenue, cost = lanes.miles * lanes.rate, scenario.rates_earning(0.0) / lanes.rate
        refusal = scenario.refusal_costs / revenue
        return cls(lanes.curve, lanes.elasticity, lanes.shape, low, high, revenue, cost, refusal)


@compiled
def tabulate(curves: LaneCurves) -> tuple[Floats, Floats]:
    """Each lane's best answer to a range of costs, since finding it anew is slow.

    Gives the volume at the highest price, and by knot: the cost, the volume above that least one,
    and what that volume earns. Knots are dense near today's rate, where most costs fall.
    """
    least, table = np.empty(len(curves.curve)), np.zeros((len(curves.curve), _KNOTS, 3))
    for lane in range(len(least)):
        form = (curves.curve[lane], curves.elasticity[lane], curves.shape[lane])
        low, high = curves.low[lane], curves.high[lane]
        least[lane] = response(*form, high)[0]
        table[lane, -1, 0] = high
        for knot in range(_KNOTS - 2, -1, -1):
            share = knot / (_KNOTS - 1)
            cost = 1 / (share / (2 + high) + (1 - share) / (2 + _LOWEST_COST)) - 2
            volume = response(*form, best_price(*form, cost, low, high))[0] - least[lane]
            above = table[lane, knot + 1]
            table[lane, knot, 0], table[lane, knot, 1] = cost, volume
            table[lane, knot, 2] = above[2] + (above[0] - cost) * (volume + above[1]) / 2
    return least, table


@compiled_in_place
def lane_terms(
    moves: Moves,
    curves: LaneCurves,
    least: Floats,
    table: Floats,
    loads: Floats,
    values: Floats,
    accepted: Floats,
    gradient: Floats,
    renew: bool,
) -> float:
    """What the lanes earn above their hurdles, smoothed. Adds its slope to `gradient`.

    `loads` and `accepted` are by lane, then period. `accepted` is the share of the least volume
    that is hauled: a multiplier, which `renew` replaces by its next estimate.
    """
    size, total = len(moves.empty_cost), 0.0
    for lane in range(len(least)):
        high, per_money = curves.high[lane], 1 / curves.revenue[lane]
        spacing = (_KNOTS - 1) / (1 / (2 + _LOWEST_COST) - 1 / (2 + high))
        for period in range(loads.shape[1]):
            start = period * size + moves.lane_origin[lane]
            end = period * size + moves.lane_node[lane]
            cost = curves.cost[lane] + (values[start] - values[end]) * per_money
            volume = earns = 0.0
            if least[lane] > 0:
                before = accepted[lane, period]
                gain = high + curves.refusal[lane] - cost
                share = min(1.0, max(0.0, before + gain / _ROUNDING))
                volume = least[lane] * share
                earns = volume * gain - least[lane] * _ROUNDING * (share - before) ** 2 / 2
                earns -= least[lane] * curves.refusal[lane]
                if renew:
                    accepted[lane, period] = share
            if cost <= _LOWEST_COST:
                volume += table[lane, 0, 1]
                earns += table[lane, 0, 2] + (_LOWEST_COST - cost) * table[lane, 0, 1]
            elif cost < high:
                knot = min(_KNOTS - 2, int(spacing * (1 / (2 + _LOWEST_COST) - 1 / (2 + cost))))
                gap = table[lane, knot + 1, 0] - cost
                fraction = gap / (table[lane, knot + 1, 0] - table[lane, knot, 0])
                above = table[lane, knot + 1, 1]
                extra = above + fraction * (table[lane, knot, 1] - above)
                volume += extra
                earns += table[lane, knot + 1, 2] + gap * (extra + above) / 2
            total += loads[lane, period] * curves.revenue[lane] * earns
            gradient[start] -= loads[lane, period] * volume
            gradient[end] += loads[lane, period] * volume
    return total


@compiled_in_place
def empty_terms(
    moves: Moves, stiffness: Floats, values: Floats, flows: Floats, gradient: Floats, renew: bool
) -> float:
    """The augmented Lagrangian's penalty on empty moves that gain. Adds its slope to `gradient`.

    `flows[period, origin, destination]` are the multipliers, which are the fluid empty moves.
    """
    size, total = len(moves.empty_cost), 0.0
    for period in range(len(flows)):
        ahead, slopes = values[period * size :], gradient[period * size :]
        for origin in range(size):
            for destination in range(size):
                node = np.uint64(moves.empty_node[origin, destination])
                gain = ahead[node] - moves.empty_cost[origin, destination] - ahead[origin]
                before = flows[period, origin, destination]
                if gain > 0 or before > 0:
                    weight = stiffness[origin] * stiffness[destination]
                    flow = max(0.0, before + weight * gain)
                    total += (flow - before) * (flow + before) / (2 * weight)
                    slopes[origin] -= flow
                    slopes[node] += flow
                    if renew:
                        flows[period, origin, destination] = flow
    return total


@compiled_in_place
def raise_values(moves: Moves, values: Floats, periods: int) -> None:
    """Going backward, raise each value to that of the best empty move or wait from there."""
    size = len(moves.empty_cost)
    for period in range(periods - 1, -1, -1):
        ahead = values[period * size :]
        for origin in range(size):
            for destination in range(size):
                there = ahead[moves.empty_node[origin, destination]]
                ahead[origin] = max(ahead[origin], there - moves.empty_cost[origin, destination])


@compiled
def best_prices(curves: LaneCurves, costs: Floats) -> Floats:
    """The exact best relative price for rows of relative costs, a column per lane."""
    prices = np.empty(costs.shape)
    for row in range(len(costs)):
        for lane in range(costs.shape[1]):
            form = (curves.curve[lane], curves.elasticity[lane], curves.shape[lane])
            low, high = curves.low[lane], curves.high[lane]
            prices[row, lane] = best_price(*form, costs[row, lane], low, high)
    return prices
