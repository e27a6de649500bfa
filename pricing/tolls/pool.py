"""The routes met so far, which stand in for the network in the inner loops."""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from fleetsim.arrays import Floats, Ints
from pricing.tolls.market import Market, Route


def incidence(routes: Sequence[Route], tolls: int) -> csr_array:
    """A row for each route, with a one for each toll that it passes."""
    starts = np.cumsum([0, *(len(route.tolls) for route in routes)])
    passed = np.fromiter(chain.from_iterable(route.tolls for route in routes), np.int64)
    return csr_array((np.ones(len(passed)), passed, starts), shape=(len(routes), tolls))


def leading(values: Floats, pair: Ints, above: Floats | float, most: int) -> Ints:
    """For each pair, the `most` routes with the highest values, of those `above` a limit."""
    routes = np.flatnonzero(values > above)
    routes = routes[np.lexsort((-values[routes], pair[routes]))]
    return routes[np.arange(len(routes)) - np.searchsorted(pair[routes], pair[routes]) < most]


class RouteTable(NamedTuple):
    """Routes in order of their pairs. Those of pair k run from `first[k]` to `first[k + 1]`."""

    pair: Ints
    cost: Floats
    passes: csr_array
    first: Ints

    def prices(self, tolls: Floats) -> Floats:
        """What each route costs its customers."""
        return np.asarray(self.cost + self.passes @ tolls)

    def least(self, prices: Floats) -> Floats:
        """The lowest price for each pair."""
        return np.minimum.reduceat(prices, self.first[:-1])

    def cheapest(self, prices: Floats) -> Ints:
        """The first route of each pair that has its lowest price."""
        routes = np.flatnonzero(prices == self.least(prices)[self.pair])
        return routes[np.searchsorted(routes, self.first[:-1])]

    def loads(self, chosen: Ints, volume: Floats) -> Floats:
        """The volume on each tolled arc when each pair takes its chosen route."""
        taking = np.zeros(len(self.pair))
        taking[chosen] = volume
        by_entry = taking.repeat(np.diff(self.passes.indptr))
        return np.bincount(self.passes.indices, by_entry, self.passes.shape[1]).astype(float)


class RoutePool:
    """Starts with the toll-free routes and learns each other one when it is first the cheapest."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._known: frozenset[tuple[int, tuple[int, ...]]] = frozenset()
        self.added: list[Route] = []
        self.routes: list[Route] = []
        none = np.empty(0, np.int64)
        self.table = RouteTable(none, np.empty(0), incidence([], len(market.owned)), none)
        self.add(market.free_routes())

    def fork(self) -> "RoutePool":
        """A pool for another thread to learn in. It lists only its own routes as `added`."""
        forked = copy(self)
        forked.added = []
        return forked

    def add(self, routes: Iterable[Route]) -> bool:
        """Add routes, and say whether any was new."""
        new = {route[:2]: route for route in routes if route[:2] not in self._known}
        if not new:
            return False
        old, added = self.table, list(new.values())
        self._known = self._known.union(new)
        self.added += added
        pair = np.append(old.pair, [route.pair for route in added])
        cost = np.append(old.cost, [route.cost for route in added])
        passes = vstack([old.passes, incidence(added, len(self._market.owned))], format="csr")
        order = np.argsort(pair, kind="stable")
        routes = self.routes + added
        self.routes = [routes[index] for index in order.tolist()]
        first = np.searchsorted(pair[order], np.arange(self._market.pairs + 1))
        self.table = RouteTable(pair[order], cost[order], passes[order], first)
        return True

    def learn(self, tolls: Floats) -> bool:
        """Add the routes that beat all the known ones at these tolls; say if there were any."""
        known = self.table.least(self.table.prices(tolls))
        return self.add(self._market.cheaper_routes(tolls, known))
