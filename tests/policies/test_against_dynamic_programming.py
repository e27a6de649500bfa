import pytest

from fleetsim import Prices, evaluate
from policies import MyopicPolicy, RollingPolicy, hindsight_bound, train
from scenarios import generate
from tests.dynamic_programming import best_profit


@pytest.mark.parametrize("seed", range(4))
def test_adp_is_within_two_percent_of_the_best_policy(seed):
    scenario = generate(3, 5, 3, lanes=4, loads=3, seed=seed)
    prices = Prices.today(scenario)
    best = best_profit(scenario, prices)
    adp, myopic = (
        evaluate(scenario, prices, policy, 40_000, workers=1).profit
        for policy in (train(scenario, prices, workers=1), MyopicPolicy())
    )
    assert 0.98 * best < adp.mean < best + 2 * adp.margin
    assert myopic.mean < 0.98 * best


def test_the_best_policy_lies_between_rolling_and_hindsight():
    scenario = generate(3, 5, 3, lanes=4, loads=3)
    prices = Prices.today(scenario)
    best = best_profit(scenario, prices)
    rolling = evaluate(scenario, prices, RollingPolicy(), 200).profit
    assert 0.85 * best < rolling.mean < best + rolling.margin
    assert hindsight_bound(scenario, prices, 1000).profit.mean > best
