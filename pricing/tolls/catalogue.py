"""Every pair's undominated routes in flat arrays, for branch and cut."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fleetsim.arrays import Bools, Floats, Ints
from pricing.tolls.market import Market, Route
from pricing.tolls.pool import RoutePool, incidence
from pricing.tolls.preprocessing import Listing, route_caps

# A longer catalogue takes too long to write and to scan, so the longest lists are left out of it.
_MOST_ROUTES = 150_000


class Listed(NamedTuple):
    """What compiled code reads. Each `first_*` slices the arrays after it."""

    ceiling: Floats
    first_of_pair: Ints
    cost: Floats
    """A route's cost less that of the pair's toll-free one, which comes last. Cheapest first."""
    first_toll: Ints
    tolls: Ints
    caps: Floats
    """The most that a toll can be while this route is taken."""


class Catalogue:
    """A *use* is a pair with a toll, and is numbered pair by pair.

    A pair whose routes are not all known is *unlisted*: it has those of the pool, as rivals only.
    """

    def __init__(self, market: Market, listing: Listing, pool: RoutePool, cap: Floats) -> None:
        sizes = np.array([len(routes) if routes else np.inf for routes in listing])
        self.unlisted = np.empty(market.pairs, np.bool_)
        self.unlisted[sizes.argsort(kind="stable")] = np.sort(sizes).cumsum() > _MOST_ROUTES
        known = pool.table.first
        self.routes: list[Route] = []
        for pair, routes in enumerate(listing):
            met = pool.routes[known[pair] : known[pair + 1]]
            each = routes if routes and not self.unlisted[pair] else met
            self.routes += sorted(each, key=lambda route: (not route.tolls, route.cost))
        self.pair = np.array([route.pair for route in self.routes])
        self.first = np.searchsorted(self.pair, np.arange(market.pairs + 1))
        self.toll_free = self.first[1:] - 1
        self.cost = np.array([route.cost for route in self.routes]) - market.free_cost[self.pair]

        count = len(market.owned)
        self.passes = incidence(self.routes, count)
        starts, tolls = self.passes.indptr.astype(np.int64), self.passes.indices.astype(np.int64)
        caps = np.maximum(route_caps(market, self.routes), 0)
        self.ceiling = cap[self.unlisted].max(axis=0, initial=0)
        np.maximum.at(self.ceiling, tolls, caps)
        use = np.repeat(self.pair, np.diff(starts)) * count + tolls
        shape = (len(self.routes), market.pairs * count)
        self.uses = csr_array((np.ones(len(use)), use, starts), shape=shape)
        self.capped = csr_array((caps, use, starts), shape=shape)
        self.listed = Listed(self.ceiling, self.first, self.cost, starts, tolls, caps)

    def span(self, pair: int) -> slice:
        """Where a pair's routes stand."""
        return slice(*self.first[pair : pair + 2].tolist())

    def choices(self) -> Bools:
        """The routes that the relaxation may choose."""
        allowed: Bools = ~self.unlisted[self.pair]
        allowed[self.toll_free] = True
        return allowed

    def best_of_pairs(self, values: Floats) -> Floats:
        """The highest of each pair's values, given one for each route."""
        return np.maximum.reduceat(values, self.first[:-1])
