import numpy as np
import pytest
from scipy.optimize import minimize

from fleetsim import InputError, Prices, evaluate
from policies import MyopicPolicy
from pricing.stochastic import Objective, exhaustive_search


@pytest.fixture
def idle_fleet(shuttle):
    """One period with trucks to spare, whose best rates are 2.50 out and 1.75 back."""
    return shuttle((500, 500), periods=1, loads=(100, 100), lanes={"elasticity": [1, 4]})


@pytest.mark.parametrize("method", ["Powell", "Nelder-Mead", "L-BFGS-B"])
def test_scipy_finds_the_rates_known_by_formula(idle_fleet, method):
    objective = Objective(idle_fleet, replications=300, workers=1)
    gradient = objective.gradient if method == "L-BFGS-B" else None
    found = minimize(
        objective, objective.start, method=method, jac=gradient, bounds=objective.bounds
    )
    assert found.x == pytest.approx([2.5, 1.75], abs=0.08)
    assert -found.fun == pytest.approx(500 * (75 * 1.5 + 150 * 0.75), rel=0.01)


def test_every_call_plays_the_same_paths_until_they_are_resampled(idle_fleet):
    objective, rates = Objective(idle_fleet, policy=MyopicPolicy(), replications=20), [2.2, 1.9]
    first = objective(rates)
    assert objective(objective.start) != first == objective(rates)
    objective.resample()
    reported = evaluate(idle_fleet, objective.prices(rates), MyopicPolicy(), 20).profit.mean
    assert len({first, objective(rates), -reported}) == 3


def test_a_vector_has_lanes_within_blocks_and_other_lanes_keep_their_rates(shuttle):
    scenario = shuttle(periods=3)
    every = Objective(scenario, vary=2, policy=MyopicPolicy())
    assert every.prices([1, 2, 2.5, 9]).rates.tolist() == [[1, 2], [1, 2], [2.5, 3]]
    back = Objective(scenario, vary="period", lanes=[1], prices=Prices.of(scenario, 2.4))
    assert back.start.tolist() == [2.4] * 3
    assert back.prices([1, 2, 3]).rates.tolist() == [[2.4, 1], [2.4, 2], [2.4, 3]]


def test_retraining_fetches_trucks_for_rates_that_now_pay_for_it(shuttle):
    scenario = shuttle((0, 20), periods=2, loads=(10, 0), lanes={"rate": 1.9, "elasticity": 0.5})
    fixed, retrained = (Objective(scenario, lanes=[0], retrain=each) for each in (False, True))
    assert fixed([3.5]) == 0
    assert retrained([3.5]) < -2000


def test_exhaustive_search_scores_the_whole_mesh_and_puts_the_best_first(idle_fleet):
    table = exhaustive_search(Objective(idle_fleet, workers=1), mesh=0.25)
    assert len(table) == 17 * 11
    assert table.loc[0, ["rate_1", "rate_2"]].tolist() == [2.5, 1.75]
    assert table["profit"].is_monotonic_decreasing


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda scenario: Objective(scenario, lanes=[0, 0]), "different indices"),
        (lambda scenario: Objective(scenario, lanes=[2]), "from 0 to 1"),
        (lambda scenario: Objective(scenario, replications=0), "replications is 0"),
        (lambda scenario: Objective(scenario, policy=MyopicPolicy(), retrain=True), "retrained"),
        (lambda scenario: Objective(scenario)([2, np.nan]), "NaN"),
        (lambda scenario: Objective(scenario)([2]), "vector of 2"),
        (lambda scenario: exhaustive_search(Objective(scenario), mesh=0), "mesh is 0"),
        (lambda scenario: exhaustive_search(Objective(scenario), mesh=1e-4), "wider mesh"),
    ],
)
def test_bad_arguments_are_refused(idle_fleet, call, message):
    with pytest.raises(InputError, match=message):
        call(idle_fleet)
