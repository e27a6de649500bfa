"""One round of the search: anneal shaken tolls until they hold in the real network."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.tolls.annealing import anneal
from pricing.tolls.graph import TIE
from pricing.tolls.market import Market, Route
from pricing.tolls.pool import RoutePool
from pricing.tolls.sawtooth import Routes, lay_out, lay_out_levels
from pricing.tolls.shaking import COLD, Shake

_QUENCH = np.geomspace(COLD, COLD / 10, 8).reshape(2, 4)
# Steps between looks at the clock and at the real network, as sweeps times known routes.
_WORK_PER_LOOK = 60_000
# The share of looks that also scout, and the range of the share by which they lower the tolls.
_SCOUTING = 0.5
_DISCOUNT = (0.03, 0.4)


class Setting(NamedTuple):
    """What all rounds have in common. Temperatures are shares of the `unit`."""

    market: Market
    ceiling: Floats
    unit: float


class Settled(NamedTuple):
    """Where a round ended, and the routes that it `learned` on the way."""

    tolls: Floats
    routes: list[Route]
    loads: Floats
    learned: list[Route]


class Round:
    """Has a pool and a stream of chance to itself, so that rounds can run side by side."""

    def __init__(
        self, setting: Setting, pool: RoutePool, routes: Routes, random: np.random.Generator
    ) -> None:
        self._market, self._ceiling, self._unit = setting
        self._pool, self._routes = pool.fork(), routes
        self._random = np.random.default_rng(random.integers(2**63))
        self._scouted: set[Route] = set()
        # What a unit turned away by a full arc costs is not known, so each round guesses anew.
        spill = random.uniform(0.2, 2) * self._market.simple_bound / self._market.volume.sum()
        self._levels = lay_out_levels(self._market, spill)

    def settle(self, shake: Shake, stopped: Callable[[], bool]) -> Settled | None:
        """Cool the shaken tolls, and then quench them at their true profit; None if stopped."""
        pool, tolls = self._pool, np.clip(shake.tolls, 0, self._ceiling)
        looks = 1 + shake.temperatures.size * len(pool.routes) // _WORK_PER_LOOK
        for stretch in np.array_split(shake.temperatures, min(looks, len(shake.temperatures))):
            if stopped():
                return None
            if self._random.random() < _SCOUTING:
                self._scout(tolls)
            outlay = self._routes.outlay + pool.table.passes @ shake.fines
            falsified = self._routes._replace(worth=shake.worth, outlay=outlay)
            tolls, _, _ = self._anneal(falsified, tolls, shake.region, stretch)
            if looks > 1:
                self._learn(tolls)
        while not stopped():
            tolls, chosen, loads = self._anneal(self._routes, tolls, np.arange(len(tolls)), _QUENCH)
            if not self._learn(tolls):
                routes = [pool.routes[at] for at in chosen.tolist()]
                return Settled(tolls, routes, loads, self._worth_keeping(tolls))
        return None

    def _anneal(
        self, routes: Routes, tolls: Floats, region: Ints, temperatures: Floats
    ) -> tuple[Floats, Ints, Floats]:
        """Idle arcs end priced out of use, which shuts most of the routes that the pool lacks."""
        table, heat, ceiling = self._pool.table, self._unit * temperatures, self._ceiling
        best, chosen = anneal(
            table, routes, self._levels, tolls, ceiling, region, heat, self._random
        )
        loads = table.loads(chosen, routes.volume)
        return np.where(loads > 0, best, ceiling), chosen, loads

    def _learn(self, tolls: Floats) -> bool:
        if learned := self._pool.learn(tolls):
            self._routes = lay_out(self._market, self._pool.table)
        return learned

    def _scout(self, tolls: Floats) -> None:
        """Learn the routes that lower tolls would draw, which are those that pay the most.

        A route over several idle arcs is never the cheapest until they are all cheap together.
        """
        random, count, known = self._random, len(tolls), len(self._pool.added)
        table, discount = self._pool.table, random.uniform(*_DISCOUNT)
        shares = random.lognormal(-discount, discount, count)
        price = table.prices(tolls)
        idle = (price < table.least(price)[table.pair] + TIE) @ table.passes == 0
        opened = idle & (random.random(count) < random.random())
        self._learn(tolls * np.where(opened, random.random(count) ** 3, shares))
        self._scouted.update(self._pool.added[known:])

    def _worth_keeping(self, tolls: Floats) -> list[Route]:
        """Every route slows the annealer, so a scouted one stays only if it ended as a cheapest."""
        least = self._pool.table.least(self._pool.table.prices(tolls))
        return [
            route
            for route in self._pool.added
            if route not in self._scouted
            or route.cost + tolls[list(route.tolls)].sum() < least[route.pair] + TIE
        ]
