"""The one way to call an LP, MIP or QP solver: HiGHS for the first two, Clarabel for the last.

Every programme is: maximise `objective·x − ½ x·curvature·x` subject to
`row_low ≤ matrix·x ≤ row_high` and `low ≤ x ≤ high`. A row's dual is what the objective gains per
unit rise of its binding limit.

Tolerances are absolute, so pose a programme in units that keep its numbers near 1. HiGHS takes an
entry of 1e-9 or less for zero, and both solvers take a limit of 1e20 or more for none.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import clarabel
import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from fleetsim.arrays import Floats
from fleetsim.errors import SolverError
from pricing.interrupt import deferred_interrupt

Matrix = Any
"""Whatever `scipy.sparse.csc_array` accepts."""


class Outcome(Enum):
    """How a solver ended."""

    OPTIMAL = auto()
    STOPPED = auto()
    """A limit was reached, or full accuracy was not. There may be values, but there is no proof."""
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    """The objective has no limit, provided that any values are feasible, which may be unknown."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's answer. `values` and `duals` are empty where it has none."""

    outcome: Outcome
    objective: float
    bound: float
    values: Floats
    duals: Floats

    @property
    def found(self) -> bool:
        """Whether there are values to read."""
        return math.isfinite(self.objective)

    def require_optimal(self, what: str) -> "Solution":
        """This solution, for a programme that is known to have an optimum."""
        if self.outcome is not Outcome.OPTIMAL:
            raise SolverError(f"the solver ended {self.outcome.name.lower()} on {what}")
        return self


Watcher = Callable[[Solution], bool | None]

# Left to itself, HiGHS calls a MIP optimal when it is within 0.01% of its bound.
_HIGHS_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
_HIGHS_OUTCOMES = {
    highspy.HighsModelStatus.kOptimal: Outcome.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Outcome.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Outcome.UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Outcome.UNBOUNDED,
    highspy.HighsModelStatus.kTimeLimit: Outcome.STOPPED,
    highspy.HighsModelStatus.kIterationLimit: Outcome.STOPPED,
    highspy.HighsModelStatus.kSolutionLimit: Outcome.STOPPED,
    highspy.HighsModelStatus.kInterrupt: Outcome.STOPPED,
}
_CLARABEL_WITHOUT_VALUES = {
    "PrimalInfeasible": Outcome.INFEASIBLE,
    "DualInfeasible": Outcome.UNBOUNDED,
    "AlmostPrimalInfeasible": Outcome.STOPPED,
    "AlmostDualInfeasible": Outcome.STOPPED,
}


class LinearProgram:
    """An LP or MIP that keeps its basis, so that it can be changed and solved again cheaply.

    A single number stands for every row or column. `options` are HiGHS's own.
    """

    def __init__(
        self,
        objective: ArrayLike,
        matrix: Matrix,
        row_low: ArrayLike = -math.inf,
        row_high: ArrayLike = math.inf,
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
        *,
        integer: ArrayLike = False,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        # highspy's stubs lack some of its methods.
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in {**_HIGHS_OPTIONS, **(options or {})}.items():
            _check(self._highs.setOptionValue(name, value), f"the option {name}")
        self._watcher: Watcher | None = None
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        rows, columns = np.shape(matrix)
        self.add_rows(sparse.csr_array((rows, 0)), row_low, row_high)
        self.add_columns(objective, matrix, low, high)
        whole = _indices(np.flatnonzero(_spread(integer, columns)))
        self._is_mip = len(whole) > 0
        if self._is_mip:
            kinds = np.full(len(whole), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
            _check(self._highs.changeColsIntegrality(len(whole), whole, kinds), "integrality")

    def add_columns(
        self, objective: ArrayLike, matrix: Matrix, low: ArrayLike = 0.0, high: ArrayLike = math.inf
    ) -> None:
        """Append columns; `matrix` holds their entries in every row."""
        block = sparse.csc_array(matrix, dtype=float)
        count = block.shape[1]
        vectors = (_spread(objective, count), _spread(low, count), _spread(high, count))
        _check(self._highs.addCols(count, *vectors, *_packed(block)), "new columns")

    def add_rows(
        self, matrix: Matrix, low: ArrayLike = -math.inf, high: ArrayLike = math.inf
    ) -> None:
        """Append rows; `matrix` holds their entries in every column."""
        block = sparse.csr_array(matrix, dtype=float)
        count = block.shape[0]
        limits = (_spread(low, count), _spread(high, count))
        _check(self._highs.addRows(count, *limits, *_packed(block)), "new rows")

    def set_objective(self, columns: ArrayLike, objective: ArrayLike) -> None:
        """Change what these columns earn."""
        index = _indices(columns)
        costs = _spread(objective, len(index))
        _check(self._highs.changeColsCost(len(index), index, costs), "an objective")

    def set_bounds(self, columns: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Change the limits of these columns."""
        index = _indices(columns)
        limits = (_spread(low, len(index)), _spread(high, len(index)))
        _check(self._highs.changeColsBounds(len(index), index, *limits), "column bounds")

    def solve(self, time_limit: float = math.inf, start: Floats | None = None) -> Solution:
        """Solve from the last basis. `start` is a first answer for a MIP, NaN where left open."""
        highs = self._highs
        # An LP's clock runs on from one solve to the next; a MIP starts its own.
        used = 0.0 if self._is_mip else highs.getRunTime()
        highs.setOptionValue("time_limit", used + max(time_limit, 0.0))
        if start is not None:
            known = _indices(np.flatnonzero(~np.isnan(start)))
            highs.setSolution(len(known), known, start[known])
        with _own_scheduler():
            if self._watcher is None:
                highs.run()
            else:
                self._run_watched(self._watcher)
        return self._solution()

    def watch(self, watcher: Watcher) -> None:
        """Have a MIP report its best answer and bound as it goes, and stop if the watcher returns
        true. This also lets Ctrl-C through."""
        self._watcher = watcher

    def _run_watched(self, watcher: Watcher) -> None:
        """HiGHS swallows what a callback raises, so that is held back until it has stopped."""
        best = _nothing(Outcome.STOPPED)
        raised: list[BaseException] = []

        def improved(event: Any) -> None:
            nonlocal best
            values = np.array(event.data_out.mip_solution)
            best = replace(best, objective=event.data_out.objective_function_value, values=values)

        def paused(event: Any) -> None:
            bound, stop = event.data_out.mip_dual_bound, True
            try:
                stop = bool(watcher(replace(best, bound=bound if math.isfinite(bound) else np.inf)))
            except BaseException as error:
                raised.append(error)
            event.interrupt(stop or bool(raised) or interrupt.is_set())

        self._highs.clearCallbacks()
        self._highs.cbMipImprovingSolution.subscribe(improved)
        self._highs.cbMipInterrupt.subscribe(paused)
        with deferred_interrupt() as interrupt:
            self._highs.run()
        if raised or interrupt.is_set():
            raise raised[0] if raised else KeyboardInterrupt

    def _solution(self) -> Solution:
        highs = self._highs
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kModelEmpty:
            return self._solution_without_columns()
        if status not in _HIGHS_OUTCOMES:
            raise SolverError(f"HiGHS ended with '{highs.modelStatusToString(status)}'")
        outcome, info, answer = _HIGHS_OUTCOMES[status], highs.getInfo(), highs.getSolution()
        if outcome in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
            return _nothing(outcome)
        objective = info.objective_function_value
        bound = objective if outcome is Outcome.OPTIMAL else math.inf
        if self._is_mip and math.isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if outcome is Outcome.STOPPED and not feasible:
            return _nothing(outcome, bound)
        duals = np.array(answer.row_dual if answer.dual_valid else [], dtype=float)
        return Solution(outcome, objective, bound, np.array(answer.col_value), duals)

    def _solution_without_columns(self) -> Solution:
        model = self._highs.getLp()
        if np.any(np.array(model.row_lower_) > 0) or np.any(np.array(model.row_upper_) < 0):
            return _nothing(Outcome.INFEASIBLE)
        return Solution(Outcome.OPTIMAL, 0.0, 0.0, np.empty(0), np.zeros(model.num_row_))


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
    """
    rows, columns = np.shape(matrix)
    stacked = sparse.csr_array(sparse.vstack([sparse.csr_array(matrix), sparse.eye_array(columns)]))
    lower = np.concatenate([_spread(row_low, rows), _spread(low, columns)])
    upper = np.concatenate([_spread(row_high, rows), _spread(high, columns)])
    equal = np.flatnonzero(lower == upper)
    capped = np.flatnonzero((lower != upper) & np.isfinite(upper))
    floored = np.flatnonzero((lower != upper) & np.isfinite(lower))
    settings = clarabel.DefaultSettings()
    chosen = {"verbose": False, "max_threads": 1, "time_limit": time_limit, **(options or {})}
    for name, value in chosen.items():
        setattr(settings, name, value)
    answer = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.triu(sparse.csc_array(curvature, dtype=float))),
        -_spread(objective, columns),
        sparse.csc_matrix(sparse.vstack([stacked[equal], stacked[capped], -stacked[floored]])),
        np.concatenate([upper[equal], upper[capped], -lower[floored]]),
        [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(capped) + len(floored))],
        settings,
    ).solve()
    status = str(answer.status)
    if status in _CLARABEL_WITHOUT_VALUES:
        return _nothing(_CLARABEL_WITHOUT_VALUES[status])
    if status == "NumericalError":
        raise SolverError("Clarabel ended with a numerical error")
    signs = np.repeat([1.0, 1.0, -1.0], [len(equal), len(capped), len(floored)])
    duals = np.zeros(len(lower))
    np.add.at(duals, np.concatenate([equal, capped, floored]), signs * answer.z)
    outcome = Outcome.OPTIMAL if status == "Solved" else Outcome.STOPPED
    bound = -answer.obj_val_dual if outcome is Outcome.OPTIMAL else math.inf
    return Solution(outcome, -answer.obj_val, bound, np.array(answer.x), duals[:rows])


@contextmanager
def _own_scheduler() -> Iterator[None]:
    """HiGHS keeps a pool for each calling thread, and refuses a solve that asks for another size.

    So neither take over a pool from the caller's own use of HiGHS, nor leave ours behind.
    """
    found = highspy.Highs.getThreadSchedulerNumThreads()
    if found > 1:
        highspy.Highs.resetThreadScheduler(True)
    try:
        yield
    finally:
        if found != 1:
            highspy.Highs.resetThreadScheduler(True)


def _nothing(outcome: Outcome, bound: float = math.inf) -> Solution:
    return Solution(outcome, -math.inf, bound, np.empty(0), np.empty(0))


def _spread(values: ArrayLike, size: int) -> Floats:
    return _numbers(np.array(np.broadcast_to(values, size), dtype=float))


def _numbers(values: Floats) -> Floats:
    """Both solvers may pass over a NaN, and call what is left optimal."""
    if np.isnan(values).any():
        raise SolverError("a programme for the solver has an entry that is not a number")
    return values


def _indices(values: ArrayLike) -> NDArray[np.int32]:
    return np.atleast_1d(np.asarray(values, dtype=np.int32))


def _packed(block: Any) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    if not block.has_canonical_format:
        # HiGHS refuses an entry that is given twice.
        block = block.copy()
        block.sum_duplicates()
    return block.nnz, _indices(block.indptr[:-1]), _indices(block.indices), _numbers(block.data)


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}; its numbers may be too large")
