"""Value functions that count every vehicle on its way."""

from dataclasses import replace

import numpy as np
import pytest

from fleetsim import Prices, evaluate
from policies import ValuePolicy, solve_fluid, train
from policies.period.ortools_solver import solve_ortools
from policies.period.problem import PeriodProblem, solve_compiled
from scenarios import FitSettings, fit, load
from tests.dynamic_programming import best_profit


@pytest.mark.parametrize("solver", [solve_compiled, solve_ortools])
@pytest.mark.parametrize(
    ("due_sooner", "chained", "sent"), [(0, True, 2), (1, True, 1), (1, False, 2)]
)
def test_a_vehicle_due_sooner_counts_against_an_empty_move(
    shuttle, solver, due_sooner, chained, sent
):
    # Inland wants two trucks by lead 2, at 900 and 700, and each move there costs 500.
    slopes = np.zeros((2, 2, 3))
    slopes[1, 1] = 900, 700, 100
    supply, no_loads = np.array([[3, 0], [0, due_sooner], [0, 0]]), np.zeros((1, 2), dtype=int)
    problem = PeriodProblem(
        shuttle(miles_per_period=250), supply, no_loads, no_loads, slopes, chained
    )
    assert solver(problem).empties[0, 0, 1] == sent


@pytest.fixture(scope="module")
def backhaul(shuttle):
    """Two-day trips. Each period 10 loads go out, 6 come back, and 4 trucks come back empty."""
    changes = {"lanes": {"rate": [2.5, 1.5]}, "miles_per_period": 250, "repeats": True}
    scenario = shuttle(vehicles=(75, 75), loads=(10, 6), **changes)
    prices = Prices.today(scenario)
    return scenario, prices, train(scenario, prices, workers=1)


def test_long_empty_returns_leave_nothing_behind(backhaul):
    profit = evaluate(*backhaul, 200, workers=1).profit
    assert profit.mean == pytest.approx(7 * (10 * 750 + 6 * 250 - 4 * 500), rel=0.01)


def test_a_trained_policys_slopes_still_make_a_good_policy(backhaul):
    scenario, prices, policy = backhaul
    whole, rebuilt = (
        evaluate(scenario, prices, each, 100, workers=1).profit.mean
        for each in (policy, ValuePolicy(policy.slopes))
    )
    assert 0.9 * whole < rebuilt != whole


def test_other_slopes_take_the_place_of_the_rents(backhaul):
    policy = backhaul[2]
    assert replace(policy, solver="ortools").rents is policy.rents
    assert replace(policy, slopes=0 * policy.slopes).rents is None


@pytest.mark.parametrize(("case", "prototype"), [("small-ample", 10_858), ("small-mixed", 9_826)])
def test_steady_state_profit_is_what_an_independent_implementation_found(
    case_folder, case, prototype
):
    scenario = load(case_folder(case))
    prices = Prices.today(scenario)
    profit = evaluate(scenario, prices, train(scenario, prices, workers=1), 600, workers=1).profit
    assert profit.mean > 0.995 * prototype


def test_two_trucks_are_not_kept_apart_by_the_worth_of_a_third(shuttle):
    changes = {"lanes": {"miles": 263, "rate": [3.5, 2.2]}, "empty_miles": [[0, 263], [263, 0]]}
    scenario = shuttle(vehicles=(1, 1), periods=1, loads=(1.2, 0.45), repeats=True, **changes)
    prices = Prices.today(scenario)
    profit = evaluate(scenario, prices, train(scenario, prices, workers=1), 2000, workers=1).profit
    assert profit.mean > 0.98 * best_profit(scenario, prices)


def test_no_remote_market_drains_a_real_thin_fleet(shared):
    """Here the fluid problem overrates California, which takes months of periods to show."""
    history = shared / "data/loads/dispatch-2025.xlsx"
    settings = FitSettings(refusal_cost=480)
    scenario = fit(history, vehicles=50, cost_per_mile=1.1, settings=settings).scenario
    prices, paths = solve_fluid(scenario).prices(), (480, 1500)
    usual, long = (
        evaluate(scenario, prices, train(scenario, prices, paths=each), 16, warm_up=60).profit.mean
        for each in paths
    )
    assert usual > 0.99 * long
