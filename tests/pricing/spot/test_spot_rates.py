from dataclasses import replace

import numpy as np
import pytest

from fleetsim import Curve, InputError, Position, Prices, SpotPrices, evaluate
from fleetsim.evaluation import report_keys
from fleetsim.playing import Paths, engine_tally
from policies import MyopicPolicy, train
from pricing import optimize
from pricing.spot import optimizer
from pricing.spot.best_rates import BestRates
from pricing.spot.learning import RuleLearner
from scenarios import example
from tests.dynamic_programming import best_profit
from tests.markov_chain import expected_profit


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(optimizer, "learning_paths", lambda _: 256)


def learned(scenario, paths=64, anchored=False):
    fixed = Prices.today(scenario).within_limits(scenario)
    rents = train(scenario, fixed, paths=16, workers=1).rents
    learner = RuleLearner(scenario, fixed, rents, 0, 1, anchored=anchored)
    while learner.paths < paths:
        learner.learn()
    return learner


def quote(scenario, prices, vehicles, period=1):
    inbound = np.zeros((scenario.longest_trip, len(vehicles)))
    return prices.quote(Position(scenario, prices, period, vehicles, inbound, [], [], None))


@pytest.mark.parametrize(
    "changes",
    [{"periods": 6}, {"periods": 1, "repeats": True, "miles_per_period": 300}],
    ids=["ends", "repeats"],
)
def test_spot_rates_reach_the_optimum_over_all_rules_on_two_places(shuttle, changes):
    scenario = shuttle((2, 1), loads=(2, 0.8), **changes)
    result, best = optimize(scenario, spot=True, workers=1), best_profit(scenario)
    exact = expected_profit(scenario, result.spot.prices, result.spot.policy)
    assert expected_profit(scenario, result.prices, result.policy) < 0.995 * best < exact
    assert exact < 1.0002 * best
    assert result.spot.profit.mean == pytest.approx(exact, abs=2 * result.spot.profit.margin)


def test_spot_rates_add_over_one_percent_to_the_example(briefly):
    result = optimize(example(), method="fluid", spot=True, replications=24, workers=1)
    assert result.spot.gain.low > 0.01 * result.profit.mean


@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_loop_quotes_as_the_engine_does(random_scenario, with_terms, seed):
    scenario = random_scenario(seed, repeats=bool(seed % 2), notice=(0, 0, 1, 3)[seed // 2])
    scenario = with_terms(scenario, seed) if seed % 3 else scenario
    learner, keys = learned(scenario), report_keys(0, 2)
    prices = learner.prices()
    for policy in (learner.policy(), MyopicPolicy()):
        paths = Paths(scenario, prices, policy, workers=1, by_lane=True)
        assert paths.loop is not None
        logged = [engine_tally(scenario, prices, policy, key, by_lane=True) for key in keys]
        assert paths.tallies(keys) == pytest.approx(np.array(logged), rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("curve", list(Curve))
def test_a_rate_is_the_best_at_its_cost_and_rises_as_vehicles_run_short(shuttle, curve):
    lanes = {"curve": curve, "elasticity": 3, "min_rate": 1.2, "max_rate": 3.2}
    scenario = shuttle((3, 2), periods=5, loads=(3, 2), lanes=lanes)
    table = BestRates.of(scenario, Prices.today(scenario))
    tried = np.linspace(*scenario.lanes.limits, 2001)
    volumes = scenario.lanes.response(tried)[0][:, 0]
    for cost, rate in zip(np.linspace(*table.cost_range[0], 49), table.rates[0], strict=True):
        best = tried[np.argmax(volumes * (500 * tried[:, 0] - cost)), 0]
        assert rate == pytest.approx(best, abs=0.002)
    prices = learned(scenario, 256).prices()
    short, plenty = (quote(scenario, prices, fleet)[0] for fleet in ((1, 4), (4, 1)))
    assert 1.2 <= plenty < short <= 3.2


def test_an_anchored_rule_quotes_the_fixed_rates_until_it_answers_to_the_fleet(shuttle):
    scenario = shuttle((3, 2), loads=(3, 1))
    held, free = (learned(scenario, anchored=each).prices(strength=0) for each in (True, False))
    assert quote(scenario, held, (1, 4)) == pytest.approx([2, 2], abs=0.02)
    assert quote(scenario, free, (1, 4))[0] > 2.1


def test_a_rule_does_not_know_that_the_elasticity_has_changed(shuttle):
    scenario = shuttle((3, 2), loads=(3, 1))
    prices, other = learned(scenario).prices(), scenario.with_elasticity(scale=0.5)
    assert quote(other, prices, (2, 3)).tolist() == quote(scenario, prices, (2, 3)).tolist()
    with pytest.raises(InputError, match=r"learned for 7 periods.*has 3 periods"):
        evaluate(shuttle(periods=3), prices.rule, "myopic", 2)


def test_a_locked_lane_keeps_its_rate_even_beyond_its_limits(shuttle, briefly):
    scenario = shuttle((3, 2), loads=(3, 2), lanes={"max_rate": [3.0, 2.1]}, refusal_cost=200)
    spot = optimize(scenario, locked={1: 2.2}, spot=True, workers=1).spot
    rates = np.array([quote(scenario, spot.prices, (n, 5 - n)) for n in range(6)])
    assert (rates[:, 1] == 2.2).all()
    assert np.ptp(rates[:, 0]) > 0.1


def test_with_notice_and_equipment_the_gain_is_that_of_fresh_paths(shuttle, briefly):
    one = shuttle((3, 2), loads=(3, 2), repeats=True, periods=2, notice=3, refusal_cost=300)
    frames = one.to_frames()
    for name in ("locations", "lanes"):
        table = frames[name].reset_index(drop=True)
        frames[name] = table.loc[[0, 1, 0, 1]].assign(equipment=["van"] * 2 + ["reefer"] * 2)
    scenario = type(one).from_frames(**frames)
    result = optimize(scenario, spot=True, replications=60, workers=1)
    spot, fixed = (
        evaluate(scenario, each.prices, each.policy, 60, workers=1)
        for each in (result.spot, result)
    )
    assert result.spot.gain == spot.gain_over(fixed)
    assert result.spot.gain.low > 0.02 * result.profit.mean


def test_a_given_policy_is_kept_and_its_gain_is_measured_under_it(shuttle, briefly):
    scenario = shuttle((3, 2), periods=4, loads=(3, 2), refusal_cost=300)
    result = optimize(scenario, method="fluid", policy="myopic", spot=True, workers=1)
    assert result.spot.policy is result.policy
    assert result.spot.anchored
    exact = [
        expected_profit(scenario, each.prices, result.policy) for each in (result.spot, result)
    ]
    assert 0 < result.spot.gain.low < exact[0] - exact[1] < result.spot.gain.high


def test_the_fixed_rates_are_kept_where_the_fleet_never_matters(shuttle, briefly):
    scenario = shuttle((500, 500), periods=3, loads=(2, 2))
    result = optimize(scenario, spot=True, workers=1)
    assert result.spot.kept_fixed
    assert not isinstance(result.spot.prices, SpotPrices)
    assert result.spot.gain.mean == 0


def test_a_hedged_run_anchors_its_rule_and_measures_it_across_the_range(shuttle, briefly):
    scenario = shuttle((3, 2), loads=(3, 2), elasticity_range=(0.7, 1.4))
    result = optimize(scenario, spot=True, workers=1)
    assert result.spot.anchored
    assert [case.multiple for case in result.spot.cases] == [0.7, 1, 1.4]
    assert all(case.gain.mean > 0 for case in result.spot.cases)
    without = optimize(scenario, workers=1)
    assert np.array_equal(result.prices.rates, without.prices.rates)
    assert result.profit == without.profit


def test_a_rule_that_loses_at_one_end_of_the_range_is_refused(shuttle, briefly, monkeypatch):
    scenario = replace(shuttle((3, 2), loads=(3, 2)), elasticity_range=(0.5, 3))
    unhedged = optimize(scenario, hedge="none", spot=True, workers=1).spot
    monkeypatch.setattr(RuleLearner, "prices", lambda *_: unhedged.prices)
    result = optimize(scenario, spot=True, workers=1)
    assert unhedged.profit.low > result.profit.high
    assert result.spot.kept_fixed
