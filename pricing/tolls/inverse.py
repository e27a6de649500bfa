"""Inverse optimisation: the most profitable tolls at which customers would take given routes.

The variables are the tolls and each pair's cheapest cost, which no route may undercut. Routes
enter as rows only when they are found to undercut it.
"""

import numpy as np
from scipy import sparse

from fleetsim.arrays import Floats
from pricing.solvers import LinearProgram, Outcome
from pricing.status import Clock
from pricing.tolls.graph import TIE
from pricing.tolls.limits import Limits
from pricing.tolls.market import Market, Route
from pricing.tolls.model import Model, grouped
from pricing.tolls.pool import RoutePool, incidence, leading

# Ties must come out far tighter than the tolerance by which they are later recognised.
_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "presolve": "off"}
_ROWS_PER_ROUND = 8


class TollSetter:
    """Solves for tolls, and adds the routes that it comes across to a shared pool."""

    def __init__(self, market: Market, limits: Limits, pool: RoutePool) -> None:
        self._market = market
        self._limits = limits
        self._pool = pool
        potentials = market.graph.size if market.negative_tolls else 0
        self._columns = len(market.owned) + market.pairs + potentials

    def supporting(
        self, routes: list[Route], clock: Clock, near: Floats | None = None
    ) -> Floats | None:
        """The best tolls that make all these routes cheapest; None if none do, or out of time.

        Tolls `near` the answer save rounds, by showing which rival routes will matter.
        """
        limits = self._limits
        used = incidence(routes, len(limits.floor)).sum(axis=0) > 0
        program = self._program(0.0, 1.0, np.where(used, limits.floor, limits.ceiling))
        costs = [route.cost for route in routes]
        program.add_rows(self._rows(routes), costs, costs)
        if near is not None:
            guess = np.where(used, near, limits.ceiling)
            self._forbid(program, self._undercutting(guess, self._market.free_cost))
        tolls = self._solve(program, clock)
        # An idle arc stays idle at any higher toll, and a rebate on it would only puzzle.
        return None if tolls is None else np.where(used, tolls, np.maximum(tolls, 0))

    def penalised(self, loads: Floats, penalty: float, clock: Clock) -> Floats | None:
        """The tolls with the most revenue on these loads, less `penalty` times the amount by
        which their customers would overpay: problem (18) of Brotcorne et al."""
        return self._solve(self._program((1 - penalty) * loads, penalty, self._limits.floor), clock)

    def _program(self, per_toll: Floats | float, per_cost: float, floor: Floats) -> LinearProgram:
        market, model = self._market, Model()
        tolls = model.variables(len(floor), per_toll, floor, self._limits.ceiling)
        model.variables(market.pairs, per_cost * market.volume, -np.inf, market.free_cost)
        if market.negative_tolls:
            # Potentials that fit every arc exist just when no cycle has a negative cost.
            graph = market.graph
            potential = model.variables(graph.size, low=-np.inf)
            model.require(
                (potential[graph.head], 1),
                (potential[graph.tail], -1),
                (tolls, grouped(market.owned, len(market.cost), -1)),
                high=market.cost,
            )
        return model.build(_OPTIONS)

    def _rows(self, routes: list[Route]) -> sparse.csr_array:
        """A pair's cheapest cost less the tolls on the route, for each route."""
        count = len(self._market.owned)
        starts = np.cumsum([0, *(len(route.tolls) + 1 for route in routes)])
        entries = (at for route in routes for at in (*route.tolls, count + route.pair))
        columns = np.fromiter(entries, np.int64)
        values = np.where(columns < count, -1.0, 1.0)
        return sparse.csr_array((values, columns, starts), shape=(len(routes), self._columns))

    def _solve(self, program: LinearProgram, clock: Clock) -> Floats | None:
        count, pairs = len(self._market.owned), self._market.pairs
        while not clock.expired:
            solution = program.solve(clock.remaining)
            if solution.outcome is not Outcome.OPTIMAL:
                break
            tolls, cheapest = solution.values[:count], solution.values[count : count + pairs]
            rivals = self._undercutting(tolls, cheapest)
            if not rivals and self._pool.learn(tolls):
                rivals = self._undercutting(tolls, cheapest)
            if not rivals:
                return np.clip(tolls, self._limits.floor, self._limits.ceiling)
            self._forbid(program, rivals)
        return None

    def _forbid(self, program: LinearProgram, rivals: list[Route]) -> None:
        program.add_rows(self._rows(rivals), high=[route.cost for route in rivals])

    def _undercutting(self, tolls: Floats, cheapest: Floats) -> list[Route]:
        """For each pair, the few known routes that undercut its supposed cheapest cost the most."""
        table = self._pool.table
        saving = cheapest[table.pair] - table.prices(tolls)
        rivals = leading(saving, table.pair, TIE / 100, _ROWS_PER_ROUND)
        return [self._pool.routes[at] for at in rivals.tolist()]
