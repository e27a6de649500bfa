"""Flows of every pair over the arcs open to it, and the owner's choice of capacity for them."""

from collections import deque
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from pricing.tolls.market import Market
from pricing.tolls.model import Model, Term, grouped

# A smaller share of a pair's volume is a solver's rounding error.
SLIVER = 1e-7


class Trip(NamedTuple):
    """A share of one pair's volume on one chain of arcs."""

    pair: int
    arcs: list[int]
    share: float


class Flows:
    """Variables for the share of each pair's volume on each of its usable arcs, kept in balance.

    `earn` is per unit of volume on each arc; `whole` asks for all or nothing on tolled arcs.
    """

    def __init__(
        self, model: Model, market: Market, usable: Bools, earn: Floats, whole: bool = False
    ) -> None:
        self._market = market
        self.pair, self.arc = np.nonzero(usable)
        self.toll = market.toll_of_arc[self.arc]
        self.tolled = self.toll >= 0
        worth = market.volume[self.pair] * earn[self.arc]
        self.columns = model.variables(len(self.arc), worth, high=1, whole=self.tolled & whole)

        graph, pairs = market.graph, np.unique(self.pair)
        ends = [
            self.pair * graph.size + graph.tail[self.arc],
            self.pair * graph.size + graph.head[self.arc],
        ]
        places, row = np.unique(ends, return_inverse=True)
        supply = np.isin(places, pairs * graph.size + market.origin[pairs]).astype(float)
        supply -= np.isin(places, pairs * graph.size + market.destination[pairs])
        leaving, entering = grouped(row[0], len(places)), grouped(row[1], len(places), -1)
        model.require((self.columns, leaving), (self.columns, entering), low=supply, high=supply)

    def loads(self) -> Term:
        """The volume on each tolled arc."""
        volume = self._market.volume[self.pair[self.tolled]]
        tolls = len(self._market.owned)
        return self.columns[self.tolled], grouped(self.toll[self.tolled], tolls, volume)

    def trips(self, values: Floats) -> list[Trip]:
        """A solution's flows as chains of arcs. Flow that only goes round a cycle is dropped."""
        shares = values[self.columns]
        left: dict[int, dict[int, float]] = {}
        for at in np.flatnonzero(shares > SLIVER).tolist():
            left.setdefault(int(self.pair[at]), {})[int(self.arc[at])] = float(shares[at])
        return [trip for pair in left for trip in _decompose(self._market, pair, left[pair])]


def choose_levels(model: Model, market: Market, pair: Ints, toll: Ints, shares: Ints) -> Ints:
    """Add a choice of capacity that must hold the given shares of pairs on tolled arcs.

    Returns the columns that say which levels are built.
    """
    count = len(market.owned)
    built = model.variables(len(market.level_toll), -market.level_cost, high=1, whole=True)
    model.require((built, grouped(market.level_toll, count)), high=1)
    limited = market.limited[toll]
    toll, shares, volume = toll[limited], shares[limited], market.volume[pair[limited]]
    capacity = grouped(market.level_toll, count, market.level_capacity).tocsr()
    model.require((shares, grouped(toll, count, volume)), (built, -capacity), high=0)
    # Implied once the levels are whole, but without it a sliver of a level would carry a pair.
    fits = capacity[toll].tocoo()
    fits.data = np.minimum(fits.data / volume[fits.row], 1)
    model.require((shares, 1), (built, -fits), high=0)
    return built


def _decompose(market: Market, pair: int, left: dict[int, float]) -> list[Trip]:
    trips = []
    while arcs := _chain(market, pair, left):
        share = min(left[arc] for arc in arcs)
        trips.append(Trip(pair, arcs, share))
        left = {arc: flow - share * (arc in arcs) for arc, flow in left.items()}
        left = {arc: flow for arc, flow in left.items() if flow > SLIVER}
    return trips


def _chain(market: Market, pair: int, arcs: dict[int, float]) -> list[int]:
    """A way from the pair's origin to its destination over these arcs; empty if there is none."""
    leaving: dict[int, list[int]] = {}
    for arc in arcs:
        leaving.setdefault(int(market.graph.tail[arc]), []).append(arc)
    way_to: dict[int, list[int]] = {int(market.origin[pair]): []}
    queue = deque(way_to)
    while queue:
        node = queue.popleft()
        for arc in leaving.get(node, ()):
            if (head := int(market.graph.head[arc])) not in way_to:
                way_to[head] = [*way_to[node], arc]
                queue.append(head)
    return way_to.get(int(market.destination[pair]), [])
