"""The best prices and flows on a given set of paths, by convex quadratic programmes."""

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
from pricing.routing.outline import Blocks, Outline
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
_OUTLINE_LOSS = 1e-9
"""The share of profit that may be lost through the difference of the curves from their outline."""
_PATIENCE = 5
"""After so many solves without a smaller loss, what is left is the solver's own error."""


def solve_convex_master(pool: PathPool, clock: Clock, outline: Outline) -> MasterAnswer:
    """The flows meet their limits only to the solver's tolerance.

    Lines take one solve. Curves are solved again until their outline is true where it matters.
    """
    curves = pool.problem.demands.curves
    if not curves.curved.any():
        return _solve_blocks(pool, outline.blocks(), clock)
    answers: list[tuple[float, MasterAnswer]] = []
    while True:
        answer = _solve_blocks(pool, outline.blocks(), clock)
        volume, cost = pool.volume(answer.flow), pool.lowest_costs(answer.charge)
        # The dual of a pair whose outline ends too soon says nothing of what it would pay.
        worth = np.minimum(cost, np.where(curves.least > 0, np.inf, curves.top_price))
        answer = replace(answer, worth=np.where(curves.curved, worth, answer.worth))
        allowed_loss = _OUTLINE_LOSS * abs(pool.profit(answer.flow))
        answers.append((outline.refine(volume, cost, allowed_loss), answer))
        best = int(np.argmin([loss for loss, _ in answers]))
        if answers[best][0] <= allowed_loss or len(answers) - best > _PATIENCE:
            return answers[best][1]


def _solve_blocks(pool: PathPool, blocks: Blocks, clock: Clock) -> MasterAnswer:
    """A huge cost that stands for "closed" would swamp the solver, so it is first tried at a lower
    one. What goes unused at that cost would go unused at its own."""
    problem = pool.problem
    costs = np.append(problem.tiers.premium, pool.cost)
    lowered = np.minimum(costs, _PROHIBITIVE * problem.demands.curves.typical_price.max())
    answer, used = _solve(pool, blocks, lowered, clock)
    if (used[lowered < costs] > _TRACE).any():
        return _solve(pool, blocks, costs, clock)[0]
    answer.flow[(lowered < costs)[len(costs) - len(pool) :]] = 0
    return answer


def _solve(
    pool: PathPool, blocks: Blocks, costs: Floats, clock: Clock
) -> tuple[MasterAnswer, Floats]:
    """The answer at these `costs` of the tiers and then the paths, and the use of each of those."""
    problem, tiers = pool.problem, pool.problem.tiers
    units, pairs = Units.of(problem), len(problem.demands)
    units = replace(units, price=max(units.price, costs.max(initial=0) / _DEAREST))
    nothing = np.zeros(len(costs))
    value, slope = np.append(blocks.value, -costs), np.append(blocks.slope, nothing)
    columns = [volume_columns(problem)[:, blocks.pair], tier_columns(problem), path_columns(pool)]
    rows = np.append(np.ones(pairs, bool), _can_fill(pool))
    row_low, row_high = row_limits(problem, units)

    solution = solve_quadratic(
        value / units.price,
        sparse.diags_array(2 * slope * units.volume / units.price),
        sparse.hstack(columns, format="csr")[rows],
        row_low[rows],
        row_high[rows],
        np.append(blocks.low, nothing) / units.volume,
        np.concatenate([blocks.high, tiers.width, np.full(len(pool), np.inf)]) / units.volume,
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
