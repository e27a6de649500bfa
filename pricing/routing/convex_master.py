"""The best prices and flows on a given set of paths: a convex quadratic programme."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fleetsim.arrays import Bools, Floats
from fleetsim.errors import SolverError
from pricing.routing.formulation import (
    MasterAnswer,
    Units,
    path_columns,
    row_limits,
    tier_columns,
    volume_columns,
)
from pricing.routing.linear_master import OutOfTimeError
from pricing.routing.paths import PathPool
from pricing.solvers import solve_quadratic
from pricing.status import Clock

_OPTIONS = {
    "tol_gap_abs": 1e-10,
    "tol_gap_rel": 1e-10,
    "tol_feas": 1e-10,
    # With few paths to a pair the factors stay sparse, where this is four times the faster.
    "direct_solve_method": "qdldl",
}
_PROHIBITIVE = 100
"""A cost this many times the highest price is paid only where a price limit leaves no choice."""
_DEAREST = 1e6
"""The highest cost that the solver is shown, in its unit of price."""
_TRACE = 1e-7


def solve_convex_master(pool: PathPool, clock: Clock) -> MasterAnswer:
    """The flows meet their limits only to the solver's tolerance.

    A huge cost that stands for "closed" would swamp the solver, so it is first tried at a lower
    one. What goes unused at that cost would go unused at its own.
    """
    problem = pool.problem
    costs = np.append(problem.tiers.premium, pool.cost)
    lowered = np.minimum(costs, _PROHIBITIVE * problem.demands.intercept.max())
    answer, used = _solve(pool, lowered, clock)
    if (used[lowered < costs] > _TRACE).any():
        return _solve(pool, costs, clock)[0]
    answer.flow[(lowered < costs)[len(costs) - len(pool) :]] = 0
    return answer


def _solve(pool: PathPool, costs: Floats, clock: Clock) -> tuple[MasterAnswer, Floats]:
    """The answer at these `costs` of the tiers and then the paths, and the use of each of those.

    A kinked curve has a second volume column for what lies beyond the kink. It earns less than
    the first at every volume, so it fills only when the first is full.
    """
    problem, curves, tiers = pool.problem, pool.problem.demands.curves, pool.problem.tiers
    units, pairs = Units.of(problem), len(problem.demands)
    units = replace(units, price=max(units.price, costs.max(initial=0) / _DEAREST))
    kinked = np.flatnonzero(curves.kink < curves.most)
    kink = curves.kink[kinked]
    past_kink = curves.late_intercept[kinked] - 2 * curves.late_slope[kinked] * kink
    nothing = np.zeros(len(costs))

    value = np.concatenate([curves.intercept, past_kink, -costs])
    slope = np.concatenate([curves.slope, curves.late_slope[kinked], nothing])
    low = [np.minimum(curves.least, curves.kink), np.maximum(curves.least[kinked] - kink, 0)]
    high = [np.minimum(curves.most, curves.kink), curves.most[kinked] - kink, tiers.width]
    volumes = volume_columns(problem)
    columns = [volumes, volumes[:, kinked], tier_columns(problem), path_columns(pool)]
    rows = np.append(np.ones(pairs, bool), _can_fill(pool))
    row_low, row_high = row_limits(problem, units)

    solution = solve_quadratic(
        value / units.price,
        sparse.diags_array(2 * slope * units.volume / units.price),
        sparse.hstack(columns, format="csr")[rows],
        row_low[rows],
        row_high[rows],
        np.concatenate([*low, nothing]) / units.volume,
        np.concatenate([*high, np.full(len(pool), np.inf)]) / units.volume,
        time_limit=clock.remaining,
        options=_OPTIONS,
    )
    if clock.expired:
        raise OutOfTimeError
    if not solution.found:
        raise SolverError("Clarabel found no prices for a network that is known to have some")
    duals = np.zeros(len(rows))
    duals[rows] = solution.duals * units.price
    used = np.maximum(solution.values[len(value) - len(costs) :], 0)
    flow = used[len(tiers.arc) :] * units.volume
    return MasterAnswer(flow, duals[:pairs], np.maximum(duals[pairs:], 0)), used


def _can_fill(pool: PathPool) -> Bools:
    """The arcs that need a row. One with room for everything would only add rounding error."""
    return pool.load(pool.problem.demands.curves.most[pool.pair]) > pool.problem.tiers.free
