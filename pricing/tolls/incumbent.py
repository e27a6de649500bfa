"""The best plan and the best bound so far, which every method works on."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.progress import Progress, Update
from pricing.status import Clock
from pricing.tolls.customers import Plan, idle_plan, reroute
from pricing.tolls.flows import Trip
from pricing.tolls.inverse import TollSetter
from pricing.tolls.limits import toll_limits
from pricing.tolls.loading import load_cheapest_routes
from pricing.tolls.market import Market, Route
from pricing.tolls.pool import RoutePool

# Profits are scaled to the order of 1,000, so a smaller difference is a rounding error.
NOISE = 1e-6
_PROVEN_GAP = 1e-6
TRACE_SECONDS = 0.5

_STAGES = {
    "start": "Measuring the network",
    "heuristic": "Running the penalty heuristic",
    "search": "Searching for better tolls",
    "tree": "Looking for better tolls and a proof",
    "mip": "Looking for a proof",
}


class Incumbent:
    """A plan gets in only with the profit found by routing its customers again."""

    def __init__(self, market: Market, tolerance: float, clock: Clock, progress: Progress) -> None:
        self.market = market
        self.plan = idle_plan(market)
        self.bound = market.simple_bound
        self.limits = toll_limits(market)
        self.pool = RoutePool(market)
        self.setter = TollSetter(market, self.limits, self.pool)
        self.history: list[tuple[float, str, float, float]] = []
        self.notes: list[str] = []
        self.tolerance = tolerance
        self._clock = clock
        self._progress = progress
        self.begin("start")

    @property
    def proven(self) -> bool:
        """Whether the bound leaves no room for a better plan, beyond the solver's accuracy."""
        return self._is_within(_PROVEN_GAP)

    @property
    def settled(self) -> bool:
        """Whether the plan is as near to the bound as was asked."""
        return self._is_within(self.tolerance)

    def _is_within(self, share: float) -> bool:
        return self.bound - self.plan.profit <= share * self.plan.profit + NOISE

    def begin(self, stage: str) -> None:
        """Name the stage that what follows belongs to."""
        self._stage = stage
        self.record()

    def record(self, bound: float = np.inf) -> None:
        """Note where things stand, with the `bound` of a solver that is still at work."""
        unit = self.market.profit_unit
        profit = self.plan.profit * unit
        bound = max(min(bound, self.bound) * unit, profit)
        self.history.append((self._clock.seconds, self._stage, profit, bound))
        self._progress(Update(_STAGES[self._stage], note=f"{profit:,.7g}, at most {bound:,.7g}"))

    def tighten(self, bound: float) -> None:
        """Adopt a bound if it is the best yet, and note it now and then."""
        self.bound = min(self.bound, bound)
        if self._clock.seconds > self.history[-1][0] + TRACE_SECONDS:
            self.record()

    def routes_of(self, trips: list[Trip]) -> list[Route]:
        """The routes that these trips take."""
        return [self.market.route(trip.pair, trip.arcs) for trip in trips]

    def try_tolls(self, tolls: Floats, built: Ints, clock: Clock) -> Plan | None:
        """Route the customers, and keep the plan if it is the best yet."""
        plan = reroute(self.market, tolls, built, clock)
        if plan is not None and plan.profit > self.plan.profit + NOISE:
            self.plan = plan
            self.record()
        return plan

    def try_routes(self, routes: list[Route], built: Ints, clock: Clock) -> Plan | None:
        """`try_tolls` with the best tolls that support these routes."""
        tolls = self.setter.supporting(routes, clock)
        return None if tolls is None else self.try_tolls(tolls, built, clock)

    def polish(self, plan: Plan, clock: Clock, *, reload_above: float = -np.inf) -> Plan:
        """Take turns at the best tolls for the routes and the best routes for the tolls.

        Choosing the levels anew takes a MIP, so it is done only for a profit over `reload_above`.
        """
        market = self.market
        while True:
            tolls = self.setter.supporting(self.routes_of(plan.trips), clock, plan.tolls)
            if tolls is None:
                return plan
            built = market.levels_for(plan.loads)
            if market.capacitated and market.profit(tolls, plan.loads, built) > reload_above:
                loading = load_cheapest_routes(market, tolls, clock)
                built = built if loading is None else loading.built
            better = self.try_tolls(tolls, built, clock)
            if better is None or better.profit <= plan.profit + NOISE:
                return plan
            plan = better
