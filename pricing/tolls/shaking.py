"""Ways to shake a set of tolls out of a local optimum, for the annealer to settle again.

Most of them also distort the pairs' volumes. That lets a small pair win an arc from a large one,
which no single temperature brings about.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.tolls.graph import TIE
from pricing.tolls.market import Market
from pricing.tolls.pool import RoutePool

# Ranges of starting temperatures, as shares of what the average pair could pay at most.
_HOT = (0.03, 0.4)
_WARM = (0.005, 0.05)
_MOST_DISTORTION = 0.9
_PAIR_DISTORTION = (0.3, 10)
# Regions, as shares of all the tolls.
_CROSSED_REGION = (0.15, 0.6)
_REHEATED_REGION = (0.1, 0.35)


class Shake(NamedTuple):
    """The annealer is to move the `tolls` of a `region`, cooling from `heat` over some `spells`,
    and count each pair's margin by its `worth`."""

    tolls: Floats
    region: Ints
    heat: float
    spells: int
    worth: Floats


class Shaker:
    """Each method may change the tolls that it is given."""

    def __init__(self, market: Market, pool: RoutePool, random: np.random.Generator) -> None:
        self._market, self._pool, self._random = market, pool, random
        self._everywhere = np.arange(len(market.owned))

    def shake(self, tolls: Floats, other: Floats) -> Shake:
        """One of the ways below, at random. The `other` tolls are those to cross with."""
        shares: dict[Callable[[Floats], Shake], float] = {
            self._reheat: 0.12,
            partial(self._cross, other=other): 0.2,
            self._reheat_region: 0.15,
            self._reheat_pair: 0.18,
            self._cheapen_route: 0.35,
        }
        return list(shares)[self._random.choice(len(shares), p=list(shares.values()))](tolls)

    def warm(self, tolls: Floats) -> Shake:
        """Let all the tolls settle, without losing their pattern."""
        return Shake(tolls, self._everywhere, self._between(_WARM), 10, self._distorted())

    def _reheat(self, tolls: Floats) -> Shake:
        """Start nearly afresh."""
        opened = self._open_idle_arcs(tolls)
        return Shake(opened, self._everywhere, self._between(_HOT), 12, self._distorted())

    def _cross(self, tolls: Floats, other: Floats) -> Shake:
        """Take the tolls of one region from another set."""
        region = self._region(_CROSSED_REGION)
        tolls[region] = other[region]
        return Shake(tolls, self._everywhere, self._between(_WARM), 4, self._market.volume)

    def _reheat_region(self, tolls: Floats) -> Shake:
        """Lower the tolls of one region, and start nearly afresh there."""
        region = self._region(_REHEATED_REGION)
        tolls[region] *= self._random.random()
        return Shake(tolls, region, self._between(_HOT), 8, self._distorted())

    def _reheat_pair(self, tolls: Floats) -> Shake:
        """Start nearly afresh on the arcs that one pair might use, with its volume changed."""
        table, pair = self._pool.table, self._random.integers(self._market.pairs)
        start, end = table.passes.indptr[table.first[pair : pair + 2]]
        region = np.unique(table.passes.indices[start:end])
        worth = self._distorted()
        worth[pair] *= self._between(_PAIR_DISTORTION)
        return Shake(tolls, region.astype(np.int64), self._between(_HOT), 6, worth)

    def _cheapen_route(self, tolls: Floats) -> Shake:
        """Lower the tolls along one route of one pair."""
        table, pair = self._pool.table, self._random.integers(self._market.pairs)
        route = self._random.integers(table.first[pair], table.first[pair + 1])
        tolls[list(self._pool.routes[route].tolls)] *= self._random.random() ** 2
        return Shake(tolls, self._everywhere, self._between(_WARM), 2, self._market.volume)

    def _open_idle_arcs(self, tolls: Floats) -> Floats:
        """These tolls with some idle arcs free. The pool learns the routes near there.

        A route over several idle arcs is never the cheapest until they are all cheap together.
        """
        random, table = self._random, self._pool.table
        price = table.prices(tolls)
        idle = (price < table.least(price)[table.pair] + TIE) @ table.passes == 0
        opened = np.where(idle & (random.random(len(tolls)) < random.random()), 0, tolls)
        self._pool.learn(opened * random.lognormal(0, random.random(), len(tolls)))
        return opened

    def _region(self, shares: tuple[float, float]) -> Ints:
        """The tolls nearest to one drawn at random."""
        market = self._market
        centre = market.graph.tail[self._random.choice(market.owned, 1)]
        distance = market.graph.distances(market.cost, centre)[0, market.graph.head[market.owned]]
        nearest: Ints = distance.argsort(kind="stable")
        return nearest[: 2 + int(len(distance) * self._between(shares))]

    def _distorted(self) -> Floats:
        spread = self._random.uniform(0, _MOST_DISTORTION)
        return self._market.volume * self._random.lognormal(0, spread, self._market.pairs)

    def _between(self, ends: tuple[float, float]) -> float:
        return float(np.exp(self._random.uniform(*np.log(ends))))
