from dataclasses import replace

import numpy as np
import pytest
from numpy import nan

from fleetsim import ByPeriod, InputError, Prices, SpotPrices, evaluate, simulate
from fleetsim.gym import FleetEnv
from fleetsim.prices import price_blocks
from policies import MyopicPolicy, solve_fluid, train
from pricing import KingTopalogluSettings, explain, optimize
from pricing.deterministic.repricing import RepricingRule
from pricing.explanation.lanes import lane_rates
from pricing.planning import Loads, Trucks, plan_day
from pricing.quotes import Bids, quote
from pricing.spot.learning import RuleLearner
from pricing.stochastic import Objective, SearchSettings, TopalogluPowellSettings, price_derivatives
from pricing.stochastic.default_search.search import DefaultSearch
from pricing.trial.design import draw_trial
from tests.markov_chain import expected_profit

SHORT = SearchSettings(min_paths=128, max_paths=128, test_paths=4)
BRIEF = {"replications": 8, "workers": 1}
COSTS = np.array([1.4, 1.0, 0.8, 1.2])
RATES = np.array([[2.4, 2], [2, 2], [2, 1.8], [2.2, 2]])
ELASTICITIES = np.array([[1.5, 2], [2, 3], [2, 2], [3, 2]])
WRAPPING = "4-1,2-3"


@pytest.fixture(scope="module")
def ample(shuttle):
    """With trucks to spare, each lane and block has a best rate of its own."""
    by_period = ByPeriod(rate=RATES, elasticity=ELASTICITIES)
    return shuttle((400, 400), 4, (20, 10), cost_per_mile=COSTS, by_period=by_period)


def best_rates(scenario, vary):
    """Demand is `a − b × rate`, so a block's profit peaks at `Σ(a + b × cost) / 2Σb`."""
    a, b = scenario.loads * (1 + ELASTICITIES), scenario.loads * ELASTICITIES / RATES
    blocks = price_blocks(scenario, vary)
    shared = (blocks[:, None] == blocks).astype(float)
    return shared @ (a + b * COSTS[:, None]) / (2 * shared @ b)


@pytest.mark.parametrize(
    ("vary", "how", "within"),
    [
        *((vary, {"method": "fluid"}, 1e-4) for vary in ("period", WRAPPING, "lane")),
        ("lane", {"settings": SHORT}, 0.01),
        (
            WRAPPING,
            {"settings": replace(SHORT, min_paths=512, max_paths=512), "policy": "myopic"},
            0.02,
        ),
    ],
)
def test_a_search_finds_each_blocks_best_rate(ample, vary, how, within):
    start = {} if "method" in how else {"start": Prices.today(ample)}
    result = optimize(ample, vary=vary, **how, **start, **BRIEF)
    assert result.prices.rates == pytest.approx(best_rates(ample, vary), rel=within)
    assert result.profit.low < result.bound


def test_the_default_search_gets_there_by_itself(ample):
    search = DefaultSearch(solve_fluid(ample), WRAPPING, SHORT, 0, 1, Prices.of(ample, 1.7))
    while search.step() is None:
        pass
    assert search.best().prices.rates == pytest.approx(best_rates(ample, WRAPPING), rel=0.01)


@pytest.mark.parametrize(
    "how",
    [
        {"method": "king-topaloglu", "settings": KingTopalogluSettings(iterations=20)},
        {
            "method": "topaloglu-powell",
            "settings": TopalogluPowellSettings(
                max_rounds=5, price_steps=6, training_paths=8, step_paths=4, test_paths=30
            ),
        },
        {"settings": SHORT, "hedge": (0.5, 2)},
    ],
)
def test_every_method_keeps_to_the_blocks_and_to_each_periods_limits(ample, how):
    ceiling = np.full((4, 2), nan)
    ceiling[3, 0] = 1.9
    scenario = replace(ample, by_period=replace(ample.by_period, max_rate=ceiling))
    result = optimize(scenario, vary=WRAPPING, **how, **BRIEF)
    rates = result.prices.rates
    assert (result.vary, rates[[3, 2]].tolist()) == ("1+4,2-3", rates[:2].tolist())
    assert 1.8 < rates[0, 0] <= 1.9
    assert rates[1] == pytest.approx(best_rates(ample, WRAPPING)[1], rel=0.08)


def test_the_exact_method_refuses_blocks(ample):
    with pytest.raises(InputError, match="sets a rate for each period"):
        optimize(ample, method="deterministic", vary=WRAPPING)


def test_a_lane_may_be_locked_at_a_rate_for_each_block(ample):
    lock = (2.5, 2.1, 2.1, 2.5)
    result = optimize(ample, method="fluid", vary=WRAPPING, locked={0: lock}, **BRIEF)
    assert tuple(result.prices.rates[:, 0]) == tuple(result.tables()["locked"]["rate"]) == lock
    with pytest.raises(InputError, match="Port to Inland suits the limits or locks"):
        optimize(ample, vary="lane", locked={0: lock})
    with pytest.raises(InputError, match="locked at 2 rates"):
        optimize(ample, locked={0: (2, 3)})


@pytest.mark.parametrize("load_value", ["numerical", "perturbation"])
def test_derivatives_match_differences_of_the_exact_profit(ample, load_value):
    scenario = replace(ample.with_fleet(2), loads=ample.loads / 15, cost_per_mile=COSTS / 4)
    prices = Prices.of(scenario, 2.1)
    policy = train(scenario, prices, paths=64, workers=1)
    found = price_derivatives(
        scenario, prices, policy, vary=WRAPPING, load_value=load_value, paths=5000, workers=1
    )
    for block, lane in ((0, 0), (1, 1)):
        step = np.zeros((4, 2))
        step[price_blocks(scenario, WRAPPING) == block, lane] = 1e-5
        up, down = (
            expected_profit(scenario, Prices(prices.rates + each), policy) for each in (step, -step)
        )
        assert found.left[block, lane] == pytest.approx((up - down) / 2e-5, abs=35)


def test_an_objective_has_a_rate_and_limits_for_each_block(ample):
    objective = Objective(ample, vary=WRAPPING, policy=MyopicPolicy(), replications=2)
    assert objective.bounds.ub == pytest.approx([4, 3, 3, 2 + 2 / 3 + 1 / 30])
    assert objective.prices([1, 2, 2.5, 1.5]).rates.tolist() == [
        [1, 2],
        [2.5, 1.5],
        [2.5, 1.5],
        [1, 2],
    ]


@pytest.mark.parametrize(("notice", "repeats"), [(0, False), (2, True)])
def test_a_learned_rule_plays_alike_in_both_simulators(ample, notice, repeats):
    scenario = replace(ample.with_fleet(20), notice=notice, repeats=repeats)
    today = Prices.today(scenario)
    learner = RuleLearner(
        scenario, today, train(scenario, today, paths=16).rents, 0, 1, anchored=False
    )
    while learner.paths < 16:
        learner.learn()
    compiled = evaluate(scenario, learner.prices(), learner.policy(), 2, workers=1).profits[0]
    assert simulate(scenario, learner.prices(), learner.policy()).profit == pytest.approx(compiled)


def test_spot_rules_quote_each_periods_best_rate(ample):
    today, best = Prices.today(ample), best_rates(ample, "period")
    learner = RuleLearner(ample, today, train(ample, today, paths=16).rents, 0, 1, anchored=False)
    while learner.paths < 128:
        learner.learn()
    for prices in (learner.prices(), SpotPrices.around(today, RepricingRule())):
        quoted = []

        def watched(state, quoted=quoted):
            quoted.append(state.rates[0])
            return MyopicPolicy()(state)

        simulate(ample, prices, watched)
        assert np.array(quoted) == pytest.approx(best, rel=0.03)


def test_quotes_and_plans_are_for_the_period_of_the_pickup(ample):
    result = optimize(ample, method="fluid", **BRIEF)
    run, best = (ample, result.prices, result.policy), best_rates(ample, "period")
    quoted = quote(*run, Bids([0] * 4, [1] * 4, first_period=range(4)), workers=1)
    assert quoted["break_even"].to_numpy() == pytest.approx(COSTS, abs=1e-6)
    assert quoted["recommended"].to_numpy() == pytest.approx(best[:, 0], rel=1e-4)
    loads = Loads([0, 0], [1, 1], pickup=[0, 2], price=[550, 550])
    plan = plan_day(*run, Trucks([0] * 400 + [1] * 400), loads, period=1, workers=1)
    assert plan.loads["break_even"].tolist() == pytest.approx([500, 600], abs=1e-3)
    assert plan.loads["decision"].tolist() == ["haul", "decline"]
    assert plan.loads["spot_price"].to_numpy() == pytest.approx(500 * best[[1, 3], 0])
    assert plan.lanes["spot_rate"].to_numpy() == pytest.approx(best[1])


def test_a_new_lane_is_quoted_on_the_curve_of_its_period(shuttle):
    by_period = ByPeriod(rate=[[2, 2], [3, 3]], elasticity=[[2, 2], [4, 4]])
    scenario = shuttle((400, 400), 2, by_period=by_period)
    today = Prices.today(scenario)
    bids = Bids([0, 0], [0, 0], miles=[500, 500], first_period=[0, 1])
    quoted = quote(scenario, today, train(scenario, today, paths=8), bids, workers=1)
    assert quoted["recommended"].tolist() == pytest.approx([(3 + 1) / 2, (3.75 + 1) / 2])


def test_the_lane_table_averages_over_the_loads(ample):
    result = optimize(ample, method="deterministic", workers=1)
    lanes = explain(result, workers=1).lanes
    assert lanes["today"].tolist() == pytest.approx(RATES.mean(axis=0))
    assert lanes["margin"].sum() == pytest.approx(result.profit.mean)
    assert lanes["time_cost"].tolist() == pytest.approx([0, 0], abs=1e-6)


def test_a_rise_in_every_period_is_a_rise_on_average(shuttle):
    scenario = shuttle(periods=2, by_period=ByPeriod(rate=[[1, 1], [3, 3]]))
    raised = Prices.of(scenario, [[1.02], [3.9]])
    assert lane_rates(scenario, raised).tolist() == pytest.approx([2.46] * 2)


def test_a_price_test_moves_every_period_by_one_share_within_its_limits(ample):
    design = draw_trial(ample, 4)
    assert design.prices.rates / RATES == pytest.approx(
        np.tile(1 + 0.05 * design.direction, (4, 1))
    )
    ceiling = np.where(np.arange(4)[:, None] == 0, 1.02 * RATES, nan)
    capped = draw_trial(replace(ample, by_period=replace(ample.by_period, max_rate=ceiling)), 4)
    assert capped.up_rate == pytest.approx(1.02 * RATES.mean(axis=0))


def test_an_agents_greedy_action_refuses_loads_in_a_dear_period(shuttle):
    env = FleetEnv(shuttle(periods=2, cost_per_mile=[1, 3]))
    env.reset(seed=0)
    profits = [env.step(np.zeros(env.action_space.shape))[-1]["profit"] for _ in range(2)]
    assert profits[0] > 0 == profits[1]


@pytest.mark.parametrize("how", [{"method": "fluid"}, {"settings": SHORT, "hedge": (0.9, 1.1)}])
def test_rounding_at_one_periods_limit_leaves_its_block_one_rate(shuttle, how):
    capped = ByPeriod(max_rate=[[nan, nan], [1.712356, nan]])
    scenario = shuttle((400, 400), 2, (20, 10), by_period=capped)
    rates = optimize(scenario, vary="lane", **how, **BRIEF).prices.rates
    assert rates[:, 0].tolist() == [1.712356] * 2
