import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from types import SimpleNamespace

import clarabel
import highspy
import numpy as np
import pytest
from scipy import sparse

from fleetsim import SolverError
from pricing.solvers import AT_LOW, BASIC, LinearProgram, Outcome, solve_quadratic


def knapsack():
    """A MIP that outlasts presolve, so that HiGHS reports on it."""
    worth, *weights = np.random.default_rng(0).integers(1, 1000, (3, 8))
    return LinearProgram(worth, weights, row_high=1500, high=1, integer=True)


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
    assert program.solve().objective == pytest.approx(9)
    program.add_rows([[0, 1, 0]], high=1)
    program.set_bounds([0], 0, 0.5)
    assert program.solve().objective == pytest.approx(3.5)


def test_a_basis_carries_over_to_a_similar_lp():
    first = LinearProgram([3, 2], [[1, 1], [1, 0]], row_high=[4, 3])
    first.solve()
    columns, rows = first.basis()
    assert (list(columns), BASIC in rows) == ([BASIC, BASIC], False)
    # Without the second row one column too many is basic, which must be mended.
    second = LinearProgram([3, 2], [[1, 1]], row_high=4)
    second.set_basis(columns, rows[:1])
    assert second.solve().objective == 12
    assert list(second.basis()[0]) == [BASIC, AT_LOW]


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


def test_an_optimal_mip_has_no_gap_left():
    # Beside the large last item, every packing is within HiGHS's default gap of the best.
    weights = np.random.default_rng(1).integers(1000, 2000, 9)
    worth, room = weights + np.arange(9), weights.sum() // 2
    packings = np.arange(2**9)[:, None] >> np.arange(9) & 1
    best = (packings @ worth)[packings @ weights <= room].max()
    program = LinearProgram([*worth, 1e8], [[*weights, 0]], row_high=room, high=1, integer=True)
    solution = program.solve()
    assert (solution.objective, solution.bound) == pytest.approx([1e8 + best] * 2, abs=0.01)


def test_an_unbounded_mip_is_not_called_infeasible():
    assert LinearProgram([1], [[1]], row_low=0, integer=True).solve().outcome is Outcome.UNBOUNDED


def test_a_watcher_stops_one_solve_and_not_the_next():
    program = knapsack()
    program.watch(lambda _: True)
    assert program.solve().outcome is Outcome.STOPPED
    program.watch(lambda _: False)
    assert program.solve().require_optimal("it").objective == knapsack().solve().objective


def test_ctrl_c_comes_out_of_a_watched_mip():
    program = knapsack()
    program.watch(lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        program.solve()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_what_a_watcher_raises_comes_out_as_it_is():
    program = knapsack()
    program.watch(lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        program.solve()


def test_the_caller_may_use_highs_on_more_threads_before_and_after():
    def theirs():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addVariable(0, 3))
        return highs.getObjectiveValue()

    def ours():
        return LinearProgram([1], [[1]], row_high=4).solve().objective

    with ThreadPoolExecutor(1) as thread:
        assert [thread.submit(job).result() for job in (ours, theirs) * 2] == [4, 3, 4, 3]


def test_threads_may_each_solve_their_own_programmes_at_once():
    def solve(room):
        quadratic = solve_quadratic([10], [[2]], [[1]], row_high=room)
        return knapsack().solve().objective, quadratic.objective

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(solve, range(3))) == list(map(solve, range(3)))


@pytest.mark.parametrize(
    "solve",
    [
        lambda: LinearProgram([np.nan], [[1]], row_high=1).solve(),
        lambda: LinearProgram([1], [[np.nan]], row_high=1, high=2).solve(),
        lambda: LinearProgram([1], [[1e16]], row_high=1).solve(),
        lambda: LinearProgram([1e21], [[1]], row_high=1, high=5).solve(),
        lambda: solve_quadratic([10], [[2]], [[1]], row_high=np.nan),
        lambda: solve_quadratic([10], [[2]], [[np.nan]], row_high=1),
    ],
)
def test_numbers_beyond_a_solver_are_an_error_and_not_an_optimum(solve):
    with pytest.raises(SolverError):
        solve()


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"options": {"max_iter": 1}}])
def test_a_qp_that_is_cut_short_claims_no_proof_and_no_bound(limit):
    solution = solve_quadratic([10], [[2]], [[1]], row_high=2, **limit)
    assert (solution.outcome, solution.bound) == (Outcome.STOPPED, np.inf)


def test_a_qp_that_only_seems_infeasible_is_not_called_so():
    unreachable = {"tol_infeas_rel": 0.0, "max_iter": 10}
    solution = solve_quadratic([1], [[1]], [[1]], row_low=2, high=1, options=unreachable)
    assert (solution.outcome, solution.found) == (Outcome.STOPPED, False)


@pytest.fixture
def slow_clarabel(monkeypatch):
    """Its third iteration calls `.begin()` and lasts until `.finish` is set. `.ends` says how."""
    real = clarabel.DefaultSolver
    slow = SimpleNamespace(begin=lambda: None, finish=threading.Event(), ends=SimpleQueue())

    class Solver:
        def __init__(self, *programme):
            self.solver = real(*programme)

        def set_termination_callback(self, must_stop):
            def callback(info):
                if info.iterations == 2:
                    slow.begin()
                    slow.finish.wait(30)
                return must_stop(info)

            self.solver.set_termination_callback(callback)

        def solve(self):
            answer = self.solver.solve()
            slow.ends.put(str(answer.status))
            return answer

    monkeypatch.setattr(clarabel, "DefaultSolver", Solver)
    return slow


@pytest.mark.parametrize(
    ("handler", "raised"),
    [(signal.default_int_handler, KeyboardInterrupt), (lambda *_: 1 / 0, ZeroDivisionError)],
)
def test_ctrl_c_stops_clarabel_itself(slow_clarabel, handler, raised):
    slow_clarabel.begin = lambda: signal.raise_signal(signal.SIGINT)
    before = signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(raised):
            solve_quadratic([10], [[2]], [[1]], row_high=2)
    finally:
        signal.signal(signal.SIGINT, before)
        slow_clarabel.finish.set()
    assert slow_clarabel.ends.get(timeout=30) == "CallbackTerminated"


def test_a_time_limit_does_not_wait_for_a_long_iteration(slow_clarabel):
    solution = solve_quadratic([10], [[2]], [[1]], row_high=2, time_limit=0.1)
    slow_clarabel.finish.set()
    assert solution.outcome is Outcome.STOPPED
    assert slow_clarabel.ends.get(timeout=30) == "CallbackTerminated"


def test_python_does_not_shut_down_under_a_long_iteration(slow_clarabel):
    solvers = SimpleQueue()
    slow_clarabel.begin = lambda: solvers.put(threading.current_thread())
    slow_clarabel.finish.set()
    solve_quadratic([10], [[2]], [[1]], row_high=2)
    assert not solvers.get(timeout=30).daemon
