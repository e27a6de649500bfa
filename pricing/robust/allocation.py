"""From a limit on each tolled path to a toll on each arc (the paper's section 5.2)."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from fleetsim.arrays import Bools, Floats
from pricing.robust.history import TIE, History
from pricing.solvers import LinearProgram

MOST_TARGETS = 8
# The weight of a second aim, too small to cost the first anything.
SECOND_AIM = 1e-4


def allocate(
    history: History, limits: Floats, prices: Sequence[float] | None, published: bool = False
) -> Floats:
    """Arc tolls from the `limits` of the history's useful paths.

    The published programme keeps every path within its limit, so a path of little worth holds
    down the tolls of a good one that shares its arcs. Unless `published`, aiming at a single path
    is tried too, for each of the best few, and the tolls that earn most on the history are kept.
    """
    paths = history.paths[history.useful]
    if not limits.any():
        return np.zeros(paths.shape[1])
    plans = [within_limits(paths, limits, prices)]
    if not published:
        usage = (history.savings[:, history.useful] * (1 + TIE) >= limits).mean(axis=0)
        targets = np.argsort(-limits * usage, kind="stable")[:MOST_TARGETS]
        plans += [_aimed_at(target, paths, limits, prices) for target in targets]
    found = [tolls for tolls in plans if tolls is not None]
    revenue = np.array([history.revenue(tolls) for tolls in found])
    return found[int(np.argmax(revenue >= revenue.max() * (1 - TIE)))]


def within_limits(paths: Bools, limits: Floats, prices: Sequence[float] | None) -> Floats | None:
    """The largest sum of tolls that takes no path over its limit."""
    used = np.asarray(paths.any(axis=0))
    return _solve(used.astype(float), paths.astype(float), limits, used, prices)


def _aimed_at(
    target: int, paths: Bools, limits: Floats, prices: Sequence[float] | None
) -> Floats | None:
    """The most that one path can charge while no other leaves the driver more of its limit."""
    own = paths[target]
    rows = np.vstack([own, 1.0 * own - paths])
    room = np.r_[limits[target], limits[target] - limits]
    # Other arcs charge no more than they must, so they still earn when they are the quicker way.
    return _solve(np.where(own, 1.0, -SECOND_AIM), rows, room, own, prices)


def _solve(
    worth: Floats, rows: Floats, room: Floats, even: Bools, prices: Sequence[float] | None
) -> Floats | None:
    """Maximise `worth·tolls` with `rows·tolls ≤ room`, sharing evenly among the `even` arcs."""
    arcs, scale = len(worth), float(np.abs(room).max()) or 1.0
    # The last column is the highest toll on an `even` arc.
    program = np.block(
        [[rows, np.zeros((len(rows), 1))], [np.eye(arcs)[even], -np.ones((even.sum(), 1))]]
    )
    objective = np.r_[worth - SECOND_AIM / 10 * (worth == 0), -SECOND_AIM / 2]
    high = np.r_[room / scale, np.zeros(even.sum())]
    if prices is None:
        solution = LinearProgram(objective, program, row_high=high).solve()
        return np.maximum(solution.values[:arcs], 0.0) * scale if solution.found else None
    return _solve_on_list(objective, program, high, np.union1d(prices, [0.0]), scale)


def _solve_on_list(
    objective: Floats, rows: Floats, high: Floats, prices: Floats, scale: float
) -> Floats | None:
    """The same with each toll on the list, or zero."""
    arcs, gaps = len(objective) - 1, np.diff(prices)
    if gaps.size and np.allclose(gaps, gaps[0], rtol=TIE, atol=0):
        # An even list is one whole number of steps an arc, which is far quicker to solve.
        amounts, places, most = gaps[:1], np.ones(1), len(gaps)
    else:
        amounts, places, most = prices, np.arange(len(prices), dtype=float), 1
    to_tolls = block_diag(*[amounts / scale] * arcs, np.ones(1))
    per_arc = block_diag(*[np.ones(len(amounts))] * arcs, np.zeros(1))
    solution = LinearProgram(
        objective @ to_tolls,
        np.vstack([rows @ to_tolls, per_arc]),
        row_high=np.r_[high, np.full(arcs + 1, most)],
        integer=np.arange(to_tolls.shape[1]) < arcs * len(amounts),
        options={"mip_feasibility_tolerance": TIE},
    ).solve()
    if not solution.found:
        return None
    positions = solution.values[:-1].reshape(arcs, -1).round() @ places
    return np.asarray(prices[positions.astype(int)])
