"""Exhaustive search over a few rates, the yardstick of Topaloglu and Powell's section 4.6."""

import itertools
import math

import numpy as np
import pandas as pd

from fleetsim.errors import InputError
from fleetsim.progress import Progress, Update, silent
from pricing.stochastic.objective import Objective

_MOST_POINTS = 1_000_000


def exhaustive_search(
    objective: Objective, *, mesh: float, progress: Progress = silent
) -> pd.DataFrame:
    """Score every vector within the bounds that lies whole steps of `mesh` from the start.

    Gives a row for each, best first: `rate_1`, `rate_2` and so on, then `profit`. The best of many
    estimates is flattered, so judge its prices with `evaluate`.
    """
    if not 0 < mesh < math.inf:
        raise InputError(f"the mesh is {mesh}; give a step in rate above 0")
    start, bounds = objective.start, objective.bounds
    below = np.floor((start - bounds.lb) / mesh + 1e-9)
    above = np.floor((bounds.ub - start) / mesh + 1e-9)
    if np.log(below + above + 1).sum() > math.log(_MOST_POINTS):
        raise InputError(
            f"this grid has over {_MOST_POINTS:,} points; give fewer lanes or a wider mesh"
        )
    axes = (
        rate + mesh * np.arange(-down, up + 1)
        for rate, down, up in zip(start, below, above, strict=True)
    )
    grid = np.clip(list(itertools.product(*axes)), bounds.lb, bounds.ub)
    profits = []
    for done, rates in enumerate(grid):
        progress(Update("Trying every price", done, len(grid)))
        profits.append(-objective(rates))
    table = pd.DataFrame(grid, columns=[f"rate_{place + 1}" for place in range(len(start))])
    table = table.assign(profit=profits)
    return table.sort_values("profit", ascending=False, kind="stable", ignore_index=True)
