"""The multicommodity flow problem over paths, solved by column generation."""

import numpy as np
from scipy import sparse

from fleetsim.arrays import Floats
from pricing.routing.formulation import (
    MasterAnswer,
    Units,
    path_columns,
    row_limits,
    tier_columns,
    volume_columns,
)
from pricing.routing.graph import Routes
from pricing.routing.paths import PathPool
from pricing.solvers import LinearProgram, Outcome
from pricing.status import Clock

_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    # Let HiGHS choose: primal simplex after new paths or values, dual after new volumes.
    "simplex_strategy": 0,
    # Every entry of the matrix is 1 or −1.
    "simplex_scale_strategy": 0,
}
_WORTH_ADDING = 1e-9
"""The least saving, in typical prices, for which a path is added."""


class OutOfTimeError(Exception):
    """The clock ran out before a master was solved."""


class LinearMaster:
    """Carry volumes, each worth so much a unit, at the least cost within the capacities.

    The LP and its basis live as long as this object, and grow with `pool`. With `free_carriage`
    `solve` ignores costs, and so finds only how much can be carried.
    """

    def __init__(self, pool: PathPool, *, free_carriage: bool = False) -> None:
        problem, tiers = pool.problem, pool.problem.tiers
        self.pool = pool
        self._units = units = Units.of(problem)
        self._cost_weight = 0.0 if free_carriage else 1.0
        self._pairs = np.arange(len(problem.demands), dtype=np.int32)
        self._paths_held = 0
        self._program = LinearProgram(
            np.append(np.zeros(len(self._pairs)), self._objective(tiers.premium)),
            sparse.hstack([volume_columns(problem), tier_columns(problem)]),
            *row_limits(problem, units),
            high=np.append(np.zeros(len(self._pairs)), tiers.width / units.volume),
            options=_OPTIONS,
        )

    def set_values(self, value: Floats) -> None:
        """Set what a unit carried for each pair earns."""
        self._program.set_objective(self._pairs, value / self._units.price)

    def set_volumes(self, least: Floats, most: Floats) -> None:
        """Set how much must, and how much may, be carried for each pair."""
        unit = self._units.volume
        self._program.set_bounds(self._pairs, least / unit, most / unit)

    def solve(self, clock: Clock) -> MasterAnswer:
        """The best flows on the paths in the pool."""
        pool, units, pairs = self.pool, self._units, len(self._pairs)
        if clock.expired:
            raise OutOfTimeError
        if self._paths_held < len(pool):
            costs = pool.cost[self._paths_held :]
            self._program.add_columns(self._objective(costs), path_columns(pool, self._paths_held))
            self._paths_held = len(pool)
        solution = self._program.solve(clock.remaining)
        if solution.outcome is Outcome.STOPPED:
            raise OutOfTimeError
        solution.require_optimal("the routing of given volumes")
        flow = np.maximum(solution.values[len(solution.values) - len(pool) :], 0) * units.volume
        duals = solution.duals * units.price
        return MasterAnswer(flow, duals[:pairs], np.maximum(duals[pairs:], 0))

    def generate(self, clock: Clock) -> tuple[MasterAnswer, Routes]:
        """The best flows on any paths, and the cheapest routes at the final charges."""
        problem = self.pool.problem
        while True:
            answer = self.solve(clock)
            routes = problem.routes(problem.arcs.cost + answer.charge)
            if not self.pool.add_cheaper(routes, answer.worth - _WORTH_ADDING * self._units.price):
                return answer, routes

    def _objective(self, cost: Floats) -> Floats:
        return -self._cost_weight * cost / self._units.price
