"""The exact model: one mixed-integer programme for the owner and all the customers.

Capacities are the owner's constraints here, and customers keep to their cheapest routes. Nothing
is lost by that: where a full arc turns customers away, a higher toll does so too and earns more.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from fleetsim.arrays import Floats
from pricing.solvers import Outcome, Solution
from pricing.status import Clock, Status
from pricing.tolls.blocks import ArcBlock, Block, RouteBlock
from pricing.tolls.customers import Plan
from pricing.tolls.flows import choose_levels
from pricing.tolls.incumbent import NOISE, TRACE_SECONDS, Incumbent
from pricing.tolls.limits import Limits, usable_arcs
from pricing.tolls.model import Model
from pricing.tolls.preprocessing import Listing, route_caps

_OPTIONS = {
    "mip_abs_gap": NOISE / 2,
    "mip_feasibility_tolerance": 1e-7,
    "mip_pscost_minreliable": 2,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
}
# After the local search, the solver's own hunt for answers only delays the proof.
_PROOF_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# The solver cannot be stopped while it takes in a model, nor bound one that is larger than this.
_ENTRIES_PER_SECOND = 50_000
# The share of the time that is kept for pricing and checking the solver's answer.
_CHECKING_TIME = 0.05


class ExactModel:
    """The MIP. Pairs whose undominated routes are listed choose among them; others use arcs."""

    def __init__(self, incumbent: Incumbent, listing: Listing, max_routes: int) -> None:
        self._incumbent = incumbent
        self._market = incumbent.market
        # With rebates a route with more tolls can be the cheaper one, so none is dominated.
        most = 0 if self._market.negative_tolls else max_routes
        self._listing = [routes if routes and len(routes) <= most else None for routes in listing]
        self.too_large = False
        self._model = Model()
        self._blocks: list[Block] = []
        self._built = np.empty(0, np.int64)
        self._latest: Solution | None = None
        self._traced = self._paused = self._longest_step = 0.0

    def solve(self, clock: Clock, *, proof_only: bool = False) -> Status:
        """Improve the incumbent's plan and bound, starting from its plan."""
        incumbent = self._incumbent
        incumbent.begin("mip")
        self.too_large = clock.expired or not self._write(clock)
        if self.too_large:
            return Status.TIME_LIMIT
        options: dict[str, Any] = {**_OPTIONS, "mip_rel_gap": incumbent.tolerance / 2}
        program = self._model.build(options | (_PROOF_ONLY if proof_only else {}))
        program.watch(lambda solution: self._follow(solution, clock))
        self._paused = clock.seconds
        seconds = clock.remaining - min(_CHECKING_TIME * clock.remaining, 1)
        seconds -= self._model.entries / _ENTRIES_PER_SECOND / 2
        try:
            self._latest = solution = program.solve(seconds, self._start(incumbent.plan))
        finally:
            if self._latest is not None:
                self._adopt(self._latest, clock)
        return Status.TIME_LIMIT if solution.outcome is Outcome.STOPPED else Status.CONVERGED

    def _write(self, clock: Clock) -> bool:
        """Write the model, unless the time is too short for it to be of use."""
        market, model = self._market, self._model
        limits, caps = self._tightened_limits()
        charges = model.variables(len(market.owned), 0, limits.floor, limits.ceiling)
        usable = usable_arcs(market)
        for pair, routes in enumerate(self._listing):
            if routes is None:
                self._blocks.append(ArcBlock(model, market, limits, charges, pair, usable[pair]))
            elif len(routes) > 1:
                self._blocks.append(RouteBlock(model, market, limits, charges, routes, caps[pair]))
            if model.entries > _ENTRIES_PER_SECOND * clock.remaining:
                return False
        uses = [
            (np.full(len(block.tolls), block.pair), block.tolls, block.shares)
            for block in self._blocks
        ]
        self._built = choose_levels(model, market, *np.hstack([np.empty((3, 0), np.int64), *uses]))
        return True

    def _tightened_limits(self) -> tuple[Limits, dict[int, Floats]]:
        """Limits with each listed pair's caps lowered to the most that any of its routes allows."""
        limits = self._incumbent.limits
        listed = {pair: routes for pair, routes in enumerate(self._listing) if routes}
        if not listed:
            return limits, {}
        caps = {pair: route_caps(self._market, routes) for pair, routes in listed.items()}
        cap = limits.cap.copy()
        for pair, routes in listed.items():
            cap[pair] = 0
            passed = np.array([toll for route in routes for toll in route.tolls], dtype=np.int64)
            np.maximum.at(cap[pair], passed, caps[pair])
        return Limits.from_caps(cap), caps

    def _start(self, plan: Plan) -> Floats:
        """The plan's whole-number choices; the solver works out the rest."""
        start = np.full(self._model.columns, np.nan)
        start[self._built] = np.isin(np.arange(len(self._built)), plan.built)
        trips = defaultdict(list)
        for trip in plan.trips:
            trips[trip.pair].append(trip)
        for block in self._blocks:
            block.start(start, trips[block.pair])
        return start

    def _follow(self, solution: Solution, clock: Clock) -> bool:
        """Keep the solver's progress, and stop it if another long step would overrun: a round of
        cuts can take seconds, and does not look at the clock."""
        self._latest = solution
        self._longest_step = max(self._longest_step, clock.seconds - self._paused)
        self._paused = clock.seconds
        if clock.seconds > self._traced + TRACE_SECONDS:
            self._traced = clock.seconds
            self._incumbent.record(self._trusted_bound(solution))
        return clock.remaining < self._longest_step

    def _adopt(self, solution: Solution, clock: Clock) -> None:
        """The solver's tolls hold only to its tolerance times the big-Ms, so only its routes and
        levels are taken, and priced afresh."""
        incumbent = self._incumbent
        if solution.objective > incumbent.plan.profit + NOISE:
            routes = [route for block in self._blocks for route in block.read(solution.values)]
            covered = {route.pair for route in routes}
            routes += [route for route in self._market.free_routes() if route.pair not in covered]
            built = np.flatnonzero(solution.values[self._built] > 0.5)
            plan = incumbent.try_routes(routes, built, clock) or incumbent.try_tolls(
                solution.values[: len(self._market.owned)], built, clock
            )
            if plan is not None:
                incumbent.polish(plan, clock)
        incumbent.bound = self._trusted_bound(solution)
        incumbent.record()

    def _trusted_bound(self, solution: Solution) -> float:
        """The solver's bound, unless it rests on assumed limits or a known plan refutes it."""
        incumbent = self._incumbent
        refuted = solution.bound < incumbent.plan.profit * (1 - 1e-6) - NOISE
        if refuted or not incumbent.limits.exact:
            return incumbent.bound
        return min(incumbent.bound, solution.bound)
