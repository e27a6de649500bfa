from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fleetsim import Decision, InputError, Prices, evaluate
from policies import MyopicPolicy
from pricing import (
    KingTopalogluSettings,
    SearchSettings,
    Status,
    TopalogluPowellSettings,
    explain,
    optimize,
)

BRIEF = {
    "auto": SearchSettings(max_paths=160, test_paths=4),
    "topaloglu-powell": TopalogluPowellSettings(
        step_paths=8, max_rounds=2, test_every=2, patience=2, test_paths=4
    ),
}


def haul_all(state):
    return Decision(np.minimum(state.loads, state.vehicles))


def priced(scenario, policy, **options):
    return optimize(scenario, policy=policy, **{"replications": 20, "workers": 1} | options)


def test_the_rate_suits_the_policy_and_the_baseline_uses_it_too(shuttle):
    scenario, rates = shuttle((50, 0), periods=1, loads=(10, 0)), np.linspace(1, 3, 2001)

    def three_at_most(state):
        return Decision(np.minimum(state.loads, 3))

    # With all fifty trucks in use, the best rate would be today's 2.00.
    hauled = stats.poisson.sf(np.arange(3)[:, None], 10 * (3 - rates)).sum(axis=0)
    result = priced(scenario, three_at_most, settings=SearchSettings(max_paths=640))
    assert result.prices.rates[0, 0] == pytest.approx(
        rates[((rates - 1) * hauled).argmax()], abs=0.05
    )
    assert result.policy is result.baseline_policy is three_at_most
    assert result.baseline == evaluate(scenario, Prices.today(scenario), three_at_most, 20).profit
    assert result.summary()["policy"] == "three_at_most"


def test_a_rate_that_the_policy_shuns_is_raised_to_where_it_is_hauled(shuttle):
    def with_floor(state):
        return Decision(state.loads * (state.rates[0] >= 2.4))

    scenario = shuttle(periods=1, loads=(10, 0))
    result = priced(scenario, with_floor, settings=SearchSettings(max_paths=640))
    assert result.baseline.mean == 0
    assert 2.4 <= result.prices.rates[0, 0] < 2.7


def test_the_explanation_rests_on_the_given_policy(shuttle):
    def there_and_back(state):
        return Decision([state.loads[0], 0], [[0, 0], [state.vehicles[1], 0]])

    scenario = shuttle((200, 0), periods=2, loads=(10, 0))
    result = priced(scenario, there_and_back, method="fluid", vary="lane")
    result = replace(result, prices=Prices.of(scenario, 2.5))
    found = explain(result, workers=1)
    # The policy brings back the first period's trucks, which a trained one would leave inland.
    by_period = found.truck_values.break_even(np.array([0]), np.array([1]), np.array([500.0]))
    assert by_period.ravel() == pytest.approx([2, 1], abs=0.05)
    paths, cheaper = found.what_if.replications, scenario.with_elasticity(scale=0.5)
    today = evaluate(scenario, Prices.today(scenario), there_and_back, paths)
    half = evaluate(cheaper, result.prices, there_and_back, paths).gain_over(today)
    assert found.what_if.gain_at_half_elasticity == half


@pytest.mark.parametrize("method", BRIEF)
def test_a_search_cut_at_every_step_resumes_to_the_same_answer(shuttle, tmp_path, method):
    scenario = shuttle((5, 5), periods=2)
    how = {"method": method, "settings": BRIEF[method], "start": Prices.of(scenario, 2.2)}
    whole = priced(scenario, MyopicPolicy() if method == "auto" else haul_all, **how)
    how |= {"checkpoint": tmp_path / "checkpoint.npz", "time_limit": 0}
    cuts = 0
    while (cut := priced(scenario, whole.policy, **how)).status is Status.TIME_LIMIT:
        cuts += 1
    assert cuts >= 3
    assert np.array_equal(cut.prices.rates, whole.prices.rates)
    assert cut.trace["profit"].tolist() == whole.trace["profit"].tolist()
    with pytest.raises(InputError, match="made with another"):
        priced(scenario, lambda state: Decision(0 * state.loads), **how)


@pytest.mark.parametrize(
    ("method", "settings", "policy"),
    [
        ("auto", SearchSettings(max_paths=1), None),
        ("auto", SearchSettings(max_paths=1), MyopicPolicy()),
        ("topaloglu-powell", TopalogluPowellSettings(max_rounds=1, step=1e-9), None),
        ("king-topaloglu", KingTopalogluSettings(iterations=1), None),
    ],
)
def test_every_search_begins_at_the_start(shuttle, method, settings, policy):
    scenario = shuttle(periods=2, loads=(10, 10))
    how = {"method": method, "settings": settings, "vary": "lane"}
    # The rates of the two periods average 2.80, which earns 36% of what 2.00 does.
    start = Prices.of(scenario, [[2.7], [2.9]])
    usual, started = (priced(scenario, policy, start=each, **how) for each in (None, start))
    assert 0.25 < started.trace["profit"][0] / usual.trace["profit"][0] < 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fluid", "start": Prices(np.ones((7, 2)))}, "fluid does not search"),
        ({"method": "deterministic", "start": Prices(np.ones((7, 2)))}, "does not search"),
        ({"start": Prices(np.ones((3, 2)))}, "do not fit 7 periods"),
        ({"start": 2.0}, "give the start as Prices"),
        (
            {
                "method": "topaloglu-powell",
                "settings": TopalogluPowellSettings(start="fluid"),
                "start": Prices(np.ones((7, 2))),
            },
            "disagree",
        ),
        ({"method": "king-topaloglu", "policy": haul_all}, "plans its own dispatch"),
        ({"policy": "greedy"}, "no policy 'greedy'"),
        ({"policy": MyopicPolicy}, "is not a policy"),
        ({"policy": haul_all, "solver": "ortools"}, "leave the solver out"),
        ({"solver": "gurobi"}, "no solver 'gurobi'"),
    ],
)
def test_a_choice_that_would_be_ignored_is_refused(shuttle, options, message):
    with pytest.raises(InputError, match=message):
        optimize(shuttle(), **options)
