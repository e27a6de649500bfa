"""Ways to shake a set of tolls out of a local optimum, for the annealer to settle again.

Most of them change what the owner is after for a while, by false volumes or false costs. That lets
a small pair win an arc from a large one, which no single temperature brings about.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.tolls.market import Market
from pricing.tolls.pool import RoutePool

# Temperatures are shares of what the average pair could pay at most. A shake starts in a range.
COLD = 0.005
_HOT = (0.03, 0.6)
_WARM = (0.005, 0.05)
# The logarithm of a false volume has a standard deviation in one of these ranges.
_SLIGHT_DISTORTION = (0.05, 0.6)
_DISTORTION = (0.2, 2)
# A few favoured pairs gain this many times the average volume.
_MOST_FAVOURED = 3
_FAVOUR = (2, 20)
# The standard deviation of false costs, as a share of what the average unit could pay at most.
_FINES = (0.03, 0.3)
# Regions, as shares of the tolls that may be shaken at once.
_CROSSED_REGION = (0.15, 0.6)
_REHEATED_REGION = (0.1, 0.35)
# A long reheat is slow and pays mostly at first, so its share is down to half after these turns.
_EARLY_TURNS = 10
_LONGEST_REHEAT = 200
# After them, a shake of more tolls than this would gain in one place and lose in the others.
_MOST_SHAKEN = 110


class Shake(NamedTuple):
    """The annealer is to move the `tolls` of a `region` through some `temperatures`. It counts each
    pair's margin by its `worth`, and takes `fines` off the margin on each arc."""

    tolls: Floats
    region: Ints
    temperatures: Floats
    worth: Floats
    fines: Floats


class Shaker:
    """Each way of shaking changes a plain `Shake`, which only warms the tolls a little."""

    def __init__(self, market: Market, pool: RoutePool, random: np.random.Generator) -> None:
        self._market, self._pool, self._random = market, pool, random
        self._turns = 0

    def shake(self, tolls: Floats, other: Floats) -> Shake:
        """One of the ways below, at random. The `other` tolls are those to cross with."""
        self._turns += 1
        weights: dict[Callable[[Shake], Shake], float] = {
            self._reheat: 0.02 + _EARLY_TURNS / self._turns,
            self._reheat_region: 0.15,
            partial(self._cross, other=other): 0.13,
            self._distort: 0.13,
            self._favour_pairs: 0.1,
            self._fine_arcs: 0.35,
            self._cheapen_route: 0.12,
        }
        odds = np.array(list(weights.values()))
        way = list(weights)[self._random.choice(len(odds), p=odds / odds.sum())]
        shake = self._plain(tolls)
        if len(tolls) > _MOST_SHAKEN and self._turns > _EARLY_TURNS:
            shake = shake._replace(region=self._nearest(_MOST_SHAKEN))
        return way(shake)

    def warm(self, tolls: Floats) -> Shake:
        """Let all the tolls settle, without losing their pattern."""
        temperatures, worth = self._cooling(_WARM, 20), self._distorted(_SLIGHT_DISTORTION)
        return self._plain(tolls)._replace(temperatures=temperatures, worth=worth)

    def _plain(self, tolls: Floats) -> Shake:
        count, temperatures = len(tolls), self._cooling(_WARM, 4)
        volume = self._market.volume
        return Shake(tolls.copy(), np.arange(count), temperatures, volume, np.zeros(count))

    def _reheat(self, shake: Shake) -> Shake:
        """Start nearly afresh. Short spells keep few ties, and so roam further."""
        temperatures = self._cooling(_HOT, min(len(shake.tolls), _LONGEST_REHEAT), sweeps=1)
        return shake._replace(temperatures=temperatures, worth=self._distorted(_SLIGHT_DISTORTION))

    def _reheat_region(self, shake: Shake) -> Shake:
        """Lower the tolls of one region, and start nearly afresh there."""
        region = self._region(_REHEATED_REGION)
        shake.tolls[region] *= self._random.random()
        temperatures, worth = self._cooling(_HOT, 16), self._distorted(_DISTORTION)
        return shake._replace(region=region, temperatures=temperatures, worth=worth)

    def _cross(self, shake: Shake, other: Floats) -> Shake:
        """Take the tolls of one region from another set."""
        region = self._region(_CROSSED_REGION)
        shake.tolls[region] = other[region]
        return shake

    def _distort(self, shake: Shake) -> Shake:
        """Give every pair a false volume."""
        return shake._replace(worth=self._distorted(_DISTORTION))

    def _favour_pairs(self, shake: Shake) -> Shake:
        """Let a few pairs have their way."""
        random, worth = self._random, shake.worth.copy()
        favoured = random.integers(len(worth), size=1 + random.integers(_MOST_FAVOURED))
        worth[favoured] += worth.mean() * self._between(_FAVOUR)
        return shake._replace(worth=worth)

    def _fine_arcs(self, shake: Shake) -> Shake:
        """Give every arc a false operating cost, which may be negative."""
        spread = self._between(_FINES) * self._market.simple_bound / shake.worth.sum()
        return shake._replace(fines=self._random.normal(0, spread, len(shake.tolls)))

    def _cheapen_route(self, shake: Shake) -> Shake:
        """Lower the tolls along one route of one pair."""
        table, pair = self._pool.table, self._random.integers(self._market.pairs)
        route = self._random.integers(table.first[pair], table.first[pair + 1])
        passed = np.array(self._pool.routes[route].tolls, np.int64)
        shake.tolls[passed] *= self._random.random() ** 2
        return shake._replace(region=np.union1d(shake.region, passed))

    def _cooling(self, heat: tuple[float, float], spells: int, sweeps: int = 2) -> Floats:
        """A row for each spell, which lasts until the annealer resets its directions."""
        return np.geomspace(self._between(heat), COLD, spells * sweeps).reshape(spells, sweeps)

    def _region(self, shares: tuple[float, float]) -> Ints:
        size = min(len(self._market.owned), _MOST_SHAKEN) * self._between(shares)
        return self._nearest(2 + int(size))

    def _nearest(self, count: int) -> Ints:
        """The tolls nearest to one drawn at random."""
        market = self._market
        centre = market.graph.tail[self._random.choice(market.owned, 1)]
        distance = market.graph.distances(market.cost, centre)[0, market.graph.head[market.owned]]
        nearest: Ints = distance.argsort(kind="stable")
        return nearest[:count]

    def _distorted(self, spreads: tuple[float, float]) -> Floats:
        volume = self._market.volume
        return volume * self._random.lognormal(0, self._between(spreads), len(volume))

    def _between(self, ends: tuple[float, float]) -> float:
        return float(np.exp(self._random.uniform(*np.log(ends))))
