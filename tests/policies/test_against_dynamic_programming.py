import pytest

from fleetsim import Lanes, Locations, Prices, Scenario, evaluate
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


def test_two_trucks_learn_what_they_earn_side_by_side():
    """If they always keep apart, training sees the second truck in a town only as a third."""
    scenario = Scenario(
        Locations(("A", "B", "C"), (1, 1, 0)),
        Lanes([0, 2, 2], [2, 1, 0], [448, 298, 448], rate=[2.67, 2.25, 3.45], elasticity=3),
        loads=[[1.66, 1.21, 0.56]],
        empty_miles=[[0, 635, 448], [635, 0, 298], [448, 298, 0]],
        cost_per_mile=1.0,
        miles_per_period=500,
        repeats=True,
    )
    prices = Prices.today(scenario)
    profit = evaluate(scenario, prices, train(scenario, prices, workers=1), 2000, workers=1).profit
    assert profit.mean > 0.985 * best_profit(scenario, prices)


def test_the_best_policy_lies_between_rolling_and_hindsight():
    scenario = generate(3, 5, 3, lanes=4, loads=3)
    prices = Prices.today(scenario)
    best = best_profit(scenario, prices)
    rolling = evaluate(scenario, prices, RollingPolicy(), 200).profit
    assert 0.85 * best < rolling.mean < best + rolling.margin
    assert hindsight_bound(scenario, prices, 1000).profit.mean > best
