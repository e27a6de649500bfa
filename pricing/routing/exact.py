"""Column generation with a convex master, started from the paths that a rough solution uses."""

from contextlib import suppress

import numpy as np

from fleetsim.arrays import Bools, Floats
from fleetsim.errors import SolverError
from pricing.routing.bound import Bound, relative_gap
from pricing.routing.convex_master import solve_convex_master
from pricing.routing.feasibility import rerouted, trimmed
from pricing.routing.formulation import Units
from pricing.routing.linear_master import OutOfTimeError
from pricing.routing.outline import Outline
from pricing.routing.search import RoutingSearch
from pricing.routing.warm_start import ROUNDS, WarmStart
from pricing.status import Clock, Status

_ROUGH_GAP = 3e-5
"""At this gap the rough solution has as a rule found every path that the optimum uses."""
_LARGE_MASTER = 8_000
"""With more pairs and arcs than this, sweeps usually close the gap sooner than one master."""
_ROUNDS_IF_LARGE = 1_000
_DUST = 1e-8
_TIME_KEPT_BACK = 0.25
"""The share of a time limit left for making the last flows feasible, where trimming cannot."""
_SECONDS_AFTER_CTRL_C = 2.0
"""What that may take after Ctrl-C."""


def solve_exact(search: RoutingSearch) -> Status:
    """Close the gap, leaving the best plan and bound in `search`."""
    return _Exact(search).run()


class _Exact:
    def __init__(self, search: RoutingSearch) -> None:
        self.search = search
        self.pool = search.pool
        self.tolerance = search.settings.tolerance
        self.committed = search.flow
        self.latest = search.flow
        self.iteration = 0
        kept_back = _TIME_KEPT_BACK if self.committed.any() else 0.0
        self.clock = Clock(search.clock.remaining * (1 - kept_back))

    def run(self) -> Status:
        problem = self.search.problem
        is_large = len(problem.demands) + len(problem.arcs) > _LARGE_MASTER
        sweeps_may_finish = (is_large or self.tolerance > _ROUGH_GAP) and not self.committed.any()
        try:
            if sweeps_may_finish:
                promising = self._warm_start(self.tolerance, _ROUNDS_IF_LARGE)
                if self.search.gap <= self.tolerance:
                    return Status.CONVERGED
            else:
                promising = self._warm_start(_ROUGH_GAP, ROUNDS)
            status = self._generate_columns(promising)
        except OutOfTimeError:
            status = Status.TIME_LIMIT
        except KeyboardInterrupt:
            if self.committed.any():
                self._tidy(Clock(min(_SECONDS_AFTER_CTRL_C, self.search.clock.remaining)))
            raise
        self._tidy(self.search.clock)
        self.search.record(self.iteration)
        return status

    def _warm_start(self, gap: float, rounds: int) -> Bools:
        """Find most of the paths that the optimum uses, and return which ones they seem to be."""
        pool = self.pool
        rough = WarmStart(pool)
        for _ in range(min(rounds, self.search.settings.iterations // 2)):
            if self.clock.expired:
                raise OutOfTimeError
            rough.improve()
            bound = self._note(rough.flow, rough.charge)
            rough.add_paths(bound.routes)
            if self._is_within(gap, trimmed(pool, rough.flow), self.search.bound):
                break
        return rough.promising() | (pool.padded(self.committed) > 0)

    def _generate_columns(self, promising: Bools) -> Status:
        pool = self.pool
        master = pool.subset(promising)
        least_saving = 1e-9 * Units.of(pool.problem).price
        outline = Outline(master, self.search.bound.charge)
        while self.iteration < self.search.settings.iterations:
            answer = solve_convex_master(master, self.clock, outline)
            flow = pool.adopt(master, answer.flow)
            bound = self._note(flow, answer.charge)
            if self._is_within(self.tolerance / 10, flow, bound):
                return Status.CONVERGED
            if not master.add_cheaper(bound.routes, answer.worth - least_saving):
                return Status.CONVERGED
        return Status.ITERATION_LIMIT

    def _tidy(self, clock: Clock) -> None:
        """An interior-point method spreads flow over all paths that tie; an LP picks a few."""
        pool = self.pool
        latest = pool.padded(self.latest)
        narrowest = pool.along(np.minimum, pool.problem.arcs.limit)
        curves = pool.problem.demands.curves
        # On a curve, even a sliver of the largest volume may earn much.
        size = np.where(curves.curved, pool.volume(latest), curves.most)
        in_use = latest > _DUST * np.minimum(narrowest, size[pool.pair])
        with suppress(OutOfTimeError):
            try:
                flow = rerouted(pool, latest, in_use, clock)
            except SolverError:
                # Those paths lacked room for what the price limits commit; these are known to fit.
                flow = rerouted(pool, latest, in_use | (pool.padded(self.committed) > 0), clock)
            self.search.offer_flow(flow, allowance=self.tolerance / 2)

    def _is_within(self, gap: float, flow: Floats, bound: Bound) -> bool:
        """Flows that ignore a price limit may earn more than the bound, which is no closer."""
        return relative_gap(*sorted((self.pool.profit(flow), bound.value))) <= gap

    def _note(self, flow: Floats, charge: Floats) -> Bound:
        search = self.search
        self.latest = flow
        self.iteration += 1
        search.offer_flow(flow)
        bound = search.offer_charges(charge)
        search.record(self.iteration)
        search.announce(self.iteration)
        return bound
