"""Nature's problem on a discrete list of prices: the linear programme (4.1) to (4.5)."""

import math

import numpy as np

from fleetsim.arrays import Floats
from pricing.robust.history import TIE
from pricing.robust.moments import Moments
from pricing.solvers import LinearProgram

# Nature is often indifferent on an even grid. This much weight on usage settles it against the
# owner, so that the answer does not depend on the solver's last basis.
TIE_BREAK = 1e-6
# A saving more deviations than this from the mean can have no chance that the solver could see.
FARTHEST = 1e4


class PriceListProgram:
    """Nature spreads probability over `grid`. One programme is solved again for each toll."""

    def __init__(self, grid: Floats, moments: Moments, prices: Floats, adversarial: bool) -> None:
        self._grid = grid[np.abs(grid - moments.mean) <= FARTHEST * moments.deviation]
        self._prices = prices
        self._adversarial = adversarial
        self._scale = moments.deviation or 1.0
        self._known: dict[float, float] = {}
        # In deviations from the mean, the rows are well scaled in any unit of money.
        scores = (self._grid - moments.mean) / self._scale
        self._program = LinearProgram(
            0.0,
            np.array([scores**0, scores, scores**2]),
            [1.0, 0.0, -math.inf],
            [1.0, 0.0, 1.0],
            options={"dual_feasibility_tolerance": 1e-9, "presolve": "off"},
        )

    def usage(self, tolls: Floats) -> Floats:
        for toll in tolls:
            if toll not in self._known:
                self._known[toll] = self._solve(toll)
        return np.array([self._known[toll] for toll in tolls])

    def candidates(self, usage: float | None) -> Floats:
        return self._prices

    def _solve(self, toll: float) -> float:
        uses = self._grid * (1 + TIE) >= toll
        if uses.all() or not uses.any():
            return float(uses.all())
        spared = np.maximum(toll - self._grid, 0.0) / self._scale
        objective = -1.0 * uses if self._adversarial else spared - TIE_BREAK * uses
        self._program.set_objective(np.arange(len(uses)), objective)
        chances = self._program.solve().require_optimal("nature's problem").values
        return float(np.clip(chances @ uses, 0.0, 1.0))
