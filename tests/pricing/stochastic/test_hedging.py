"""Hedged rates, mostly on one lane with trucks to spare, whose profit is known in closed form."""

from dataclasses import replace

import numpy as np
import pytest

from fleetsim import Curve, InputError, Lanes, Locations, Prices, Scenario, evaluate
from policies import MyopicPolicy
from pricing import SearchSettings, Status, explain, optimize
from pricing.quotes.new_lanes import typical_best_price
from pricing.stochastic.default_search.search import DefaultSearch
from pricing.stochastic.hedging.cases import cases_over

BRIEF = SearchSettings(min_paths=256, max_paths=256, test_paths=100)
LOADS, MILES, PERIODS = 40, 100, 2


def town(*rates, cost=1.0, **lanes):
    """Round trips at a cost of 1 a mile, so that every load offered is hauled."""
    lanes = {"elasticity": 3, "names": [f"at {rate}" for rate in rates]} | lanes
    return Scenario(
        Locations(("Town",), [200 * len(rates)]),
        Lanes([0] * len(rates), [0] * len(rates), MILES, rates, **lanes),
        loads=np.full((PERIODS, len(rates)), LOADS),
        empty_miles=[[0]],
        cost_per_mile=cost,
        elasticity_range=(0.5, 2),
    )


def exact_gains(scenario, rates):
    """At half, once and twice the elasticity, for rows of rates."""
    gains = []
    for multiple in (0.5, 1, 2):
        lanes = scenario.with_elasticity(scale=multiple).lanes
        margins = lanes.response(rates)[0] * (rates - 1) - (lanes.rate - 1)
        gains.append(PERIODS * LOADS * MILES * margins.sum(axis=1))
    return np.array(gains)


def best_safe_gain(scenario):
    """By brute force over two lanes' rates."""
    axes = np.meshgrid(*(rate * np.linspace(0.7, 1.3, 121) for rate in scenario.lanes.rate))
    gains = exact_gains(scenario, np.column_stack([axis.ravel() for axis in axes]))
    average = np.array([1, 4, 1]) @ gains / 6
    return average[(gains >= 0).all(axis=0)].max(), gains[:, average.argmax()]


def hedged(scenario, **how):
    return optimize(
        scenario, vary="lane", workers=1, **{"settings": BRIEF, "replications": 400} | how
    )


@pytest.fixture(scope="module")
def three_lanes():
    """At any elasticity a rise pays on the first and a cut on the second. The third is in doubt."""
    return explain(hedged(town(1.05, 3.5, 1.3)), workers=1)


@pytest.mark.parametrize("curve", list(Curve))
def test_rates_come_close_to_the_best_safe_ones_on_every_curve(curve):
    scenario = town(1.08, 1.15, curve=curve)
    best, unguarded = best_safe_gain(scenario)
    assert unguarded.min() < 0, "the case must be one in which the guard matters"
    result = hedged(scenario)
    gains = exact_gains(scenario, result.prices.rates[:1])[:, 0]
    assert gains.min() >= 0
    assert np.array([1, 4, 1]) @ gains / 6 > 0.85 * best
    for case, exact in zip(result.hedge.cases, gains, strict=True):
        assert case.gain.mean == pytest.approx(exact, abs=2 * case.gain.margin)


def test_the_search_for_a_given_policy_hedges_too():
    scenario = town(1.08, 1.15)
    settings = SearchSettings(min_paths=512, max_paths=512, test_paths=40)
    result = hedged(scenario, policy=MyopicPolicy(), settings=settings, replications=100)
    gains = exact_gains(scenario, result.prices.rates[:1])[:, 0]
    assert gains.min() >= 0
    assert np.array([1, 4, 1]) @ gains / 6 > 0.7 * best_safe_gain(scenario)[0]


def test_todays_rates_stay_where_every_change_loses_somewhere():
    """A margin of 25% calls for a rise at an elasticity under 4, and for a cut above it."""
    scenario = town(4 / 3)
    result = hedged(scenario)
    assert result.kept_today
    assert (result.prices.rates == 4 / 3).all()
    assert result.hedge.worst_gain.low == result.hedge.worst_gain.high == 0
    assert hedged(scenario, hedge="none").gain.low > 0
    assert hedged(scenario, hedge=(0.5, 1.1)).hedge.worst_gain.low > 0


def test_rates_that_go_too_far_are_drawn_back(monkeypatch):
    """At an elasticity of 6, a rise from 1.05 pays up to 1.175."""
    scenario, best = town(1.05), DefaultSearch.best
    far = Prices.of(scenario, 1.25)
    monkeypatch.setattr(DefaultSearch, "best", lambda search: replace(best(search), prices=far))
    result = hedged(scenario)
    assert result.hedge.share_of_move == 0.5
    assert result.prices.rates == pytest.approx(1.15)


def test_cash_is_guarded_where_the_refusal_cost_is_not_money():
    """Too few trucks: a rise sheds loads that would be refused, and at first costs no cash."""
    short = replace(town(1.6), refusal_cost=300).with_fleet(42)
    real, notional = (
        hedged(replace(short, refusal_cost_source=source)) for source in ("given", "inferred")
    )
    assert real.hedge.worst_gain.low > 0 > real.hedge.cases[-1].cash_gain.high
    assert notional.hedge.in_cash
    assert all(case.cash_gain.high >= 0 for case in notional.hedge.cases)
    assert notional.prices.rates[0, 0] < real.prices.rates[0, 0]


def test_a_range_need_not_hold_the_scenarios_own_elasticity():
    scenario = town(1.05)
    result = hedged(scenario, hedge="1.5:2")
    assert [case.multiple for case in result.hedge.cases] == pytest.approx([1.5, 3**0.5, 2])
    again = evaluate(scenario, result.prices, result.policy, 400)
    assert again.profit == result.profit


def test_a_lock_that_loses_does_not_stop_the_other_lanes_from_moving():
    result = hedged(town(1.05, 1.5), locked={1: 1.0})
    assert result.prices.rates[0].tolist() == [pytest.approx(1.16, abs=0.03), 1.0]
    assert result.hedge.worst_gain.high < 0


def test_a_resumed_search_ends_at_the_same_rates(tmp_path, monkeypatch):
    scenario, file, step = town(1.08, 1.15), tmp_path / "checkpoint.npz", DefaultSearch.step
    whole = hedged(scenario)
    with monkeypatch.context() as patch:
        # The time runs out just after the first test that sets the weights.
        def until_reweighed(search):
            while search.paths < 136:
                step(search)

        patch.setattr(DefaultSearch, "step", until_reweighed)
        assert hedged(scenario, checkpoint=file, time_limit=0).status is Status.TIME_LIMIT
    with pytest.raises(InputError, match="was made with another"):
        hedged(scenario, checkpoint=file, hedge="none")
    assert np.array_equal(hedged(scenario, checkpoint=file).prices.rates, whole.prices.rates)


def test_no_hedge_gives_the_rates_of_a_scenario_without_a_range():
    scenario = town(1.08, 1.15)
    plain = hedged(replace(scenario, elasticity_range=None))
    assert plain.hedge is None
    assert np.array_equal(hedged(scenario, hedge="none").prices.rates, plain.prices.rates)


def test_other_methods_run_unhedged_and_refuse_only_an_explicit_hedge():
    assert optimize(town(1.1), method="fluid", replications=2).hedge is None
    with pytest.raises(InputError, match="the method fluid prices for one elasticity"):
        optimize(town(1.1), method="fluid", hedge=(0.5, 2))


@pytest.mark.parametrize("hedge", ["2:0.5", "0:2", "half", "1", "", "1:2:3", "nan:2", 2, True])
def test_a_bad_range_is_refused(hedge):
    with pytest.raises(InputError, match=r"as in 0\.5:2"):
        optimize(town(1.1), hedge=hedge)


def test_a_range_of_one_point_is_one_case():
    [case] = cases_over(town(1.1), (2.0, 2.0))
    assert (case.weight, case.scenario.lanes.elasticity.tolist()) == (1, [6])


def test_only_moves_that_every_elasticity_calls_for_are_marked(three_lanes):
    assert three_lanes.lanes["sure_move"].tolist() == [True, True, False]
    first, _, third = three_lanes.lanes["reason"]
    assert first.endswith("This move is right at any elasticity in the range.")
    assert "a rise pays at an elasticity under 4.3" in third


def test_the_worth_of_knowing_is_that_of_the_best_rates_for_each_case(three_lanes):
    result, elasticities = three_lanes.result, np.array([[1.5], [3], [6]])
    best = (result.scenario.lanes.rate * (1 + 1 / elasticities) + 1) / 2
    informed = exact_gains(result.scenario, best).diagonal()
    lead = informed - exact_gains(result.scenario, result.prices.rates[:1])[:, 0]
    assert three_lanes.knowing.worth.mean == pytest.approx(np.array([1, 4, 1]) @ lead / 6, rel=0.15)
    unhedged = exact_gains(result.scenario, best[[1]])[:, 0]
    for case, exact in zip(three_lanes.knowing.unhedged, unhedged, strict=True):
        assert case.gain.mean == pytest.approx(exact, abs=2 * case.gain.margin)


def test_the_what_if_takes_its_ends_from_the_hedge(three_lanes):
    half, _, twice = three_lanes.result.hedge.cases
    assert three_lanes.what_if.gain_at_half_elasticity is half.gain
    assert three_lanes.what_if.gain_at_twice_elasticity is twice.gain


def test_a_new_lanes_rate_is_safe_across_the_range():
    """At a cost of 0.95, a rise pays at an elasticity of 6 up to 1 + 1/6 − 0.05."""
    prices = typical_best_price(town(2.0), np.array([0.95, 0.75, 1.1]), (0.5, 2.0))
    assert prices[:2] == pytest.approx([1 + 1 / 6 - 0.05, 1.0], abs=0.002)
    assert prices[2] > 1.1
    assert typical_best_price(town(2.0), np.array([0.75]), None) == pytest.approx(1 + 1 / 24)
