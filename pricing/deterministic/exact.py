"""The exact optimum for known loads and a rate per period, as one min-cost flow.

To haul `k` loads on a lane it is best to charge the highest rate that brings `k`. So each lane and
period gets a unit arc for its first, second, third load, worth the rise in its total profit. Where
those rises fall, the flow fills them in order and its value is the optimum.

Only loads that even the highest allowed rate brings are ever refused, so only those add a refusal
cost to their arcs.
"""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.space_time import MAX_ARCS, Dispatch, Offers, SpaceTime
from pricing.deterministic.known_loads import fewest_loads, highest_rates, known_loads, most_loads


@dataclass(frozen=True, eq=False)
class Exact:
    """No prices earn more than `dispatch.profit`, and `prices` do unless a lane is `unproven`.

    That is a lane whose profit is not concave in its volume, and whose loads the flow took out of
    order. Only a constant elasticity or a curvature below 1 can do it.
    """

    prices: Prices
    dispatch: Dispatch
    unproven: int | None


def solve_exact(network: SpaceTime) -> Exact | None:
    """The optimum, or None if there are too many loads to give each an arc."""
    scenario = network.scenario
    most = most_loads(scenario)
    if most.sum() > MAX_ARCS:
        return None
    fewest = fewest_loads(scenario)
    offers = unit_offers(scenario, fewest, most)
    dispatch = network.dispatch(offers, scenario.locations.vehicles[None])
    taken = dispatch.taken()
    rates = rates_for(scenario, taken)
    counted = offers.worth * dispatch.flow[: len(offers.lane)]
    overrated = np.bincount(offers.lane, counted, len(scenario.lanes)).astype(float)
    avoided = np.minimum(taken, fewest) * scenario.refusal_costs
    overrated -= (taken * scenario.margins(rates) + avoided).sum(axis=0)
    is_proven = overrated.sum() <= 1e-9 * np.abs(counted).sum()
    return Exact(Prices(rates), dispatch, None if is_proven else int(overrated.argmax()))


def unit_offers(scenario: Scenario, fewest: Ints, most: Ints) -> Offers:
    """Each load that some allowed rate brings, at what it adds to its lane's profit."""
    lanes, counts = scenario.lanes, most.ravel()
    cell = np.repeat(np.arange(most.size), counts)
    rank = np.arange(len(cell)) - (np.cumsum(counts) - counts)[cell] + 1
    period, lane = np.divmod(cell, len(lanes))
    terms = scenario.terms.of_loads(period, lane)
    above_cost = highest_rates(scenario, rank, period, lane) - terms.running_costs
    total = rank * lanes.miles[lane] * above_cost
    rise = total - np.where(rank > 1, np.roll(total, 1), 0.0) - terms.deadhead_costs
    rise += np.where(rank <= fewest[period, lane], scenario.refusal_costs[lane], 0.0)
    # A load that earns less than an empty move over the same ground is never hauled.
    ends = lanes.origin, lanes.destination
    as_quick = scenario.empty_periods[ends] <= scenario.lane_periods
    empty = scenario.cost_of_empties(period, lanes.origin[lane], lanes.destination[lane])
    kept = rise > -np.where(as_quick[lane], empty, np.inf)
    ones = np.ones(kept.sum(), dtype=np.int64)
    refusals = float((fewest @ scenario.refusal_costs).sum())
    return Offers(period[kept], lane[kept], ones, rise[kept], refusals)


def rates_for(scenario: Scenario, taken: Ints) -> Floats:
    """Where nothing is hauled: today's rate, raised if it would bring a load to be refused."""
    rates = highest_rates(scenario, np.maximum(taken, 0.5))
    today = Prices.today(scenario).within_limits(scenario).rates
    return np.where((taken == 0) & (known_loads(scenario, today) == 0), today, rates)
