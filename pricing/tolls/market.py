"""A toll problem as the algorithms see it: scaled, indexed, and with its distances to hand."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from pricing.tolls.condensing import condense
from pricing.tolls.graph import TIE, TollGraph
from pricing.tolls.problem import TollProblem

# Tolerances follow the largest costs and volumes, and blur those this many times smaller.
_WIDEST_SPAN = 1e6
# A profit above this share of all that customers spend owes too little to what is blurred.
_CLEAR_SHARE = 1e-4
# Above this, in scaled units, rounding errors come near to the solver's tolerances.
_DEAREST_ROUTE = 2**16


class Route(NamedTuple):
    """A pair's way through the network: the tolls it passes, in order, and its cost without them.

    Tolls are numbered as `Market.owned` lists their arcs.
    """

    pair: int
    tolls: tuple[int, ...]
    cost: float


class Market:
    """Costs and volumes are condensed, and divided by powers of two, which is exact, so that one
    set of tolerances serves every unit. Pairs with nothing to move are left out."""

    def __init__(self, problem: TollProblem, negative_tolls: bool = False) -> None:
        arcs, demands = problem.arcs, problem.demands
        self.problem = problem
        self.negative_tolls = negative_tolls
        self.graph = TollGraph(len(problem.nodes), arcs.origin, arcs.destination)
        self.reverse = self.graph.reversed()
        self.owned = np.flatnonzero(arcs.tolled)
        self.toll_of_arc = np.where(arcs.tolled, np.cumsum(arcs.tolled) - 1, -1)

        self.demand = np.flatnonzero((demands.volume > 0) & (demands.origin != demands.destination))
        self.origin = demands.origin[self.demand]
        self.destination = demands.destination[self.demand]
        self.pairs = len(self.demand)

        if not negative_tolls:
            problem = condense(problem, self.graph, self.demand)
        arcs, demands, levels = problem.arcs, problem.demands, problem.levels
        free_cost = self.cheapest(np.where(arcs.tolled, np.inf, arcs.cost))
        self.cost_unit = _cost_unit(free_cost, free_cost - self.cheapest(arcs.cost))
        self.volume_unit = _unit(demands.volume[self.demand], 32)
        self.profit_unit = self.cost_unit * self.volume_unit
        self.cost = arcs.cost / self.cost_unit
        self.free_cost = free_cost / self.cost_unit
        self.operating_cost = arcs.operating_cost[self.owned] / self.cost_unit
        self.volume = demands.volume[self.demand] / self.volume_unit

        self.level_toll = self.toll_of_arc[levels.arc]
        # No arc can carry more than all the volume, and a tighter number helps the solver.
        self.level_capacity = np.minimum(levels.capacity / self.volume_unit, self.volume.sum())
        self.level_cost = levels.fixed_cost / self.profit_unit
        self.limited = np.isin(np.arange(len(self.owned)), self.level_toll)
        self.capacitated = len(levels) > 0
        # The classic network pricing problem has neither capacities nor rebates.
        self.is_classic = not (self.capacitated or negative_tolls)

    def weights(self, tolls: Floats | float) -> Floats:
        """What a customer pays on every arc. An infinite toll closes its arc."""
        weights = self.cost.copy()
        weights[self.owned] += tolls
        return weights

    def cheapest(self, weights: Floats) -> Floats:
        """The cost of each pair's cheapest route."""
        return self.graph.between(weights, self.origin, self.destination)

    def arcs_within(self, weights: Floats, budget: Floats) -> Bools:
        """For each pair (rows), the arcs on some route that costs no more than its budget."""
        before = self.graph.distances(weights, self.origin)[:, self.graph.tail]
        after = self.reverse.distances(weights, self.destination)[:, self.graph.head]
        within: Bools = before + weights + after <= budget[:, None] + TIE
        within[:, self.graph.tail == self.graph.head] = False
        return within

    def cheapest_arcs(self, weights: Floats) -> Bools:
        """For each pair (rows), the arcs on its cheapest routes."""
        return self.arcs_within(weights, self.cheapest(weights))

    @cached_property
    def free_legs(self) -> Floats:
        """Toll-free distances to every node: from each tolled arc's head, then from each origin."""
        points = np.concatenate([self.graph.head[self.owned], self.origin])
        return self.graph.distances(self.weights(np.inf), points)

    def route(self, pair: int, arcs: list[int]) -> Route:
        """The route through the tolled arcs among these, joined by the cheapest toll-free legs."""
        owned = [arc for arc in arcs if self.toll_of_arc[arc] >= 0]
        tolls = self.toll_of_arc[owned].tolist()
        stops = [*self.graph.tail[owned], self.destination[pair]]
        legs = self.free_legs[[len(self.owned) + pair, *tolls], stops]
        return Route(pair, tuple(tolls), float(legs.sum() + self.cost[owned].sum()))

    def cheaper_routes(self, tolls: Floats, known: Floats) -> list[Route]:
        """The cheapest route of each pair that can do better than `known` at these tolls."""
        weights = self.weights(tolls)
        distance, before = self.graph.trees(weights, self.origin)
        better = distance[np.arange(self.pairs), self.destination] < known - TIE / 4
        return [
            self.route(pair, self.graph.route(weights, before[pair], self.destination[pair]))
            for pair in np.flatnonzero(better).tolist()
        ]

    def free_routes(self) -> list[Route]:
        """Each pair's toll-free route."""
        return [Route(pair, (), cost) for pair, cost in enumerate(self.free_cost.tolist())]

    def capacities(self, built: Ints) -> Floats:
        """The capacity of each tolled arc with these levels built."""
        capacity = np.where(self.limited, 0.0, np.inf)
        capacity[self.level_toll[built]] = self.level_capacity[built]
        return capacity

    @cached_property
    def largest_capacities(self) -> Floats:
        """The most that each tolled arc can be built to carry."""
        return self.capacities(self.levels_for(np.full(len(self.owned), self.volume.sum() + 1)))

    @cached_property
    def unit_capacity_cost(self) -> Floats:
        """The least that a unit of capacity costs on each tolled arc."""
        least = np.where(self.limited, np.inf, 0.0)
        usable = self.level_capacity > 0
        rates = self.level_cost[usable] / self.level_capacity[usable]
        np.minimum.at(least, self.level_toll[usable], rates)
        return least

    def levels_for(self, loads: Floats) -> Ints:
        """The cheapest level that holds each arc's load, or its largest if none does."""
        load = loads[self.level_toll]
        short = np.maximum(load - self.level_capacity - TIE, 0)
        order = np.lexsort((self.level_cost, short, self.level_toll))
        best = order[np.unique(self.level_toll[order], return_index=True)[1]]
        return best[load[best] > TIE]

    def margins(self, tolls: Floats | float) -> Floats:
        """What the owner keeps of each unit on every arc."""
        margins = np.zeros(len(self.cost))
        margins[self.owned] = tolls - self.operating_cost
        return margins

    def profit(self, tolls: Floats, loads: Floats, built: Ints) -> float:
        """What the owner makes if the tolled arcs carry these loads."""
        return float(loads @ (tolls - self.operating_cost) - self.level_cost[built].sum())

    @cached_property
    def cheapest_untolled(self) -> Floats:
        """The cost of each pair's cheapest route with every toll at zero."""
        return self.cheapest(self.cost)

    @cached_property
    def simple_bound(self) -> float:
        """The profit if every customer could be charged all that the tolled arcs save them."""
        saving = self.free_cost - self.cheapest(self.weights(self.operating_cost))
        return float(self.volume @ saving)

    def blurs(self, profit: float) -> bool:
        """Whether the numbers lie so far apart that a profit this small is lost among them."""
        spending = float(self.volume @ self.free_cost)
        if profit >= _CLEAR_SHARE * spending or self.simple_bound <= 1e-15 * spending:
            return False
        best_saving = (self.free_cost - self.cheapest_untolled).max()
        small_cost = min(_typical(self.cost), best_saving)
        smallest_level = self.level_capacity[self.level_capacity > 0].min(initial=np.inf)
        small_volume = min(_typical(self.volume), smallest_level)
        span = max(self.free_cost.max() / small_cost, self.volume.max() / small_volume)
        return bool(span > _WIDEST_SPAN)


def _typical(values: Floats) -> float:
    return float(np.quantile(values[values > 0], 0.5, method="lower"))


def _cost_unit(free_cost: Floats, saving: Floats) -> float:
    """The mean route's unit, or a finer one where that would hide the typical saving."""
    unit = _unit(free_cost, 128)
    if saving.any():
        finest = _unit(free_cost.max(keepdims=True), _DEAREST_ROUTE)
        unit = min(unit, max(_unit(np.array([_typical(saving)]), 4), finest))
    return unit


def _unit(values: Floats, target: float) -> float:
    """The power of two that brings the mean of the values near the target."""
    mean = values.mean() if values.any() else target
    return float(2.0 ** np.clip(np.round(np.log2(mean) - np.log2(target)), -300, 300))
