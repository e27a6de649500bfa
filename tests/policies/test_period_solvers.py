from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetsim import Decision, Prices, SolverError, State
from fleetsim.policy import checked_moves
from policies.min_cost_flow import best_flow
from policies.period.ortools_solver import solve_ortools
from policies.period.problem import PeriodProblem, Plan, marginal_values, solve_compiled
from policies.period.segments import segment_ends, segment_of, segments_of
from scenarios import generate

seeds = st.integers(0, 2**32)


def random_problem(scenario, seed):
    """Half are in round figures, so that ties and flat slopes abound."""
    rng = np.random.default_rng(seed)
    shape, known = (scenario.longest_trip, len(scenario.locations)), rng.choice([1, 1, 2, 4])
    slopes = -np.sort(-rng.uniform(-300, 1500, (*shape, rng.choice([1, 3, 12, 110]))))
    values = scenario.margins(scenario.lanes.rate * rng.uniform(0.3, 1.6, (known, 1)))
    if rng.random() < 0.5:
        slopes, values = (np.round(money / 300) * 300 for money in (slopes, values))
        scenario = replace(scenario, cost_per_mile=rng.integers(2))
        scenario = replace(scenario, empty_miles=np.floor(scenario.empty_miles / 300) * 300)
        slopes = slopes[: scenario.longest_trip]
    inbound = rng.poisson(1.5, slopes.shape[:2]) * rng.choice([0, 1, 30])
    supply = np.vstack([scenario.locations.vehicles, inbound])
    loads = rng.poisson(scenario.loads[0], values.shape)
    return PeriodProblem(scenario, supply, loads, values, slopes, chained=rng.random() < 0.6)


def best(problem, solver=solve_ortools):
    """The objective of the solver's plan, each period of which the engine must accept."""
    plan, scenario, supply = solver(problem), problem.scenario, problem.supply
    for lead, loads in enumerate(problem.loads):
        here = (
            problem.arrivals(Plan(plan.loads[:lead], plan.empties[:lead]))[0] if lead else supply[0]
        )
        state = State(scenario, Prices.today(scenario), 0, here, supply, loads, 0)
        checked_moves(Decision(plan.loads[lead], plan.empties[lead]), state)
    return problem.objective(plan)


@given(seeds)
@settings(max_examples=600)
def test_the_two_solvers_reach_the_same_objective(random_scenario, seed):
    problem = random_problem(random_scenario(seed), seed)
    assert best(problem, solve_compiled) == pytest.approx(best(problem), abs=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_they_agree_where_an_empty_move_is_cheaper_in_some_periods(random_scenario, varying, seed):
    problem = random_problem(random_scenario(seed), seed)
    problem = replace(problem, scenario=varying(problem.scenario, seed), period=seed % 3)
    assert best(problem, solve_compiled) == pytest.approx(best(problem), abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_they_agree_on_larger_networks(seed):
    scenario = generate(30, 1, 40 * 2 ** (seed % 6), miles_per_period=700, seed=seed)
    problem = random_problem(scenario, seed)
    assert best(problem, solve_compiled) == pytest.approx(best(problem), abs=1e-2)


@pytest.mark.parametrize("seed", range(60))
def test_they_agree_where_most_leads_have_no_arc(random_scenario, seed):
    problem = random_problem(random_scenario(seed, miles_per_period=30), seed)
    assert best(problem, solve_compiled) == pytest.approx(best(problem), abs=1e-2)


@given(seeds)
@settings(max_examples=150)
def test_marginal_values_equal_solving_again(random_scenario, seed):
    problem = random_problem(random_scenario(seed), seed)
    left, right = marginal_values(problem, solve_ortools(problem) if seed % 3 == 0 else None)
    base = best(problem)
    for node in np.ndindex(problem.supply.shape):
        one = np.zeros_like(problem.supply)
        one[node] = 1
        more = best(replace(problem, supply=problem.supply + one))
        assert right[node] == pytest.approx(more - base, abs=1e-3)
        if problem.supply[node]:
            fewer = best(replace(problem, supply=problem.supply - one))
            assert left[node] == pytest.approx(base - fewer, abs=1e-3)
        elif node[0] == 0:
            assert left[node] == np.inf


def test_a_period_worked_by_hand(shuttle):
    # Three trucks at the port and one load, worth 500. Inland wants a second truck badly enough
    # to pay for an empty move (900 − 500 against 100), but not a third.
    slopes = np.array([[[200, 100, 0], [1000, 900, 550]]], dtype=float)
    supply, loads = np.array([[3, 0], [0, 0]]), np.array([[1, 0]])
    problem = PeriodProblem(shuttle(), supply, loads, np.array([[500.0, 500.0]]), slopes)
    for solver in (solve_compiled, solve_ortools):
        decision = solver(problem).decision
        assert decision.loads.tolist() == [1, 0]
        assert decision.empties.tolist() == [[0, 1], [0, 0]]
    left, right = marginal_values(problem)
    assert (left[0, 0], right[0, 0]) == (200, 100)


def test_segments_are_single_vehicles_at_first_and_never_wide():
    counts = np.arange(200_000)
    segments = segments_of(counts, 500)
    assert segments[:64].tolist() == list(range(64))
    assert [segment_of(count, 500) for count in counts[::37]] == segments[::37].tolist()
    ends = segment_ends(500)[63:-1]
    assert (np.diff(ends) / ends[:-1]).max() <= 1 / 32


@pytest.mark.parametrize("money", [1e-9, 1.0, 1e15])
@pytest.mark.parametrize("nodes", [2, 300_000])
def test_or_tools_gets_costs_within_its_integer_range(money, nodes):
    supplies = np.zeros(nodes, dtype=np.int64)
    supplies[:2] = 10**7, -(10**7)
    tails, heads = np.array([0, 0]), np.array([1, 1])
    flow = best_flow(tails, heads, np.array([2**60, 5]), money * np.array([1, 1.001]), supplies)
    assert flow.tolist() == [10**7 - 5, 5]


def test_or_tools_flows_are_not_read_without_an_optimum():
    with pytest.raises(SolverError, match="INFEASIBLE"):
        best_flow(np.array([0]), np.array([1]), np.array([1]), np.array([1.0]), np.array([2, -2]))
