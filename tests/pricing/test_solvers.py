import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

from fleetsim import SolverError
from pricing.solvers import LinearProgram, Outcome, solve_quadratic


def test_lp_duals_are_the_gain_from_one_more_unit():
    program = LinearProgram([3, 2], [[1, 1], [1, 0]], row_high=[4, 1])
    solution = program.solve()
    assert solution.objective == pytest.approx(9)
    assert solution.values == pytest.approx([1, 3])
    assert solution.duals == pytest.approx([2, 1])


def test_an_lp_can_be_changed_and_solved_again():
    program = LinearProgram([3, 2], [[1, 1], [1, 0]], row_high=[4, 1])
    program.solve()
    program.add_columns([5], [[1], [0]], high=2)
    assert program.solve().objective == pytest.approx(15)
    program.set_objective([2], [0])
    program.set_row_bounds([0], -np.inf, 5)
    assert program.solve().objective == pytest.approx(11)
    program.add_rows([[0, 1, 0]], high=1)
    program.set_bounds([0], 0, 0.5)
    assert program.solve().objective == pytest.approx(3.5)


def test_time_spent_on_earlier_solves_does_not_count_against_the_limit():
    rng = np.random.default_rng(0)
    program = LinearProgram(rng.random(60), rng.random((40, 60)), row_high=1)
    while program._highs.getRunTime() < 0.6:
        program.set_objective(np.arange(60), rng.random(60))
        assert program.solve(time_limit=0.5).outcome is Outcome.OPTIMAL


def test_a_mip_has_whole_values_and_a_bound():
    solution = LinearProgram([5, 4], [[6, 4], [1, 2]], row_high=[24, 6], integer=True).solve()
    assert solution.values == pytest.approx([4, 0])
    assert solution.bound == pytest.approx(20)


def test_a_mip_out_of_time_claims_no_proof_and_no_false_bound():
    rng = np.random.default_rng(1)
    weights = rng.integers(1, 1000, (30, 250))
    program = LinearProgram(weights.sum(0), weights, row_high=20_000, high=1, integer=True)
    solution = program.solve(time_limit=0)
    assert solution.outcome is Outcome.STOPPED
    assert solution.bound >= weights.sum(0).max()


def test_programmes_without_an_answer_say_so():
    infeasible = LinearProgram([1], [[1]], row_low=2, high=1).solve()
    assert infeasible.outcome is Outcome.INFEASIBLE
    assert not infeasible.found
    with pytest.raises(SolverError, match="infeasible on the test"):
        infeasible.require_optimal("the test")
    assert LinearProgram([1], [[1]], row_low=0).solve().outcome is Outcome.UNBOUNDED
    assert solve_quadratic([1], [[1]], [[1]], row_low=2, high=1).outcome is Outcome.INFEASIBLE


def test_a_programme_without_columns():
    assert LinearProgram([], sparse.csc_array((2, 0)), row_high=1).solve().objective == 0
    assert not LinearProgram([], sparse.csc_array((2, 0)), row_low=1).solve().found


@pytest.mark.parametrize(
    ("row_low", "row_high", "value", "dual"), [(-np.inf, 2, 2, 6), (7, 9, 7, -4), (3, 3, 3, 4)]
)
def test_qp_duals_have_the_signs_of_lp_duals(row_low, row_high, value, dual):
    solution = solve_quadratic([10], [[2]], [[1]], row_low, row_high)
    assert solution.values == pytest.approx([value], abs=1e-6)
    assert solution.objective == pytest.approx(10 * value - value**2)
    assert solution.duals == pytest.approx([dual], abs=1e-6)


@pytest.mark.parametrize("step", [1, -1])
def test_highs_and_or_tools_load_in_either_order(step):
    imports = ["import highspy", "from ortools.graph.python import min_cost_flow as flow"][::step]
    use = [
        "highs = highspy.Highs()",
        "highs.maximize(highs.addVariable(0, 3))",
        "assert highs.getObjectiveValue() == 3",
        "assert flow.SimpleMinCostFlow().solve() == flow.SimpleMinCostFlow.OPTIMAL",
    ]
    assert subprocess.run([sys.executable, "-c", "\n".join(imports + use)]).returncode == 0
