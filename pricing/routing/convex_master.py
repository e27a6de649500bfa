"""The best prices and flows on a given set of paths: a convex quadratic programme."""

import numpy as np
from scipy import sparse

from fleetsim.arrays import Bools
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


def solve_convex_master(pool: PathPool, clock: Clock) -> MasterAnswer:
    """The flows meet their limits only to the solver's tolerance.

    A kinked curve has a second volume column for what lies beyond the kink. It earns less than
    the first at every volume, so it fills only when the first is full.
    """
    problem, curves, tiers = pool.problem, pool.problem.demands.curves, pool.problem.tiers
    units, pairs = Units.of(problem), len(problem.demands)
    kinked = np.flatnonzero(curves.kink < curves.most)
    kink = curves.kink[kinked]
    past_kink = curves.late_intercept[kinked] - 2 * curves.late_slope[kinked] * kink
    nothing = np.zeros(len(tiers.arc) + len(pool))

    value = np.concatenate([curves.intercept, past_kink, -tiers.premium, -pool.cost])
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
    flow = np.maximum(solution.values[len(value) - len(pool) :], 0) * units.volume
    return MasterAnswer(flow, duals[:pairs], np.maximum(duals[pairs:], 0))


def _can_fill(pool: PathPool) -> Bools:
    """The arcs that need a row. One with room for everything would only add rounding error."""
    return pool.load(pool.problem.demands.curves.most[pool.pair]) > pool.problem.tiers.free
