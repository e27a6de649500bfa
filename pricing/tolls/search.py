"""A search among good sets of tolls: shake one, anneal it, and price the routes that result.

Rounds are annealed on spare cores. They are begun and priced here, in an order that depends on
neither the cores nor the clock.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats
from pricing.status import Clock
from pricing.tolls.backlog import Backlog
from pricing.tolls.compiling import compiling_within
from pricing.tolls.elite import Elite
from pricing.tolls.graph import TIE
from pricing.tolls.incumbent import NOISE, Incumbent
from pricing.tolls.limits import toll_caps
from pricing.tolls.market import Route
from pricing.tolls.preprocessing import Listing
from pricing.tolls.rounds import Round, Setting, Settled
from pricing.tolls.sawtooth import lay_out
from pricing.tolls.shaking import Shake, Shaker

# Rounds under way at once. More would start from stale tolls, and queue for the interpreter.
_AT_ONCE = 4
# Levels are chosen anew for tolls this near to the best profit, as a share of the unit.
_DOUBT = 0.1
# The search ends after this many rounds without gain for each pair that has a choice to make.
_PATIENCE = 12
# The routes that the search knows from the start, shared evenly among the pairs.
_SEEDED_ROUTES = 1500
# The weight of the latest LP in the running mean of what an LP adds to a round's profit.
_RECENCY = 0.25


class _Point(NamedTuple):
    tolls: Floats
    profit: float


class LocalSearch:
    """Anneals only tolls that are not negative; rebates come in when routes are priced."""

    def __init__(self, incumbent: Incumbent, listing: Listing, seed: int, workers: int) -> None:
        self._incumbent = incumbent
        self._market = market = incumbent.market
        self._pool = incumbent.pool
        self._random = np.random.default_rng(seed)
        for_each = (sorted(routes or (), key=lambda route: route.cost) for routes in listing)
        self._pool.add(r for routes in for_each for r in routes[: _SEEDED_ROUTES // market.pairs])
        self._table = self._pool.table
        self._routes = lay_out(market, self._table)
        self._choosers = int((market.cheapest_untolled < market.free_cost - TIE).sum())
        unit = market.simple_bound / self._choosers
        # Some room above the highest cap lets an arc be priced out of use, not merely tied.
        self._setting = Setting(market, toll_caps(market).max(axis=0) + 1, unit)
        self._shaker = Shaker(market, self._pool, self._random)
        self._elite = Elite(market.pairs, unit, self._random)
        self._elite.offer(incumbent.plan.tolls, incumbent.plan.profit, market.free_routes())
        self._backlog = Backlog[Settled | None](min(workers, _AT_ONCE))
        self._compiled = False
        self._priced: dict[tuple[object, ...], _Point | None] = {}
        self._added_by_lp = 0.0

    def run(self, clock: Clock, patience: float = _PATIENCE) -> None:
        """Improve the incumbent until gains dry up or the time does."""
        incumbent = self._incumbent
        incumbent.begin("search")
        idle = 0
        with compiling_within(clock):
            while idle < patience * self._choosers and not (clock.expired or incumbent.settled):
                best = incumbent.plan.profit
                self._begin(self._shaker.shake(*self._elite.pick()), clock)
                self._collect(clock, leaving=_AT_ONCE - 1 if self._compiled else 0)
                idle = 0 if incumbent.plan.profit > best else idle + 1

    def follow(self, tolls: Floats, routes: Iterable[Route], rounds: int, clock: Clock) -> None:
        """Begin some rounds, the first from a relaxation's tolls and routes. Collect all earlier
        ones, and leave these to run until the next call."""
        self._pool.add(routes)
        self._begin(self._shaker.warm(tolls), clock)
        for _ in range(rounds - 1):
            self._begin(self._shaker.shake(*self._elite.pick()), clock)
        self._collect(clock, leaving=rounds)

    def close(self) -> None:
        """End the rounds that are still under way."""
        self._backlog.close()

    def _begin(self, shake: Shake, clock: Clock) -> None:
        if self._table is not self._pool.table:
            self._table = self._pool.table
            self._routes = lay_out(self._market, self._table)
        settle = Round(self._setting, self._pool, self._routes, self._random).settle
        work = partial(settle, shake, lambda: clock.expired or self._backlog.closed)
        # Only on this thread can Ctrl-C and the time limit stop the compiler.
        self._backlog.add(work, shared=self._compiled)

    def _collect(self, clock: Clock, leaving: int) -> None:
        while len(self._backlog) > leaving:
            if (settled := self._backlog.take()) is not None:
                self._compiled = True
                self._pool.add(settled.learned)
                if point := self._price(settled, clock):
                    self._elite.offer(*point, settled.routes)

    def _price(self, settled: Settled, clock: Clock) -> _Point | None:
        """The best that can be made of the routes that a round ended on."""
        market, incumbent = self._market, self._incumbent
        tolls, routes, loads, _ = settled
        built = market.levels_for(loads)
        profit = market.profit(tolls, loads, built)
        # An LP adds nothing to a round on a small network, but may add much on a large one.
        if market.is_classic and profit + 2 * self._added_by_lp < incumbent.plan.profit + NOISE:
            return _Point(tolls, profit)
        key = tuple(route.tolls for route in routes)
        if key in self._priced:
            return self._priced[key]
        best = incumbent.setter.supporting(routes, clock, tolls)
        point = None
        if best is not None and (loads <= market.capacities(built) + TIE).all():
            point = _Point(best, market.profit(best, loads, built))
            self._added_by_lp += _RECENCY * (point.profit - profit - self._added_by_lp)
        # Routing the customers again is the slow part, so it is kept for promising tolls.
        doubt = _DOUBT * self._setting.unit if market.capacitated else -NOISE
        promising = incumbent.plan.profit - doubt
        if point is None or point.profit > promising:
            plan = incumbent.try_tolls(tolls if best is None else best, built, clock)
            if plan is not None:
                plan = incumbent.polish(plan, clock, reload_above=promising)
                point = _Point(plan.tolls, plan.profit)
        self._priced[key] = point
        return point
