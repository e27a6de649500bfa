"""Writes a linear programme a block of variables and a block of rows at a time."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fleetsim.arrays import Floats, Ints
from pricing.solvers import LinearProgram, Matrix

Term = tuple[Ints, Matrix]
"""Columns with their coefficients: a matrix, or else one coefficient a row (or one for all)."""


class Model:
    """A programme to be maximised."""

    def __init__(self) -> None:
        self.columns = 0
        self.rows = 0
        self.entries = 0
        self._variables: list[Floats] = [np.empty((4, 0))]
        self._limits: list[Floats] = [np.empty((2, 0))]
        self._places: list[Ints] = [np.empty((2, 0), np.int64)]
        self._values: list[Floats] = [np.empty(0)]

    def variables(
        self,
        count: int,
        earn: ArrayLike = 0.0,
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
        *,
        whole: ArrayLike = False,
    ) -> Ints:
        """Add variables, and return their columns."""
        self._variables.append(_stack(count, earn, low, high, whole))
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def require(self, *terms: Term, low: ArrayLike = -math.inf, high: ArrayLike = math.inf) -> None:
        """Add rows that keep the sum of the terms within limits."""
        count = 0
        for columns, coefficients in terms:
            if np.ndim(coefficients) == 2:
                block = sparse.coo_array(coefficients)
                count, rows, values = block.shape[0], block.row.astype(np.int64), block.data
                columns = columns[block.col]
            else:
                count = len(columns)
                rows, values = np.arange(count), _stack(count, coefficients)[0]
            self._places.append(np.array([self.rows + rows, columns]))
            self._values.append(values)
            self.entries += len(values)
        self._limits.append(_stack(count, low, high))
        self.rows += count

    def build(self, options: Mapping[str, Any] | None = None) -> LinearProgram:
        """Hand the programme to the solver."""
        earn, low, high, whole = np.hstack(self._variables)
        rows, columns = np.hstack(self._places)
        entries = (np.concatenate(self._values), (rows, columns))
        matrix = sparse.csc_array(entries, shape=(self.rows, self.columns))
        limits = (*np.hstack(self._limits), low, high)
        return LinearProgram(earn, matrix, *limits, integer=whole, options=options)


def grouped(group: Ints, groups: int, coefficients: ArrayLike = 1.0) -> sparse.coo_array:
    """The matrix that adds each column, times its coefficient, to the row of its group."""
    count = len(group)
    entries = (_stack(count, coefficients)[0], (group, np.arange(count)))
    return sparse.coo_array(entries, shape=(groups, count))


def total(columns: Ints) -> Term:
    """The sum of these columns, as one row."""
    return columns, np.ones((1, len(columns)))


def _stack(count: int, *vectors: ArrayLike) -> Floats:
    stacked = np.empty((len(vectors), count))
    for row, vector in zip(stacked, vectors, strict=True):
        row[:] = vector
    return stacked
