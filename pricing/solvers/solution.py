"""What every solver is given, and what it hands back."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.arrays import Floats
from fleetsim.errors import SolverError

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


def no_solution(outcome: Outcome, bound: float = math.inf) -> Solution:
    return Solution(outcome, -math.inf, bound, np.empty(0), np.empty(0))


def spread(values: ArrayLike, size: int) -> Floats:
    return require_numbers(np.array(np.broadcast_to(values, size), dtype=float))


def require_numbers(values: Floats) -> Floats:
    """Both solvers may pass over a NaN, and call what is left optimal."""
    if np.isnan(values).any():
        raise SolverError("a programme for the solver has an entry that is not a number")
    return values
