"""Convex quadratic programmes, with Clarabel."""

import math
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future, wait
from typing import Any

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fleetsim.errors import SolverError
from pricing.solvers.solution import Matrix, Outcome, Solution, no_solution, spread

_CLARABEL_WITHOUT_VALUES = {
    "PrimalInfeasible": Outcome.INFEASIBLE,
    "DualInfeasible": Outcome.UNBOUNDED,
    "AlmostPrimalInfeasible": Outcome.STOPPED,
    "AlmostDualInfeasible": Outcome.STOPPED,
}
_LISTEN_EVERY = 0.1
"""Seconds. On Windows, a wait without a limit does not hear Ctrl-C."""


def solve_quadratic(
    objective: ArrayLike,
    curvature: Matrix,
    matrix: Matrix,
    row_low: ArrayLike = -math.inf,
    row_high: ArrayLike = math.inf,
    low: ArrayLike = 0.0,
    high: ArrayLike = math.inf,
    *,
    time_limit: float = math.inf,
    options: Mapping[str, Any] | None = None,
) -> Solution:
    """Solve a QP whose `curvature` is symmetric and positive semidefinite.

    `options` are Clarabel's own. Values from an interior-point method meet their limits only to
    its tolerance, and those of a `STOPPED` solution may not meet them at all.

    The time limit and Ctrl-C each end the call at once. Clarabel ends the iteration that it has in
    hand, in the background, and stops. A program that exits meanwhile waits for that.
    """
    deadline = time.perf_counter() + time_limit
    rows, columns = np.shape(matrix)
    stacked = sparse.csr_array(sparse.vstack([sparse.csr_array(matrix), sparse.eye_array(columns)]))
    lower = np.concatenate([spread(row_low, rows), spread(low, columns)])
    upper = np.concatenate([spread(row_high, rows), spread(high, columns)])
    equal = np.flatnonzero(lower == upper)
    capped = np.flatnonzero((lower != upper) & np.isfinite(upper))
    floored = np.flatnonzero((lower != upper) & np.isfinite(lower))
    settings = clarabel.DefaultSettings()
    for name, value in {"verbose": False, "max_threads": 1, **(options or {})}.items():
        setattr(settings, name, value)
    programme = (
        sparse.csc_matrix(sparse.triu(sparse.csc_array(curvature, dtype=float))),
        -spread(objective, columns),
        sparse.csc_matrix(sparse.vstack([stacked[equal], stacked[capped], -stacked[floored]])),
        np.concatenate([upper[equal], upper[capped], -lower[floored]]),
        [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(capped) + len(floored))],
        settings,
    )
    answer = _solve_until(deadline, programme)
    if answer is None:
        return no_solution(Outcome.STOPPED)
    status = str(answer.status)
    if status in _CLARABEL_WITHOUT_VALUES:
        return no_solution(_CLARABEL_WITHOUT_VALUES[status])
    if status == "NumericalError":
        raise SolverError("Clarabel ended with a numerical error")
    signs = np.repeat([1.0, 1.0, -1.0], [len(equal), len(capped), len(floored)])
    duals = np.zeros(len(lower))
    np.add.at(duals, np.concatenate([equal, capped, floored]), signs * answer.z)
    outcome = Outcome.OPTIMAL if status == "Solved" else Outcome.STOPPED
    bound = -answer.obj_val_dual if outcome is Outcome.OPTIMAL else math.inf
    return Solution(outcome, -answer.obj_val, bound, np.array(answer.x), duals[:rows])


def _solve_until(deadline: float, programme: tuple[Any, ...]) -> Any:
    """Clarabel's answer, or None if the deadline passes within an iteration.

    Clarabel swallows what its callback raises, Ctrl-C included, and calls it only between
    iterations. So it gets a thread of its own, and this one stays free to leave.
    """
    unwanted = threading.Event()
    answer: Future[Any] = Future()

    def must_stop(_: object) -> bool:
        return unwanted.is_set() or time.perf_counter() >= deadline

    def solve() -> None:
        try:
            solver = clarabel.DefaultSolver(*programme)
            solver.set_termination_callback(must_stop)
            answer.set_result(solver.solve())
        except BaseException as error:
            answer.set_exception(error)

    try:
        # Clarabel aborts the process if it comes back to a Python that is shutting down.
        threading.Thread(target=solve, daemon=False).start()
        while not wait([answer], _LISTEN_EVERY).done:
            if time.perf_counter() >= deadline:
                return None
        return answer.result()
    finally:
        unwanted.set()
