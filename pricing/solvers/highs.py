"""Linear and integer programmes, with HiGHS."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import SolverError
from pricing.interrupt import deferred_interrupt
from pricing.solvers.solution import Matrix, Outcome, Solution, no_solution, require_numbers, spread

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
AT_LOW, BASIC = 0, 1
_STANDINGS = np.array([highspy.HighsBasisStatus(value) for value in range(5)], dtype=object)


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
        whole = _indices(np.flatnonzero(spread(integer, columns)))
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
        vectors = (spread(objective, count), spread(low, count), spread(high, count))
        _check(self._highs.addCols(count, *vectors, *_packed(block)), "new columns")

    def add_rows(
        self, matrix: Matrix, low: ArrayLike = -math.inf, high: ArrayLike = math.inf
    ) -> None:
        """Append rows; `matrix` holds their entries in every column."""
        block = sparse.csr_array(matrix, dtype=float)
        count = block.shape[0]
        limits = (spread(low, count), spread(high, count))
        _check(self._highs.addRows(count, *limits, *_packed(block)), "new rows")

    def set_objective(self, columns: ArrayLike, objective: ArrayLike) -> None:
        """Change what these columns earn."""
        index = _indices(columns)
        costs = spread(objective, len(index))
        _check(self._highs.changeColsCost(len(index), index, costs), "an objective")

    def set_bounds(self, columns: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Change the limits of these columns."""
        index = _indices(columns)
        limits = (spread(low, len(index)), spread(high, len(index)))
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

    def basis(self) -> tuple[Ints, Ints]:
        """Where each column and each row stood in the last answer: `AT_LOW`, `BASIC` or another."""
        basis = self._highs.getBasis()
        columns, rows = ([at.value for at in each] for each in (basis.col_status, basis.row_status))
        return np.array(columns, np.int64), np.array(rows, np.int64)

    def set_basis(self, columns: Ints, rows: Ints) -> None:
        """Start from the `basis` of a similar LP. It is mended if too many or too few are basic."""
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = _STANDINGS[columns].tolist(), _STANDINGS[rows].tolist()
        basis.alien = bool((columns == BASIC).sum() != (rows != BASIC).sum())
        _check(self._highs.setBasis(basis), "a basis")

    def watch(self, watcher: Watcher) -> None:
        """Have a MIP report its best answer and bound as it goes, and stop if the watcher returns
        true. This also lets Ctrl-C through."""
        self._watcher = watcher

    def _run_watched(self, watcher: Watcher) -> None:
        """HiGHS swallows what a callback raises, so that is held back until it has stopped."""
        best = no_solution(Outcome.STOPPED)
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
            return no_solution(outcome)
        objective = info.objective_function_value
        bound = objective if outcome is Outcome.OPTIMAL else math.inf
        if self._is_mip and math.isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if outcome is Outcome.STOPPED and not feasible:
            return no_solution(outcome, bound)
        duals = np.array(answer.row_dual if answer.dual_valid else [], dtype=float)
        return Solution(outcome, objective, bound, np.array(answer.col_value), duals)

    def _solution_without_columns(self) -> Solution:
        model = self._highs.getLp()
        if np.any(np.array(model.row_lower_) > 0) or np.any(np.array(model.row_upper_) < 0):
            return no_solution(Outcome.INFEASIBLE)
        return Solution(Outcome.OPTIMAL, 0.0, 0.0, np.empty(0), np.zeros(model.num_row_))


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


def _indices(values: ArrayLike) -> NDArray[np.int32]:
    return np.atleast_1d(np.asarray(values, dtype=np.int32))


def _packed(block: Any) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    if not block.has_canonical_format:
        # HiGHS refuses an entry that is given twice.
        block = block.copy()
        block.sum_duplicates()
    return (
        block.nnz,
        _indices(block.indptr[:-1]),
        _indices(block.indices),
        require_numbers(block.data),
    )


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}; its numbers may be too large")
