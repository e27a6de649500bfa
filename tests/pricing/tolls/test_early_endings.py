"""However a run ends, it leaves a real profit, a true bound and an honest status."""

import math
import threading
from itertools import count
from types import SimpleNamespace

import numba
import pytest

from fleetsim.errors import SolverError
from pricing import Status, TollSettings, toll
from pricing.status import Clock
from pricing.tolls.compiling import compiling_within
from scenarios import generate_tolls


@pytest.fixture(scope="module")
def grid():
    return generate_tolls(3, 4, pairs=8, tolled_share=0.3, seed=2)


@pytest.fixture(scope="module")
def optimum(grid):
    return toll(grid, method="mip").profit


@pytest.fixture
def check(grid, optimum, margin):
    def holds(result):
        earned = margin(grid, result.tolls, result.capacities) - result.fixed_costs.sum()
        assert result.profit == pytest.approx(earned, abs=1e-3)
        assert result.profit - 1e-3 <= optimum <= result.bound + 1e-3
        assert (result.status is Status.OPTIMAL) == (result.gap <= 1e-6)

    return holds


@pytest.mark.parametrize("method", ["auto", "mip", "heuristic"])
@pytest.mark.parametrize("looks", [0, 3, 20, 60, 150, 400])
def test_time_may_run_out_anywhere(grid, check, monkeypatch, method, looks):
    """Each look at the clock takes a second, so the moment does not depend on the machine."""
    monkeypatch.setattr("pricing.status.time", SimpleNamespace(perf_counter=count().__next__))
    result = toll(grid, method=method, time_limit=looks)
    check(result)
    assert looks > 20 or result.status is Status.TIME_LIMIT


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), SolverError("HiGHS gave up")])
def test_an_interruption_keeps_the_best_plan(grid, check, fault):
    faults = [fault]

    def progress(update):
        if "proof" in update.stage and faults:
            raise faults.pop()

    result = toll(grid, progress=progress)
    check(result)
    assert (result.status, result.profit > 0) == (Status.INTERRUPTED, True)
    assert ("HiGHS gave up" in "".join(result.notes)) == isinstance(fault, SolverError)


def test_ctrl_c_ends_the_rounds_on_other_threads():
    def searching():
        return any(each.name.startswith("fleetsim-tolls") for each in threading.enumerate())

    def progress(_):
        if searching():
            raise KeyboardInterrupt

    problem = generate_tolls(4, 6, pairs=25, tolled_share=0.3, levels=False)
    assert toll(problem, workers=2, progress=progress).status is Status.INTERRUPTED
    assert not searching()


def test_a_loose_tolerance_is_not_called_optimal(grid, check):
    result = toll(grid, settings=TollSettings(tolerance=0.9))
    check(result)
    assert result.status is Status.CONVERGED


def test_the_heuristic_says_when_its_rounds_ran_out(grid, check):
    result = toll(grid, method="heuristic", settings=TollSettings(iterations=1))
    check(result)
    assert result.status is Status.ITERATION_LIMIT


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_a_mip_too_large_for_the_time_is_left_out(grid, check, monkeypatch, method):
    monkeypatch.setattr("pricing.tolls.mip._ENTRIES_PER_SECOND", 1)
    result = toll(grid, method=method, time_limit=1)
    check(result)
    assert result.status is Status.TIME_LIMIT
    assert ("too large" in "".join(result.notes)) == (method == "mip")


@pytest.mark.parametrize(("seconds", "expected"), [(0, []), (math.inf, [2])])
def test_compiling_is_abandoned_when_time_is_up(seconds, expected):
    answers = []
    with compiling_within(Clock(seconds)):
        answers.append(numba.njit(lambda number: number + 1)(1))
    assert answers == expected
