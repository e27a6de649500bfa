import numpy as np
import pytest
from scipy import stats

from fleetsim import Decision, Estimate, InputError, Prices, compare, evaluate, simulate
from fleetsim.statistics import is_better
from policies import MyopicPolicy


def test_profit_matches_the_formula_for_one_period(shuttle):
    scenario = shuttle(vehicles=(8, 0), periods=1)
    expected = 500 * stats.poisson.sf(np.arange(8), 10).sum()
    profit = evaluate(scenario, Prices.today(scenario), MyopicPolicy(), 20_000).profit
    assert profit.low < expected < profit.high
    assert profit.margin < 0.005 * expected


def test_results_do_not_depend_on_the_workers(shuttle):
    arguments = (shuttle(), Prices.today(shuttle()), MyopicPolicy(), 301)
    one, three = (evaluate(*arguments, workers=workers).profits for workers in (1, 3))
    assert one.tolist() == three.tolist()
    assert one.tolist() != evaluate(*arguments, seed=1).profits.tolist()


def test_simulate_replays_a_replication_even_for_a_random_policy(shuttle):
    def whim(state):
        return Decision(state.rng.integers(0, np.minimum(state.loads, state.vehicles) + 1))

    scenario, prices = shuttle(), Prices.today(shuttle())
    profits = evaluate(scenario, prices, whim, 4, seed=5).profits
    assert simulate(scenario, prices, whim, seed=5, replication=3).profit == profits[3]


def test_common_random_numbers_make_differences_sharp(shuttle):
    scenario = shuttle(vehicles=(500, 500))
    candidates = {f"{rate}": (Prices.of(scenario, rate), MyopicPolicy()) for rate in (2.1, 2.15)}
    comparison = compare(scenario, candidates | {"again": candidates["2.1"]}, 400)
    difference = comparison.differences["2.15"]
    assert difference.low < 84 * 500 * (0.85 * 1.15 - 0.9 * 1.1) < difference.high
    assert difference.margin < comparison.results["2.1"].profit.margin / 3
    assert comparison.differences["again"] == Estimate.exact(0)


def test_one_replication_gives_no_interval_and_is_refused(shuttle):
    with pytest.raises(InputError, match="replications is 1"):
        evaluate(shuttle(), Prices.today(shuttle()), MyopicPolicy(), 1)


def test_intervals_and_tests_match_scipy():
    rng = np.random.default_rng(0)
    for _ in range(200):
        first, second = rng.normal([[0.5], [0]], size=(2, 12))
        test = stats.ttest_rel(first, second, alternative="greater")
        assert is_better(first, second) == (test.pvalue < 0.05)
    estimate = Estimate.of(first)
    interval = stats.ttest_1samp(first, 0).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(interval)
