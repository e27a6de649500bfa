"""Column generation with a convex master, started from the paths that a rough solution uses."""

from contextlib import suppress

import numpy as np

from fleetsim.arrays import Bools, Floats
from pricing.routing.bound import Bound, relative_gap
from pricing.routing.convex_master import solve_convex_master
from pricing.routing.feasibility import rerouted, trimmed
from pricing.routing.formulation import Units
from pricing.routing.linear_master import OutOfTimeError
from pricing.routing.paths import PathPool
from pricing.routing.search import Search
from pricing.routing.warm_start import WarmStart
from pricing.status import Clock, Status

_SWEEPS = 20
_ROUGH_ROUNDS = 60
_ROUGH_GAP = 3e-5
_NEARLY_CHEAPEST = 1e-2
"""The master starts with the paths that cost no more than this share above their pair's best."""
_DUST = 1e-8
_TIME_KEPT_BACK = 0.25
"""The share of a time limit left for making the last flows feasible, where trimming cannot."""


def solve_exact(search: Search) -> Status:
    """Close the gap, leaving the best plan and bound in `search`."""
    return _Exact(search).run()


class _Exact:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.pool = search.pool
        self.committed = search.flow
        self.latest = search.flow
        self.iteration = 0
        kept_back = _TIME_KEPT_BACK if self.committed.any() else 0.0
        self.clock = Clock(search.clock.remaining * (1 - kept_back))

    def run(self) -> Status:
        try:
            status = self._generate_columns(self._warm_start())
        except OutOfTimeError:
            status = Status.TIME_LIMIT
        with suppress(OutOfTimeError):
            self._tidy()
        self.search.record(self.iteration)
        return status

    def _warm_start(self) -> Bools:
        """Find most of the paths that the optimum uses, and return which ones they seem to be."""
        search, pool = self.search, self.pool
        rough = WarmStart(pool)
        close_enough = max(_ROUGH_GAP, search.settings.tolerance / 2)
        for _ in range(min(_ROUGH_ROUNDS, search.settings.iterations // 2)):
            if self.clock.expired:
                raise OutOfTimeError
            rough.improve(_SWEEPS)
            bound = self._note(rough.flow, rough.charge)
            added = pool.add_cheaper(bound.routes, _worth(pool, bound.charge) * (1 - 1e-9))
            profit = pool.profit(trimmed(pool, rough.flow))
            if not added and relative_gap(profit, bound.value) < close_enough:
                break
        cost = pool.cost + pool.along(np.add, rough.charge)
        close = cost <= _worth(pool, rough.charge)[pool.pair] * (1 + _NEARLY_CHEAPEST)
        return close | (pool.padded(rough.flow) > 0) | (pool.padded(self.committed) > 0)

    def _generate_columns(self, promising: Bools) -> Status:
        search, pool = self.search, self.pool
        if search.settings.tolerance > _ROUGH_GAP and search.gap <= search.settings.tolerance / 2:
            return Status.CONVERGED
        master = pool.subset(promising)
        least_saving = 1e-9 * Units.of(search.problem).price
        while self.iteration < search.settings.iterations:
            answer = solve_convex_master(master, self.clock)
            pool.add(master.index)
            flow = np.zeros(len(pool))
            flow[[pool.index[path] for path in master.index]] = answer.flow
            bound = self._note(flow, answer.charge)
            if relative_gap(pool.profit(flow), bound.value) <= search.settings.tolerance / 10:
                return Status.CONVERGED
            if not master.add_cheaper(bound.routes, answer.worth - least_saving):
                return Status.CONVERGED
        return Status.ITERATION_LIMIT

    def _tidy(self) -> None:
        """An interior-point method spreads flow over all paths that tie; an LP picks a few."""
        search, pool = self.search, self.pool
        latest = pool.padded(self.latest)
        narrowest = pool.along(np.minimum, pool.problem.arcs.limit)
        room = np.minimum(narrowest, pool.problem.demands.curves.most[pool.pair])
        usable = (latest > _DUST * room) | (pool.padded(self.committed) > 0)
        flow = rerouted(pool, latest, usable, search.clock)
        search.offer_flow(flow, allowance=search.settings.tolerance / 2)

    def _note(self, flow: Floats, charge: Floats) -> Bound:
        search = self.search
        self.latest = flow
        search.offer_flow(flow)
        bound = search.offer_charges(charge)
        self.iteration += 1
        search.record(self.iteration)
        search.announce(self.iteration)
        return bound


def _worth(pool: PathPool, charge: Floats) -> Floats:
    """The cost that a new path must beat: its pair's best so far, and what any unit can earn."""
    curves = pool.problem.demands.curves
    worth = np.where(curves.least > 0, np.inf, curves.intercept)
    np.minimum.at(worth, pool.pair, pool.cost + pool.along(np.add, charge))
    return worth
