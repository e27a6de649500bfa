"""Limits on tolls and on distances that cut off no best answer: every big-M comes from here."""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Bools, Floats
from pricing.tolls.market import Market


@dataclass(frozen=True, eq=False)
class Limits:
    """`cap[pair, toll]` is the most that a pair would pay on an arc. No pair gains by using an arc
    at its `ceiling`, so that toll stands for a closed arc. `exact` is false if some limit had to
    be assumed, in which case nothing can be proven from them."""

    floor: Floats
    ceiling: Floats
    cap: Floats
    exact: bool = True

    @classmethod
    def from_caps(cls, cap: Floats) -> "Limits":
        """The limits of tolls that are not negative."""
        return cls(np.zeros(cap.shape[1]), cap.max(axis=0, initial=0), cap)


def toll_limits(market: Market) -> Limits:
    """The limits for the signs of toll that the market allows."""
    return _either_sign(market) if market.negative_tolls else Limits.from_caps(toll_caps(market))


def toll_caps(market: Market) -> Floats:
    """The most that each pair would pay on each tolled arc when no toll is negative.

    The arc must beat the toll-free way round it, and that from the origin, to the destination,
    or both, even if every other toll is zero (Dewez, Labbé, Marcotte and Savard, 2008).
    """
    graph, reverse, free = market.graph, market.reverse, market.weights(np.inf)
    tail, head = graph.tail[market.owned], graph.head[market.owned]
    to_tail = graph.distances(market.cost, market.origin)[:, tail]
    from_head = reverse.distances(market.cost, market.destination)[:, head]
    free_to_head = graph.distances(free, market.origin)[:, head]
    free_from_tail = reverse.distances(free, market.destination)[:, tail]
    # An arc that a pair cannot reach gives inf − inf, which fmin passes over.
    with np.errstate(invalid="ignore"):
        room = np.fmin(free_to_head - to_tail, free_from_tail - from_head)
    room = np.fmin(room, market.free_cost[:, None] - to_tail - from_head)
    return np.maximum(np.minimum(room, _detours(market)) - market.cost[market.owned], 0)


def _detours(market: Market) -> Floats:
    """The toll-free distance from each tolled arc's tail to its head."""
    tail, head = market.graph.tail[market.owned], market.graph.head[market.owned]
    return market.graph.between(market.weights(np.inf), tail, head)


def _either_sign(market: Market) -> Limits:
    """An arc is useless above the cost of its detour, and a rebate above the cost of the way
    back would pay customers to drive in circles. Where either is missing, a range is assumed."""
    cost, tail = market.cost[market.owned], market.graph.tail[market.owned]
    detour = _detours(market)
    way_back = market.free_legs[np.arange(len(tail)), tail]
    assumed = 2 * max(market.free_cost.max(initial=0), market.cost.max())
    ceiling = np.where(np.isfinite(detour), detour, 2 * assumed) - cost
    floor = -np.where(np.isfinite(way_back), way_back, assumed) - cost
    exact = bool(np.isfinite(detour).all() and np.isfinite(way_back).all())
    return Limits(floor, ceiling, np.tile(ceiling, (market.pairs, 1)), exact)


def usable_arcs(market: Market) -> Bools:
    """For each pair (rows), the arcs that some allowed tolls could put on its cheapest route."""
    if market.negative_tolls:
        return np.tile(market.graph.tail != market.graph.head, (market.pairs, 1))
    return market.arcs_within(market.cost, market.free_cost)


def distance_range(market: Market, limits: Limits, pair: int) -> tuple[Floats, Floats]:
    """The range in which each node's distance from a pair's origin can be taken to lie."""
    origin, destination = market.origin[[pair]], market.destination[[pair]]
    dearest = market.weights(limits.ceiling)
    high = market.graph.distances(dearest, origin)[0]
    if market.negative_tolls:
        longest = 2 * np.maximum(np.abs(dearest), np.abs(market.weights(limits.floor))).sum()
        low = -market.reverse.distances(dearest, origin)[0]
        return np.maximum(low, -longest), np.minimum(high, longest)
    onward = market.reverse.distances(market.cost, destination)[0]
    return onward[origin] - onward, np.minimum(high, market.free_cost[pair] - onward)
