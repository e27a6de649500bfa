"""The routes worth a customer's notice when no toll is negative.

A route is dominated if one that passes a subset of its tolls is no dearer (Bui, Gendron and
Carvalho, 2022). An undominated route joins its tolled arcs by cheapest toll-free legs, and no
toll-free shortcut between two of its points is as cheap as the stretch that it skips. Every start
of such a route is one too, so routes grow an arc at a time, all those of one length at once.
"""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.status import Clock
from pricing.tolls.graph import TIE
from pricing.tolls.market import Market, Route

Listing = list[list[Route] | None]
"""Each pair's undominated routes, or None where they are not known."""

_MARGIN = TIE / 100
# Unfinished routes that may be held for each finished one allowed, and their entries in all.
_STARTS_PER_ROUTE = 20
_MOST_ENTRIES = 4_000_000
# A listing bounds the profit well only if its pairs hold this share of the savings.
_LEAST_LISTED = 0.7
# One that has missed this many pairs and is below that share will not regain it, so it ends.
_TELLING_MISSES = 4


@dataclass(frozen=True)
class _Starts:
    """Starts of routes with the same number of tolls, a row each.

    `points` holds the rows of the leg tables for the origin and each tolled arc's head, `spent`
    the cost of reaching them, and `bypass` the cheapest cost of reaching each stop (tails, heads,
    then the destination) toll-free from any point but the last.
    """

    points: Ints
    spent: Floats
    bypass: Floats


class _RouteFinder:
    """Lists undominated routes, pair by pair."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._tails = market.graph.tail[market.owned]
        self._heads = market.graph.head[market.owned]
        self._count = len(market.owned)
        self._free = market.free_legs
        self._legs = self._free[:, np.concatenate([self._tails, self._heads])]
        self._onward = market.reverse.distances(market.cost, market.destination)[:, self._heads]

    def routes(self, pair: int, most: int) -> list[Route] | None:
        """All of a pair's undominated routes, the toll-free one first; None if too many."""
        legs = np.column_stack([self._legs, self._free[:, self._market.destination[pair]]])
        most_starts = min(most * _STARTS_PER_ROUTE, _MOST_ENTRIES // legs.shape[1])
        starts: _Starts | None = _Starts(
            np.array([[self._count + pair]]), np.zeros((1, 1)), np.full((1, legs.shape[1]), np.inf)
        )
        routes: list[Route] = []
        while starts is not None and len(routes) <= most:
            if not len(starts.points):
                return routes
            direct = starts.spent[:, -1:] + legs[starts.points[:, -1]]
            done = direct[:, -1] < starts.bypass[:, -1] - _MARGIN
            finished = zip(starts.points[done, 1:].tolist(), direct[done, -1].tolist(), strict=True)
            routes += [Route(pair, tuple(tolls), cost) for tolls, cost in finished]
            starts = self._extend(pair, starts, direct, most_starts)
        return None

    def _extend(self, pair: int, starts: _Starts, direct: Floats, most: int) -> _Starts | None:
        count = self._count
        bypass = np.minimum(starts.bypass, direct)
        arrival = direct[:, :count] + self._market.cost[self._market.owned]
        row, toll = np.nonzero(
            (direct[:, :count] < starts.bypass[:, :count] - _MARGIN)
            & (arrival < bypass[:, count:-1] - _MARGIN)
            & (arrival + self._onward[pair] < bypass[:, -1:] - _MARGIN)
        )
        if len(row) > most:
            return None
        return _Starts(
            np.column_stack([starts.points[row], toll]),
            np.column_stack([starts.spent[row], arrival[row, toll]]),
            bypass[row],
        )


def route_caps(market: Market, routes: list[Route]) -> Floats:
    """The most that each toll can be while no shortcut beats its route, route after route."""
    lengths = np.array([len(route.tolls) for route in routes])
    caps, first = np.empty(lengths.sum()), np.cumsum(lengths) - lengths
    for length in np.unique(lengths[lengths > 0]).tolist():
        alike = np.flatnonzero(lengths == length)
        tolls = np.array([routes[at].tolls for at in alike])
        pair = np.array([routes[at].pair for at in alike])
        points = np.column_stack([len(market.owned) + pair, tolls])
        stops = np.column_stack([market.graph.tail[market.owned[tolls]], market.destination[pair]])
        own_legs = market.free_legs[points, stops]
        spent = np.zeros(points.shape)
        spent[:, 1:] = np.cumsum(own_legs[:, :-1] + market.cost[market.owned[tolls]], axis=1)
        # What the stretch from each point to each stop saves over the toll-free way between them.
        shortcuts = market.free_legs[points[:, :, None], stops[:, None, :]]
        saving = spent[:, :, None] + shortcuts - (spent + own_legs)[:, None, :]
        for place in range(length):
            caps[first[alike] + place] = saving[:, : place + 1, place + 1 :].min(axis=(1, 2))
    return caps


def list_routes(market: Market, most: int, clock: Clock) -> Listing:
    """List the routes of pairs that have at most `most`, for as long as there is time.

    The more that tolled arcs save a pair, the more routes it tends to have, and the later it comes.
    """
    finder, saving = _RouteFinder(market), market.free_cost - market.cheapest_untolled
    listing: Listing = [None] * market.pairs
    order, misses = saving.argsort(kind="stable"), 0
    for rank, pair in enumerate(order.tolist()):
        if clock.expired:
            break
        listing[pair] = finder.routes(pair, most)
        if listing[pair] is None:
            misses += 1
            if misses >= _TELLING_MISSES and not is_mostly_listed(
                market, listing, order[: rank + 1]
            ):
                break
    return listing


def is_mostly_listed(market: Market, listing: Listing, pairs: Ints | slice = slice(None)) -> bool:
    """Whether most of what tolled arcs could save these pairs belongs to listed ones."""
    stake = market.volume * (market.free_cost - market.cheapest_untolled)
    listed = stake * [routes is not None for routes in listing]
    return bool(listed[pairs].sum() >= _LEAST_LISTED * stake[pairs].sum())
