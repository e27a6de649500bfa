"""The search for the cuts of `cuts.py` that a relaxed answer breaks, compiled.

Each route that the chooser mixes needs a route for the follower, and a side that several of them
need is paid for once. That is a small facility location problem, for which best replies do well.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.compiled import compiled_in_place, inlined
from pricing.tolls.catalogue import Catalogue, Listed
from pricing.tolls.graph import TIE

UNPAID, PAID = 0, 1
LEAST_SHARE = 1e-6
_PASSES = 3


class Pick(NamedTuple):
    """The makings of a `Cut` by which the follower's cost is `excess` too high."""

    excess: float
    chooser: int
    follower: int
    picked: Bools
    taken: Ints
    usual: int


class _Mixture(NamedTuple):
    """A chooser's part in the relaxed answer. `side` and `highest` have a row for each route."""

    share: Floats
    side: Ints
    highest: Floats
    amount: Floats
    """What each side of each toll comes to."""
    even: Floats
    """The same for each unit of share on that side."""
    lowest: Floats


class _Replies(NamedTuple):
    """For each route of the mixture, the follower's route and the tolls whose side it needs."""

    taken: Ints
    needs: Bools
    users: Ints
    """How many need each side."""
    weight: Floats
    rivals: Ints


def pick_sides(
    catalogue: Catalogue, share: Floats, tolls: Floats, paid: Floats, cost: Floats
) -> Iterator[Pick]:
    """The best sides found for each chooser, with each follower that is charged too much."""
    everyone, count = np.arange(len(cost)), len(tolls)
    cheapest = -catalogue.best_of_pairs(-catalogue.cost - catalogue.passes @ tolls)
    rivals = np.empty(np.diff(catalogue.first).max(), np.int64)
    users, weight = np.empty((2, count), np.int64), np.empty(count)
    for chooser, mixture in enumerate(_mixtures(catalogue, share, tolls, paid)):
        size = len(mixture.share)
        # A chooser with one route sees the tolls as they are, which each pair checks for itself.
        if size == 1 and cost[chooser] < cheapest[chooser] + TIE:
            continue
        followers = everyone if size > 1 else everyone[chooser : chooser + 1]
        needs = np.empty((size, count), np.bool_)
        replies = _Replies(np.empty(size, np.int64), needs, users, weight, rivals)
        limit = cost[followers]
        picked = np.zeros((len(followers), 2, count), np.bool_)
        taken = np.empty((len(followers), size), np.int64)
        _separate(catalogue.listed, mixture, replies, followers, limit, picked, taken)
        # A side that no route is on costs nothing, and picking it too keeps the cut sparse.
        picked |= picked.any(axis=1, keepdims=True) & (mixture.side == mixture.side[0]).all(axis=0)
        usual = int(catalogue.first[chooser] + share[catalogue.span(chooser)].argmax())
        for at, excess in enumerate((cost[followers] - limit).tolist()):
            if excess > TIE:
                yield Pick(excess, chooser, int(followers[at]), picked[at].copy(), taken[at], usual)


def _mixtures(
    catalogue: Catalogue, share: Floats, tolls: Floats, paid: Floats
) -> Iterator[_Mixture]:
    routes = np.flatnonzero(share > LEAST_SHARE)
    shares, pair, capped = share[routes], catalogue.pair[routes], catalogue.capped[routes].tocoo()
    first = np.searchsorted(routes, catalogue.first)
    highest = np.tile(catalogue.ceiling, (len(routes), 1))
    side = np.full(highest.shape, UNPAID)
    on_route = (capped.row, capped.col % len(tolls))
    side[on_route], highest[on_route] = PAID, capped.data
    amount = np.maximum(np.stack([tolls - paid, paid], axis=1), 0)
    using = np.add.reduceat(shares[:, None] * side, first[:-1])
    even = amount / np.maximum(np.stack([1 - using, using], axis=1), LEAST_SHARE)
    asked = np.where(side == PAID, even[pair, PAID], even[pair, UNPAID])
    lowest = np.minimum.reduceat(np.minimum(asked, highest), first[:-1])
    for chooser, (start, end) in enumerate(pairwise(first.tolist())):
        own = (shares[start:end], side[start:end], highest[start:end])
        yield _Mixture(*own, amount[chooser], even[chooser], lowest[chooser])


@compiled_in_place
def _separate(
    listed: Listed,
    mixture: _Mixture,
    replies: _Replies,
    followers: Ints,
    limit: Floats,
    picked: Bools,
    taken: Ints,
) -> None:
    """Lower each follower's `limit` to that of the best cut found."""
    for at, follower in enumerate(followers):
        count = 0
        for route in range(listed.first_of_pair[follower], listed.first_of_pair[follower + 1]):
            if _price(listed, route, mixture.lowest, 0.0) <= 0:
                replies.rivals[count], count = route, count + 1
        for evenly in (True, False):
            value = _settle(listed, mixture, replies, count, evenly, limit[at])
            if value == math.inf:
                break
            if value < limit[at]:
                limit[at] = value
                for toll in range(len(listed.ceiling)):
                    for side in (UNPAID, PAID):
                        picked[at, side, toll] = replies.users[side, toll] > 0
                for row in range(len(mixture.share)):
                    taken[at, row] = replies.taken[row]


@inlined
def _settle(
    listed: Listed, mixture: _Mixture, replies: _Replies, count: int, evenly: bool, limit: float
) -> float:
    """Let the routes reply to each other in turn, and return the cut's limit.

    They start from sides shared `evenly`, or else from the whole tolls. Even shares ask the least
    that any cut can, so if they do not get under `limit` the answer is infinite.
    """
    weight, users, amount = replies.weight, replies.users, mixture.amount
    for toll in range(len(weight)):
        users[UNPAID, toll] = users[PAID, toll] = 0
    for sweep in range(_PASSES):
        least = 0.0
        for row, share in enumerate(mixture.share):
            for toll in range(len(weight)):
                side = mixture.side[row, toll]
                if sweep:
                    users[side, toll] -= replies.needs[row, toll]
                    asked = 0.0 if users[side, toll] else amount[side, toll] / share
                else:
                    whole = amount[UNPAID, toll] + amount[PAID, toll]
                    asked = mixture.even[side, toll] if evenly else whole
                weight[toll] = min(asked, mixture.highest[row, toll])
                replies.needs[row, toll] = False
            best, reply = math.inf, 0
            for rival in replies.rivals[:count]:
                price = _price(listed, rival, weight, best)
                if price < best:
                    best, reply = price, rival
            least += share * best
            replies.taken[row] = reply
            for entry in range(listed.first_toll[reply], listed.first_toll[reply + 1]):
                toll = listed.tolls[entry]
                if weight[toll] < mixture.highest[row, toll]:
                    replies.needs[row, toll] = True
                    users[mixture.side[row, toll], toll] += 1
        if evenly and not sweep and least > limit - TIE:
            return math.inf

    value = 0.0
    for toll in range(len(weight)):
        for side in (UNPAID, PAID):
            value += amount[side, toll] if users[side, toll] else 0.0
    for row, share in enumerate(mixture.share):
        reply = replies.taken[row]
        value += share * listed.cost[reply]
        for entry in range(listed.first_toll[reply], listed.first_toll[reply + 1]):
            toll = listed.tolls[entry]
            if not users[mixture.side[row, toll], toll]:
                value += share * mixture.highest[row, toll]
    return value


@inlined
def _price(listed: Listed, route: int, tolls: Floats, enough: float) -> float:
    """A route's price, or any figure over `enough` once it is known to be so dear."""
    price: float = listed.cost[route]
    if price <= enough:
        start, end = listed.first_toll[route], listed.first_toll[route + 1]
        for entry in range(np.uint64(start), np.uint64(end)):
            price += tolls[np.uint64(listed.tolls[entry])]
    return price
