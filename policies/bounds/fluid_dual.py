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
from fleetsim.terms import Terms, as_rows
from policies.period.graph import Moves

_KNOTS = 64
_LOWEST_COST = -0.5
# Where a capped lane stops being worth hauling the dual has a kink, rounded over this much price.
_ROUNDING = 0.1


class LaneCurves(NamedTuple):
    """The lanes' demand curves. Prices and costs are relative to today's rate in the same period.

    Each array has a column per lane, and a row per period or else one row for all. Only `cost`
    may have more rows than the others.
    """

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
        return cls.on(scenario.terms)

    @classmethod
    def on(cls, terms: Terms) -> "LaneCurves":
        revenue, limits = terms.miles * terms.rate, (limit / terms.rate for limit in terms.limits)
        refusal = terms.refusal_costs / revenue
        curve, elasticity, shape, low, high, revenue, refusal = as_rows(
            terms.curve, terms.elasticity, terms.shape, *limits, revenue, refusal
        )
        cost = as_rows(terms.rates_earning(0.0) / terms.rate, revenue)[0]
        return cls(curve, elasticity, shape, low, high, revenue, cost, refusal)

    def forms(self) -> tuple[Floats, Ints]:
        """The different curves and limits, a row for each; and by period and lane, which it has."""
        terms = self.curve, self.elasticity, self.shape, self.low, self.high
        rows = np.column_stack([each.ravel() for each in terms])
        forms, form = np.unique(rows, axis=0, return_inverse=True)
        return np.ascontiguousarray(forms), form.reshape(self.curve.shape)

    def in_money(self, relative: Floats) -> float:
        """The sum of amounts by period and lane that count in loads' revenues at today's rate."""
        by_row = relative.reshape(-1, *self.revenue.shape).sum(axis=0)
        return float(by_row.ravel() @ self.revenue.ravel())


class Answers(NamedTuple):
    """Each curve's best answer to a range of costs, since finding it anew is slow."""

    form: Ints
    """By period and lane, as in `LaneCurves`: the index into the other two."""
    least: Floats
    """The volume at the highest price."""
    table: Floats
    """By knot: the cost, the volume above that least one, and what that volume earns."""

    @classmethod
    def of(cls, curves: LaneCurves) -> "Answers":
        forms, form = curves.forms()
        return cls(form, *_tabulate(forms))


@compiled
def _tabulate(forms: Floats) -> tuple[Floats, Floats]:
    """Knots are dense near today's rate, where most costs fall."""
    least, table = np.empty(len(forms)), np.zeros((len(forms), _KNOTS, 3))
    for row in range(len(forms)):
        form = (int(forms[row, 0]), forms[row, 1], forms[row, 2])
        low, high = forms[row, 3], forms[row, 4]
        least[row] = response(*form, high)[0]
        table[row, -1, 0] = high
        for knot in range(_KNOTS - 2, -1, -1):
            share = knot / (_KNOTS - 1)
            cost = 1 / (share / (2 + high) + (1 - share) / (2 + _LOWEST_COST)) - 2
            volume = response(*form, best_price(*form, cost, low, high))[0] - least[row]
            above = table[row, knot + 1]
            table[row, knot, 0], table[row, knot, 1] = cost, volume
            table[row, knot, 2] = above[2] + (above[0] - cost) * (volume + above[1]) / 2
    return least, table


@compiled_in_place
def lane_terms(
    moves: Moves,
    curves: LaneCurves,
    answers: Answers,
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
    size, total = len(moves.empty_node), 0.0
    table, last_cost = answers.table, len(curves.cost) - 1
    for lane in range(len(loads)):
        for period in range(loads.shape[1]):
            if period < len(curves.high):
                form, revenue = answers.form[period, lane], curves.revenue[period, lane]
                high, refusal = curves.high[period, lane], curves.refusal[period, lane]
                least, per_money = answers.least[form], 1 / revenue
                spacing = (_KNOTS - 1) / (1 / (2 + _LOWEST_COST) - 1 / (2 + high))
            start = period * size + moves.lane_origin[lane]
            end = period * size + moves.lane_node[lane]
            cost = curves.cost[min(period, last_cost), lane]
            cost += (values[start] - values[end]) * per_money
            volume = earns = 0.0
            if least > 0:
                before = accepted[lane, period]
                gain = high + refusal - cost
                share = min(1.0, max(0.0, before + gain / _ROUNDING))
                volume = least * share
                earns = volume * gain - least * _ROUNDING * (share - before) ** 2 / 2
                earns -= least * refusal
                if renew:
                    accepted[lane, period] = share
            if cost <= _LOWEST_COST:
                volume += table[form, 0, 1]
                earns += table[form, 0, 2] + (_LOWEST_COST - cost) * table[form, 0, 1]
            elif cost < high:
                knot = min(_KNOTS - 2, int(spacing * (1 / (2 + _LOWEST_COST) - 1 / (2 + cost))))
                gap = table[form, knot + 1, 0] - cost
                fraction = gap / (table[form, knot + 1, 0] - table[form, knot, 0])
                above = table[form, knot + 1, 1]
                extra = above + fraction * (table[form, knot, 1] - above)
                volume += extra
                earns += table[form, knot + 1, 2] + gap * (extra + above) / 2
            total += loads[lane, period] * revenue * earns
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
    size, total = len(moves.empty_node), 0.0
    for period in range(len(flows)):
        ahead, slopes = values[period * size :], gradient[period * size :]
        costs = moves.empty_costs[period % len(moves.empty_costs)]
        for origin in range(size):
            for destination in range(size):
                node = np.uint64(moves.empty_node[origin, destination])
                gain = ahead[node] - costs[origin, destination] - ahead[origin]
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
    size = len(moves.empty_node)
    for period in range(periods - 1, -1, -1):
        ahead, costs = values[period * size :], moves.empty_costs[period % len(moves.empty_costs)]
        for origin in range(size):
            for destination in range(size):
                there = ahead[moves.empty_node[origin, destination]]
                ahead[origin] = max(ahead[origin], there - costs[origin, destination])


@compiled
def best_prices(curves: LaneCurves, costs: Floats) -> Floats:
    """The exact best relative price for rows of relative costs, a column per lane.

    Curves that vary by period need a row for each.
    """
    prices = np.empty(costs.shape)
    for row in range(len(costs)):
        period = row % len(curves.curve)
        for lane in range(costs.shape[1]):
            at = period, lane
            form = (curves.curve[at], curves.elasticity[at], curves.shape[at])
            low, high = curves.low[at], curves.high[at]
            prices[row, lane] = best_price(*form, costs[row, lane], low, high)
    return prices
