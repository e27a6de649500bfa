"""Iterated local search: reheat the tolls, anneal them, and price the routes that result.

Each round draws its own temperature, and anneals with the pairs' volumes distorted at random.
That lets a small pair win an arc from a large one, which no single temperature brings about.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.status import Clock
from pricing.tolls.annealing import anneal, lay_out, lay_out_levels
from pricing.tolls.compiling import compiling_within
from pricing.tolls.graph import TIE
from pricing.tolls.incumbent import NOISE, Incumbent
from pricing.tolls.limits import toll_caps
from pricing.tolls.preprocessing import Listing

# Temperatures are shares of what the average pair could pay at most.
_HOT = (0.02, 0.15)
_COLD = 0.005
_SWEEPS = 160
_MOST_DISTORTION = 0.9
# The walk may stray this far below the best profit, in the same unit as the temperatures.
_TOLERATED_LOSS = 0.1
# The search ends after this many rounds without gain for each pair that has a choice to make.
_PATIENCE = 8
# The cheapest routes of each pair that the search knows from the start.
_SEEDED_ROUTES = 300
# Steps between looks at the clock and at the real network, as sweeps times known routes.
_WORK_PER_LOOK = 2_000_000


class _Point(NamedTuple):
    tolls: Floats
    profit: float


class LocalSearch:
    """Anneals only tolls that are not negative; rebates come in when routes are priced."""

    def __init__(self, incumbent: Incumbent, listing: Listing, seed: int) -> None:
        self._incumbent = incumbent
        self._market = market = incumbent.market
        self._pool = incumbent.pool
        self._random = np.random.default_rng(seed)
        for_each = (sorted(routes or (), key=lambda route: route.cost) for routes in listing)
        self._pool.add(route for routes in for_each for route in routes[:_SEEDED_ROUTES])
        self._table = self._pool.table
        self._routes = lay_out(market, self._table)
        # Some room above the highest cap lets an arc be priced out of use, not merely tied.
        self._ceiling = toll_caps(market).max(axis=0) + 1
        self._choosers = int((market.cheapest_untolled < market.free_cost - TIE).sum())
        self._unit = market.simple_bound / self._choosers
        self._priced: dict[tuple[object, ...], _Point | None] = {}

    def run(self, clock: Clock, patience: float = _PATIENCE) -> None:
        """Improve the incumbent until gains dry up or the time does."""
        incumbent = self._incumbent
        incumbent.begin("search")
        current = _Point(incumbent.plan.tolls, incumbent.plan.profit)
        idle = 0
        while idle < patience * self._choosers and not (clock.expired or incumbent.settled):
            best = incumbent.plan.profit
            found = None
            with compiling_within(clock):
                found = self._price(*self._anneal(current.tolls, clock), clock)
            idle = 0 if incumbent.plan.profit > best else idle + 1
            if found and found.profit > best - _TOLERATED_LOSS * self._unit * self._random.random():
                current = found

    def _anneal(self, start: Floats, clock: Clock) -> tuple[Floats, Ints]:
        market, random = self._market, self._random
        hot = np.exp(random.uniform(*np.log(_HOT)))
        temperatures = self._unit * np.geomspace(hot, _COLD, _SWEEPS)
        spread = random.uniform(0, _MOST_DISTORTION)
        worth = market.volume * random.lognormal(0, spread, market.pairs)
        # What a unit turned away by a full arc costs is not known, so each round guesses anew.
        spill = random.uniform(0.2, 2) * market.simple_bound / market.volume.sum()
        levels = lay_out_levels(market, spill)
        tolls = np.clip(start, 0, self._ceiling)
        looks = 2 + _SWEEPS * len(self._table.pair) // _WORK_PER_LOOK
        for stretch in np.array_split(temperatures, looks):
            self._pool.learn(tolls)
            if self._table is not self._pool.table:
                self._table = self._pool.table
                self._routes = lay_out(market, self._table)
            routes = self._routes._replace(worth=worth)
            chosen = anneal(self._table, routes, levels, tolls, self._ceiling, stretch, random)
            if clock.expired:
                break
        return tolls, chosen

    def _price(self, tolls: Floats, chosen: Ints, clock: Clock) -> _Point | None:
        """The best that can be made of the routes that an annealing run ended on."""
        market, incumbent = self._market, self._incumbent
        routes = [self._pool.routes[at] for at in chosen.tolist()]
        key = tuple(route.tolls for route in routes)
        if key in self._priced:
            return self._priced[key]
        loads = market.volume @ self._table.passes[chosen]
        built = market.levels_for(loads)
        best = incumbent.setter.supporting(routes, clock, tolls)
        point = None
        if best is not None and (loads <= market.capacities(built) + TIE).all():
            point = _Point(best, market.profit(best, loads, built))
        # Routing the customers again is the slow part, so it is kept for promising tolls.
        doubt = _TOLERATED_LOSS * self._unit if market.capacitated else -NOISE
        promising = incumbent.plan.profit - doubt
        if point is None or point.profit > promising:
            plan = incumbent.try_tolls(tolls if best is None else best, built, clock)
            if plan is not None:
                plan = incumbent.polish(plan, clock, reload_above=promising)
                point = _Point(plan.tolls, plan.profit)
        self._priced[key] = point
        return point
