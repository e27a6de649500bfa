"""The one way to call an LP, MIP or QP solver: HiGHS for the first two, Clarabel for the last.

Every programme is: maximise `objective·x − ½ x·curvature·x` subject to
`row_low ≤ matrix·x ≤ row_high` and `low ≤ x ≤ high`. A row's dual is what the objective gains per
unit rise of its binding limit.

Tolerances are absolute, so pose a programme in units that keep its numbers near 1. HiGHS takes an
entry of 1e-9 or less for zero, and both solvers take a limit of 1e20 or more for none.
"""

from pricing.solvers.highs import AT_LOW, BASIC, LinearProgram, Watcher
from pricing.solvers.quadratic import solve_quadratic
from pricing.solvers.solution import Matrix, Outcome, Solution

__all__ = [
    "AT_LOW",
    "BASIC",
    "LinearProgram",
    "Matrix",
    "Outcome",
    "Solution",
    "Watcher",
    "solve_quadratic",
]
