"""The built-in rule's rates for one period, compiled.

The rule estimates what one more load would cost the fleet on each lane: its miles, and the vehicle
that it takes from one market and brings to another. It quotes the rate that is best at that cost.
The cost departs from its usual level by weighted *signals* of the counts at the lane's two ends.
Nodes are as in `policies.period.graph`, with leads that count from the pickup.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints, signed
from fleetsim.compiled import compiled, inlined
from fleetsim.demand import response
from fleetsim.sampling import draw_period
from policies.period.graph import Functions, Moves, new_graph, window_of
from policies.period.segments import segment_of
from policies.period.step import Plans, play_period

# A node's signals come from the count of vehicles that will have come by then: the worth of the
# last of them, the worth of one more, one over the count plus one, and the count's square root.
LAST_WORTH, NEXT_WORTH, SCARCITY, PLENTY = range(4)
SIGNALS = 4


class RuleTables(NamedTuple):
    """The arrays of a `SpotRule`, which documents them, with its leads and locations as nodes.

    The last two always have a first axis, which is by period or else has one row for all.
    """

    rents: Floats
    usual_signals: Floats
    origin_weights: Floats
    destination_weights: Floats
    usual_costs: Floats
    cost_range: Floats
    best_rates: Floats


class LaneTerms(NamedTuple):
    """What follows from a rate in the scenario that is played.

    The first two are by lane, and the rest by period and lane. After `loads`, they may instead all
    have one row for every period.
    """

    miles: Floats
    refusal_costs: Floats
    loads: Floats
    curve: Ints
    elasticity: Floats
    shape: Floats
    rate: Floats
    running_costs: Floats
    deadhead_costs: Floats
    low: Floats
    high: Floats


class Quotes(NamedTuple):
    """A row for each period that has been priced. They wrap round after the last."""

    signals: Floats
    costs: Floats
    rates: Floats
    means: Floats
    haul_values: Floats
    revenues: Floats


class Quoter(NamedTuple):
    """All that one thread needs to price the periods of a path."""

    rule: RuleTables
    lanes: LaneTerms
    quotes: Quotes
    moves: Moves
    """With one period less notice, since the period to be priced is not yet known."""
    no_plans: Plans


@compiled
def quote_period(quoter: Quoter, loads: Ints, supply: Ints, now: int, pickup: int) -> None:
    """Fill in the quotes for period `pickup`. `loads` has those before it, and wraps round."""
    rule, lanes, quotes, moves, _ = quoter
    size, row, period = len(moves.empty_node), pickup % len(quotes.rates), pickup % len(lanes.loads)
    if pickup > period and not moves.repeats:
        return
    signals, usual = quotes.signals[row], rule.usual_signals[period]
    if pickup - now <= moves.notice:
        # The first periods of a path become known all at once, before anything has happened.
        for node in range(len(signals)):
            for kind in range(SIGNALS):
                signals[node, kind] = usual[node, kind]
    else:
        before = (pickup - 1) % len(lanes.loads) if moves.repeats else max(pickup - 1, 0)
        _read_signals(rule.rents[before], _counts(quoter, loads, supply, now), size, signals)
    leaving, arriving = np.zeros(size), np.zeros(len(signals))
    for node in range(len(signals)):
        for kind in range(SIGNALS):
            unusual = signals[node, kind] - usual[node, kind]
            arriving[node] += rule.destination_weights[node % size, kind] * unusual
            if node < len(rule.origin_weights):
                leaving[node % size] += rule.origin_weights[node, kind] * unusual
    terms_row, rule_row = period % len(lanes.rate), period % len(rule.best_rates)
    for lane in range(len(lanes.miles)):
        at, end = (terms_row, lane), moves.lane_node[lane]
        cost = rule.usual_costs[period, lane] + leaving[moves.lane_origin[lane]]
        cost += arriving[end if end < len(arriving) else end - size]
        rate = min(max(_best_rate(rule, rule_row, lane, cost), lanes.low[at]), lanes.high[at])
        form = lanes.curve[at], lanes.elasticity[at], lanes.shape[at]
        margin = lanes.miles[lane] * (rate - lanes.running_costs[at]) - lanes.deadhead_costs[at]
        quotes.costs[row, lane], quotes.rates[row, lane] = cost, rate
        quotes.means[row, lane] = (
            lanes.loads[period, lane] * response(*form, rate / lanes.rate[at])[0]
        )
        quotes.haul_values[row, lane] = margin + lanes.refusal_costs[lane]
        quotes.revenues[row, lane] = rate * lanes.miles[lane]


@inlined
def offer_new_loads(quoter: Quoter, loads: Ints, supply: Ints, now: int, key: np.uint64) -> None:
    """Price and draw the rows of a cycle's `loads` that become known at `now`."""
    moves, last = quoter.moves, now + quoter.moves.notice + 1
    for pickup in range(last if moves.repeats or now else 0, last + 1):
        if moves.repeats or pickup < len(quoter.lanes.loads):
            quote_period(quoter, loads, supply, now, pickup)
            draw_period(quoter.quotes.means[pickup], key, pickup, loads[pickup])


@compiled
def _counts(quoter: Quoter, loads: Ints, supply: Ints, now: int) -> Ints:
    """By node, the vehicles that will have come, if the loads known are dispatched by the rents."""
    moves, size = quoter.moves, len(quoter.moves.empty_node)
    counts = supply.copy()
    if moves.notice < 0:
        for node in range(size, len(counts)):
            counts[node] += counts[node - size]
        return counts
    graph = new_graph(moves, Functions(quoter.rule.rents, moves.notice >= 0))
    play_period(graph, quoter.quotes.haul_values, loads, counts, now, quoter.no_plans)
    window = window_of(graph, now)
    for node in range(window.first_arrival, window.nodes):
        counts[node - window.first_arrival] = graph.nodes.vehicles[node]
    return counts


@inlined
def _read_signals(rents: Floats, counts: Ints, size: int, signals: Floats) -> None:
    for node in range(len(signals) - 1, -1, -1):
        count, slopes = signed(counts[node]), rents[node]
        signals[node, LAST_WORTH] = slopes[segment_of(max(count - 1, 0), len(slopes))]
        signals[node, NEXT_WORTH] = slopes[segment_of(count, len(slopes))]
        if node + size < len(signals):
            signals[node, LAST_WORTH] += signals[node + size, LAST_WORTH]
            signals[node, NEXT_WORTH] += signals[node + size, NEXT_WORTH]
        signals[node, SCARCITY], signals[node, PLENTY] = 1 / (count + 1), math.sqrt(count)


@inlined
def _best_rate(rule: RuleTables, row: int, lane: int, cost: float) -> float:
    least, most = rule.cost_range[row, lane, 0], rule.cost_range[row, lane, 1]
    rates = rule.best_rates[row, lane]
    place = min(max((cost - least) / (most - least), 0.0), 1.0) * (len(rates) - 1)
    knot = min(int(place), len(rates) - 2)
    return float(rates[knot] + (place - knot) * (rates[knot + 1] - rates[knot]))
