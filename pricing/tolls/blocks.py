"""One pair's part of the MIP: its flow, its cheapest cost, and the rows that make the two agree.

A pair that takes one route pays its cheapest cost just when its flow costs no more than that
(strong duality), with a variable for the toll paid on each arc. A pair that capacities may split
also needs a yes-or-no variable for each route or arc, which only a cheapest one may set.
"""

from typing import Protocol

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from pricing.tolls.flows import SLIVER, Flows, Trip
from pricing.tolls.limits import Limits, distance_range
from pricing.tolls.market import Market, Route
from pricing.tolls.model import Model, Term, grouped, total
from pricing.tolls.pool import incidence


class Block(Protocol):
    """`shares` are the columns for the pair's share of volume on the arcs of `tolls`."""

    pair: int
    tolls: Ints
    shares: Ints

    def read(self, values: Floats) -> list[Route]:
        """The routes that a solution takes."""

    def start(self, values: Floats, trips: list[Trip]) -> None:
        """Set the block's whole-number variables to match the pair's trips."""


class RouteBlock:
    """A pair that chooses among its undominated `routes`.

    `caps` holds the most that each toll of each route can be, route after route.
    """

    def __init__(
        self,
        model: Model,
        market: Market,
        limits: Limits,
        charges: Ints,
        routes: list[Route],
        caps: Floats,
    ) -> None:
        self._market, self._routes, self.pair = market, routes, routes[0].pair
        passes, cost = incidence(routes, len(charges)), np.array([route.cost for route in routes])
        capped = passes.copy()
        capped.data = caps
        self.tolls = np.unique(passes.indices).astype(np.int64)
        splits = bool(market.limited[self.tolls].any())
        operating = market.volume[self.pair] * market.operating_cost[self.tolls]
        # Branching on arcs, not routes, splits the choices evenly and halves the time to a proof.
        self._taken = model.variables(len(routes), high=1)
        self.shares = model.variables(len(self.tolls), -operating, high=1, whole=not splits)
        model.require(total(self._taken), low=1, high=1)
        model.require((self.shares, -1), (self._taken, passes[:, self.tolls].T), low=0, high=0)

        least = market.cheapest_untolled[self.pair]
        cheapest = model.variables(1, low=least, high=market.free_cost[self.pair])
        most = (self._taken, -capped[:, self.tolls].T)
        paid = _pay(model, market, limits, charges, self, most)
        model.require((cheapest, -1), (self._taken, cost[None]), total(paid), low=0, high=0)
        slack = [(charges, passes), (cheapest.repeat(len(routes)), -1)]
        model.require(*slack, low=-cost)
        self._allowed = None
        if splits:
            self._allowed = model.variables(len(routes), high=1, whole=True)
            model.require((self._taken, 1), (self._allowed, -1), high=0)
            excess = cost + passes @ limits.ceiling - least
            model.require(*slack, (self._allowed, excess), high=excess - cost)

    def read(self, values: Floats) -> list[Route]:
        taken = values[self._taken]
        if self._allowed is None:
            return [self._routes[taken.argmax()]]
        used = (taken > SLIVER) & (values[self._allowed] > 0.5)
        return [self._routes[at] for at in np.flatnonzero(used)]

    def start(self, values: Floats, trips: list[Trip]) -> None:
        taken = [self._stand_in(self._market.route(self.pair, trip.arcs)) for trip in trips]
        if self._allowed is None:
            values[self.shares] = np.isin(self.tolls, self._routes[taken[0]].tolls)
        else:
            values[self._allowed] = np.isin(np.arange(len(self._routes)), taken)

    def _stand_in(self, route: Route) -> int:
        """The route itself, or one that dominates it."""
        tolls = set(route.tolls)
        within = (at for at, listed in enumerate(self._routes) if tolls.issuperset(listed.tolls))
        return min(within, key=lambda at: self._routes[at].cost, default=0)


class ArcBlock:
    """A pair that flows over its usable arcs, with its distances from the origin as variables."""

    def __init__(
        self, model: Model, market: Market, limits: Limits, charges: Ints, pair: int, usable: Bools
    ) -> None:
        self._market, self.pair = market, pair
        splits = bool(market.limited[usable[market.owned]].any())
        only = np.outer(np.arange(market.pairs) == pair, usable)
        self._flows = flows = Flows(model, market, only, market.margins(0.0), whole=not splits)
        self.tolls, self.shares = flows.toll[flows.tolled], flows.columns[flows.tolled]
        most = (self.shares, -limits.cap[pair, self.tolls])
        paid = _pay(model, market, limits, charges, self, most)

        tail, head = market.graph.tail[flows.arc], market.graph.head[flows.arc]
        low, high = distance_range(market, limits, pair)
        nodes = np.union1d(tail, head)
        distance = np.zeros(market.graph.size, np.int64)
        distance[nodes] = model.variables(len(nodes), 0, np.minimum(low, high)[nodes], high[nodes])
        cost = market.cost[flows.arc]
        slack = [
            (distance[tail], 1),
            (distance[head], -1),
            (charges[self.tolls], grouped(np.flatnonzero(flows.tolled), len(cost))),
        ]
        model.require(*slack, low=-cost)
        cheapest = distance[market.destination[[pair]]]
        model.require((cheapest, -1), (flows.columns, cost[None]), total(paid), low=0, high=0)
        self._whole, self._whole_arcs = self.shares, flows.arc[flows.tolled]
        if splits:
            self._whole = model.variables(len(cost), high=1, whole=True)
            self._whole_arcs = flows.arc
            model.require((flows.columns, 1), (self._whole, -1), high=0)
            excess = market.weights(limits.ceiling)[flows.arc] + high[tail] - low[head]
            model.require(*slack, (self._whole, excess), high=excess - cost)

    def read(self, values: Floats) -> list[Route]:
        barred = set(self._whole_arcs[values[self._whole] < 0.5].tolist())
        trips = [trip for trip in self._flows.trips(values) if barred.isdisjoint(trip.arcs)]
        return [self._market.route(self.pair, trip.arcs) for trip in trips]

    def start(self, values: Floats, trips: list[Trip]) -> None:
        values[self._whole] = np.isin(self._whole_arcs, [a for trip in trips for a in trip.arcs])


def _pay(
    model: Model, market: Market, limits: Limits, charges: Ints, block: Block, less_most: Term
) -> Ints:
    """Variables for toll times share on each of a block's arcs, held by McCormick's envelope.

    `less_most` is minus the most that the pair's flow can pay on each.
    """
    charge, shares = charges[block.tolls], block.shares
    floor, ceiling = limits.floor[block.tolls], limits.ceiling[block.tolls]
    paid = model.variables(len(charge), market.volume[block.pair], np.minimum(floor, 0))
    model.require((paid, 1), less_most, high=0)
    model.require((charge, 1), (paid, -1), (shares, ceiling), high=ceiling)
    model.require((charge, 1), (paid, -1), (shares, floor), low=floor)
    if market.negative_tolls:
        model.require((paid, 1), (shares, -floor), low=0)
    return paid
