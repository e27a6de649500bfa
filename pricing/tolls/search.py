"""A search among a few good sets of tolls: shake one, anneal it, and price the routes that result.

The sets are kept unlike each other, since the best tolls may differ widely from the next best.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.status import Clock
from pricing.tolls.annealing import anneal
from pricing.tolls.compiling import compiling_within
from pricing.tolls.graph import TIE
from pricing.tolls.incumbent import NOISE, Incumbent
from pricing.tolls.limits import toll_caps
from pricing.tolls.market import Route
from pricing.tolls.preprocessing import Listing
from pricing.tolls.sawtooth import Levels, lay_out, lay_out_levels
from pricing.tolls.shaking import Shake, Shaker

# Temperatures are shares of what the average pair could pay at most.
_COLD = 0.005
# A spell of sweeps lasts from one reset of the annealer's directions to the next.
_SWEEPS = 4
_QUENCH = np.geomspace(_COLD, _COLD / 10, 2 * _SWEEPS).reshape(-1, _SWEEPS)
_KEPT = 8
# The share of rounds that go to the best set, beside its turn among the others.
_FAVOUR = 0.35
# A set may stray this far below its own record, in the unit of the temperatures.
_TOLERATED_LOSS = 0.04
# Levels are chosen anew for tolls this near to the best profit, in the unit of the temperatures.
_DOUBT = 0.1
# The search ends after this many rounds without gain for each pair that has a choice to make.
_PATIENCE = 12
# The routes that the search knows from the start, shared evenly among the pairs.
_SEEDED_ROUTES = 1500
# Steps between looks at the clock and at the real network, as sweeps times known routes.
_WORK_PER_LOOK = 60_000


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
        self._pool.add(r for routes in for_each for r in routes[: _SEEDED_ROUTES // market.pairs])
        self._table = self._pool.table
        self._routes = lay_out(market, self._table)
        # Some room above the highest cap lets an arc be priced out of use, not merely tied.
        self._ceiling = toll_caps(market).max(axis=0) + 1
        self._shaker = Shaker(market, self._pool, self._random)
        self._choosers = int((market.cheapest_untolled < market.free_cost - TIE).sum())
        self._unit = market.simple_bound / self._choosers
        self._kept = [_Point(incumbent.plan.tolls, incumbent.plan.profit)]
        self._priced: dict[tuple[object, ...], _Point | None] = {}

    def run(self, clock: Clock, patience: float = _PATIENCE) -> None:
        """Improve the incumbent until gains dry up or the time does."""
        incumbent = self._incumbent
        incumbent.begin("search")
        idle = 0
        while idle < patience * self._choosers and not (clock.expired or incumbent.settled):
            best = incumbent.plan.profit
            with compiling_within(clock):
                self.vary(clock)
            idle = 0 if incumbent.plan.profit > best else idle + 1

    def vary(self, clock: Clock) -> None:
        """One round from the sets of tolls that are kept."""
        random, kept = self._random, self._kept
        first, other = (kept[at] for at in random.permutation(len(kept))[[0, -1]])
        if random.random() < _FAVOUR:
            first = max(kept, key=lambda point: point.profit)
        self._round(self._shaker.shake(first.tolls.copy(), other.tolls), clock)

    def follow(self, tolls: Floats, routes: Iterable[Route], clock: Clock) -> None:
        """One round from the tolls and routes of a relaxation."""
        self._pool.add(routes)
        self._round(self._shaker.warm(tolls), clock)

    def _round(self, shake: Shake, clock: Clock) -> None:
        if clock.expired:
            return
        market, random = self._market, self._random
        tolls = np.clip(shake.tolls, 0, self._ceiling)
        temperatures = np.geomspace(shake.heat, _COLD, shake.spells * _SWEEPS).reshape(-1, _SWEEPS)
        # What a unit turned away by a full arc costs is not known, so each round guesses anew.
        spill = random.uniform(0.2, 2) * market.simple_bound / market.volume.sum()
        levels = lay_out_levels(market, spill)
        looks = 1 + temperatures.size * len(self._table.pair) // _WORK_PER_LOOK
        for stretch in np.array_split(temperatures, min(looks, shake.spells)):
            self._anneal(tolls, shake.region, stretch, shake.worth, levels)
            if looks > 1:
                self._pool.learn(tolls)
            if clock.expired:
                return
        while True:
            tolls, chosen = self._anneal(
                tolls, np.arange(len(tolls)), _QUENCH, market.volume, levels
            )
            routes = [self._pool.routes[at] for at in chosen.tolist()]
            if clock.expired or not self._pool.learn(tolls):
                break
        if point := self._price(tolls, routes, self._table.loads(chosen, market.volume), clock):
            self._keep(point)

    def _anneal(
        self, tolls: Floats, region: Ints, temperatures: Floats, worth: Floats, levels: Levels
    ) -> tuple[Floats, Ints]:
        if self._table is not self._pool.table:
            self._table = self._pool.table
            self._routes = lay_out(self._market, self._table)
        routes, heat = self._routes._replace(worth=worth), self._unit * temperatures
        return anneal(self._table, routes, levels, tolls, self._ceiling, region, heat, self._random)

    def _keep(self, point: _Point) -> None:
        """A point competes with the one most like it, or with the worst if none is much like it.

        Each kept point bears the record profit of those that it has replaced.
        """
        table, kept = self._table, self._kept
        costs = np.array([table.least(table.prices(each.tolls)) for each in (point, *kept)])
        distance = np.abs(costs[1:] - costs[0]) @ self._market.volume
        rival = int(distance.argmin())
        if distance[rival] <= self._unit:
            loss = kept[rival].profit - point.profit
            if loss < _TOLERATED_LOSS * self._unit * self._random.random():
                kept[rival] = _Point(point.tolls, max(point.profit, kept[rival].profit))
        else:
            kept.append(point)
            if len(kept) > _KEPT:
                del kept[np.argmin([each.profit for each in kept])]

    def _price(
        self, tolls: Floats, routes: list[Route], loads: Floats, clock: Clock
    ) -> _Point | None:
        """The best that can be made of the routes that an annealing run ended on."""
        market, incumbent = self._market, self._incumbent
        built = market.levels_for(loads)
        profit = market.profit(tolls, loads, built)
        if market.is_classic and profit < incumbent.plan.profit + NOISE:
            return _Point(tolls, profit)
        key = tuple(route.tolls for route in routes)
        if key in self._priced:
            return self._priced[key]
        best = incumbent.setter.supporting(routes, clock, tolls)
        point = None
        if best is not None and (loads <= market.capacities(built) + TIE).all():
            point = _Point(best, market.profit(best, loads, built))
        # Routing the customers again is the slow part, so it is kept for promising tolls.
        doubt = _DOUBT * self._unit if market.capacitated else -NOISE
        promising = incumbent.plan.profit - doubt
        if point is None or point.profit > promising:
            plan = incumbent.try_tolls(tolls if best is None else best, built, clock)
            if plan is not None:
                plan = incumbent.polish(plan, clock, reload_above=promising)
                point = _Point(plan.tolls, plan.profit)
        self._priced[key] = point
        return point
