from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from scipy import stats

from fleetsim import Prices, evaluate
from policies import MyopicPolicy, RollingPolicy, hindsight_bound, train
from scenarios import generate


def best_expected_profit(scenario):
    """Bellman's recursion over every position of the fleet, every demand and every decision."""
    lanes, fleet, places = scenario.lanes, scenario.fleet, range(len(scenario.locations))
    margins = scenario.margins(lanes.rate)
    no_load, one_load = np.zeros(len(lanes), int), np.eye(len(lanes), dtype=int)
    moves = [
        [(to, -scenario.empty_cost[at, to], no_load) for to in places]
        + [
            (lanes.destination[n], margins[n], one_load[n])
            for n in np.flatnonzero(lanes.origin == at)
        ]
        for at in places
    ]
    demands = np.array(list(product(range(fleet + 1), repeat=len(lanes))))
    values = dict.fromkeys(combinations_with_replacement(places, fleet), 0.0)
    for means in scenario.loads[::-1]:
        # More loads than vehicles are as good as exactly as many.
        each = np.where(
            demands < fleet, stats.poisson.pmf(demands, means), stats.poisson.sf(fleet - 1, means)
        )
        later, values = values, {}
        for position in later:
            best = np.full(len(demands), -np.inf)
            for decision in product(*(moves[at] for at in position)):
                ends, profits, loads = zip(*decision, strict=True)
                worth = sum(profits) + later[tuple(sorted(ends))]
                best = np.where((sum(loads) <= demands).all(axis=1), np.maximum(best, worth), best)
            values[position] = each.prod(axis=1) @ best
    return values[tuple(np.repeat(places, scenario.locations.vehicles))]


@pytest.mark.parametrize("seed", range(4))
def test_adp_is_within_two_percent_of_the_best_policy(seed):
    scenario = generate(3, 5, 3, lanes=4, loads=3, seed=seed)
    best, prices = best_expected_profit(scenario), Prices.today(scenario)
    adp, myopic = (
        evaluate(scenario, prices, policy, 40_000, workers=1).profit
        for policy in (train(scenario, prices, workers=1), MyopicPolicy())
    )
    assert 0.98 * best < adp.mean < best + 2 * adp.margin
    assert myopic.mean < 0.98 * best


def test_the_best_policy_lies_between_rolling_and_hindsight():
    scenario = generate(3, 5, 3, lanes=4, loads=3)
    best, prices = best_expected_profit(scenario), Prices.today(scenario)
    rolling = evaluate(scenario, prices, RollingPolicy(), 200).profit
    assert 0.85 * best < rolling.mean < best + rolling.margin
    assert hindsight_bound(scenario, prices, 1000).profit.mean > best
