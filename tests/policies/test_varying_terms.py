from dataclasses import replace

import numpy as np
import pytest
from numpy import nan
from scipy.optimize import minimize_scalar

from fleetsim import ByPeriod, Prices, evaluate, simulate
from policies import MyopicPolicy, RollingPolicy, hindsight_bound, solve_fluid, train, truck_values


@pytest.fixture
def cheap_return(shuttle):
    """One truck has three periods to get back for the only loads. The second is the cheap one."""
    loads = [[0, 0], [0, 0], [0, 0], [50, 0]]
    return replace(shuttle((0, 1), periods=4), loads=loads, cost_per_mile=[3, 0.2, 3, 1])


@pytest.mark.parametrize("solver", ["compiled", "ortools"])
def test_every_policy_that_looks_ahead_moves_when_it_is_cheapest(cheap_return, solver):
    scenario, today = cheap_return, Prices.today(cheap_return)
    informed = replace(scenario, notice=3)
    trained = train(scenario, today, paths=32, workers=1, solver=solver)
    for case, policy in (
        (scenario, trained),
        (scenario, RollingPolicy()),
        (informed, MyopicPolicy(solver)),
    ):
        assert simulate(case, today, policy).profit == pytest.approx(500 - 100)
    assert hindsight_bound(scenario, today, 2).profits == pytest.approx(400)


@pytest.mark.parametrize("seed", range(6))
def test_the_solvers_play_a_path_alike(random_scenario, varying, seed):
    scenario = varying(random_scenario(seed, notice=seed % 3, repeats=seed == 5), seed)
    today = Prices.today(scenario)
    policy = train(scenario, today, paths=16, workers=1)
    ours = evaluate(scenario, today, policy, 2, workers=1).profits[0]
    assert simulate(scenario, today, replace(policy, solver="ortools")).profit == pytest.approx(
        ours, rel=0.01
    )


def test_with_trucks_to_spare_break_even_is_each_periods_running_cost(shuttle):
    own = ByPeriod(trip_cost=[[nan, nan], [nan, 150], [nan, nan]])
    scenario = shuttle((500, 500), periods=3, cost_per_mile=[1, 1.2, 0.8], by_period=own)
    today = Prices.today(scenario)
    values = truck_values(scenario, today, train(scenario, today, paths=16), paths=8)
    rates = values.break_even(np.array([0, 1]), np.array([1, 0]), np.array([400.0, 500.0]))
    assert rates == pytest.approx(np.array([[1, 1], [1.2, 0.3], [0.8, 0.8]]), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_shared_fluid_rate_is_the_best_for_its_block(random_scenario, varying, seed):
    scenario = varying(random_scenario(seed + 1), seed, limits=False)
    fluid, lane = solve_fluid(scenario), scenario.loads.sum(axis=0).argmax()

    def loss(rate):
        each = np.maximum(0, scenario.lanes.miles * (rate - fluid.costs))
        return -(scenario.mean_loads(Prices.of(scenario, rate).rates) * each)[:, lane].sum()

    grid = np.linspace(*(limit[lane] for limit in scenario.terms.allowed), 200)
    at = np.argmin([loss(rate) for rate in grid])
    best = minimize_scalar(loss, bounds=grid[[max(at - 1, 0), min(at + 1, 199)]])
    assert loss(fluid.prices("lane").rates[0, lane]) <= best.fun * (1 - 1e-5)
