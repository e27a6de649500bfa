"""The most that a tiny fleet can earn, by Bellman's recursion over all its positions.

Rates may answer to where every vehicle is. They are set before the period's loads are drawn, and
the vehicles are dispatched once those are seen. Keep to about three lanes and three vehicles.
"""

from collections import defaultdict
from functools import cache, reduce
from itertools import product

import numpy as np
from scipy.special import pdtr

# All combinations of this many rates a lane are tried, then again around the best, and so on.
RATES, ZOOMS = 9, 4


def best_profit(scenario, prices=None):
    """The best expected profit: per cycle in the long run, if the scenario repeats.

    Given `prices`, only the dispatch is free. Otherwise the answer is what some pricing rule really
    earns, and within about 0.01% of the best.
    """
    assert not scenario.notice, "the recursion does not carry known loads"
    decisions = cache(lambda position, row: _decisions(scenario, position, row))
    places = np.repeat(np.arange(len(scenario.locations)), scenario.locations.vehicles)
    start = tuple((0, place) for place in places.tolist())
    positions, unseen = {start}, [start]
    while unseen:
        new = {after for _, after in decisions(unseen.pop(), 0)} - positions
        positions |= new
        unseen += new

    def cycle_before(values):
        for period in reversed(range(scenario.periods)):
            terms, row = scenario.terms.at(period), period % len(scenario.empty_costs)
            limits = terms.limits if prices is None else [prices.rates[period]] * 2
            values = {
                at: _best_offer(scenario, period, _by_loads(decisions(at, row), values), *limits)
                for at in positions
            }
        return values

    values = dict.fromkeys(positions, 0.0)
    if not scenario.repeats:
        return cycle_before(values)[start]
    for _ in range(500):
        gains = {at: value - values[at] for at, value in cycle_before(values).items()}
        # The long-run profit lies between the least and the most that a cycle adds.
        if np.ptp(list(gains.values())) <= 1e-4 * max(1.0, abs(gains[start])):
            return min(gains.values())
        # A part step settles even where the fleet goes round in a fixed rhythm.
        values = {at: values[at] + 0.8 * gains[at] for at in positions}
    raise AssertionError("no steady state: let a vehicle reach every place from every other")


def _decisions(scenario, position, period):
    """The least cost of empty moves for each count of loads by lane and next position.

    A position is each vehicle's periods until it is free, and where it will be.
    """
    lanes, options = scenario.lanes, []
    for wait, at in position:
        empties = [
            (-1, cost, (int(scenario.empty_periods[at, to]) - 1, to))
            for to, cost in enumerate(scenario.empty_cost_in(period)[at])
            if np.isfinite(cost)
        ]
        loaded = [
            (lane, 0.0, (int(scenario.lane_periods[lane]) - 1, int(lanes.destination[lane])))
            for lane in np.flatnonzero(lanes.origin == at)
        ]
        options.append([(-1, 0.0, (wait - 1, at))] if wait else empties + loaded)
    cheapest = defaultdict(lambda: np.inf)
    for moves in product(*options):
        taken = [move[0] for move in moves]
        key = tuple(map(taken.count, range(len(lanes)))), tuple(sorted(move[2] for move in moves))
        cheapest[key] = min(cheapest[key], sum(move[1] for move in moves))
    return dict(cheapest)


def _by_loads(decisions, values):
    """The best that can follow each count of loads hauled, with an axis for each lane."""
    worth = np.full(np.max([hauled for hauled, _ in decisions], axis=0) + 1, -np.inf)
    for (hauled, after), cost in decisions.items():
        worth[hauled] = max(worth[hauled], values[after] - cost)
    return worth


def _best_offer(scenario, period, worth, low, high):
    """The expected profit from this period on, at the best rates between `low` and `high`."""
    count, is_fixed = len(scenario.lanes), np.array_equal(low, high)
    # Today's rate is tried too, since a curve may have its kink there.
    today, best = np.clip(scenario.terms.at(period).rate, low, high), -np.inf
    shares = np.linspace(0, 1, RATES)[:, None]
    rates = low[None] if is_fixed else np.vstack([low + (high - low) * shares**2, today])
    for _ in range(1 if is_fixed else ZOOMS):
        rates = np.sort(rates, axis=0)
        profits = _expected_profits(scenario, period, worth, rates)
        best, chosen = max(best, profits.max()), np.unravel_index(profits.argmax(), profits.shape)
        middle = rates[chosen, range(count)]
        below = np.maximum(low, np.where(rates < middle, rates, -np.inf).max(axis=0))
        above = np.minimum(high, np.where(rates > middle, rates, np.inf).min(axis=0))
        rates = np.vstack([below + (above - below) * shares, middle])
    return best


def _expected_profits(scenario, period, worth, rates):
    """For every combination of these rates, with an axis for each lane."""
    count, terms = len(scenario.lanes), scenario.terms.at(period)
    means = scenario.loads[period] * terms.response(rates)[0]
    gains, chances = terms.haul_values(rates), []
    # The axes are each lane's rate, then each lane's loads.
    earned = worth
    for lane, outcomes in enumerate(worth.shape):
        shape = np.ones(2 * count, dtype=int)
        shape[lane], shape[count + lane] = len(rates), outcomes
        earned = earned + np.outer(gains[:, lane], range(outcomes)).reshape(shape)
        # More loads than vehicles are as good as just as many.
        up_to = pdtr(np.arange(outcomes - 1), means[:, lane, None])
        chances.append(np.diff(up_to, prepend=0.0, append=1.0).reshape(shape))
    for lane in range(count):
        earned = np.maximum.accumulate(earned, axis=count + lane)
    for lane, chance in enumerate(chances):
        earned = (earned * chance).sum(axis=count + lane, keepdims=True)
    refusals = reduce(np.add.outer, (means * scenario.refusal_costs).T)
    return earned.reshape(refusals.shape) - refusals
