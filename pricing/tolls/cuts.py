"""Cuts that tie what one pair can be charged to the route that another takes.

The relaxation cheats by mixing a pair's routes. On the share that avoids an arc the toll may be at
its ceiling, which lifts the average toll, and the other pairs are charged as if they had to pay
that average. In truth they would go round the arc on that share, and pay little on the rest.

Call the first pair the *chooser*, and the other the *follower*. Split each toll in two sides: the
side `PAID` is the toll if the chooser uses the arc and else zero, and `UNPAID` is the remainder.
Pick any set of sides. Whichever route the chooser takes, the follower could pay all the picked
sides, and then travel toll-free on the arcs whose toll they cover. So

    follower's cost <= the picked sides + the fare that goes with the chooser's route,

where the fare is the follower's cheapest cost with covered tolls at zero and the others at their
highest. The chooser may be its own follower.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.compiled import compiled_in_place
from pricing.tolls.catalogue import Catalogue, Listed
from pricing.tolls.separation import PAID, UNPAID, Pick

# Many cuts on one pair say much the same, and only slow the LP.
_CUTS_PER_FOLLOWER = 4
_CUTS_PER_CHOOSER = 6
# A fare may be taken over any of the follower's routes, and a few give nearly all the strength.
_ROUTES_PER_FARE = 48
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Cut:
    """`picked` has a row for each side, and `taken` holds routes that suit the follower.

    `usual` is the chooser's main route, from whose fare the others are counted.
    """

    chooser: int
    follower: int
    picked: Bools
    taken: Ints
    usual: int
    serial: int = field(default_factory=count().__next__)


class Fares(NamedTuple):
    """Each of the chooser's routes has the `usual` fare and an `extra`, which is mostly zero."""

    usual: float
    extra: Floats


def find_cuts(picks: Iterable[Pick]) -> list[Cut]:
    """The cuts of the picks that are broken the most."""
    cuts, as_chooser, as_follower = [], Counter[int](), Counter[int]()
    for _, chooser, follower, picked, taken, usual in sorted(picks, key=lambda pick: -pick.excess):
        if chooser == follower or (
            as_chooser[chooser] < _CUTS_PER_CHOOSER and as_follower[follower] < _CUTS_PER_FOLLOWER
        ):
            as_chooser[chooser] += 1
            as_follower[follower] += 1
            cuts.append(Cut(chooser, follower, picked, taken, usual))
    return cuts


def fares_of(catalogue: Catalogue, cut: Cut) -> Fares:
    """The fare that goes with each of the chooser's routes."""
    listed, picked, own = catalogue.listed, cut.picked, catalogue.span(cut.chooser)
    routes, price = np.empty(len(listed.cost), np.int64), np.empty(len(listed.cost))
    routes = routes[: _list_rivals(listed, cut.follower, picked, cut.taken, routes, price)]
    if len(routes) > _ROUTES_PER_FARE:
        cheapest = price[routes].argsort(kind="stable")[:_ROUTES_PER_FARE]
        routes = np.union1d(cut.taken, routes[cheapest])
    passes, fares = np.zeros((picked.shape[1], len(routes))), np.empty(own.stop - own.start)
    _lift(listed, own.start, routes, price[routes], picked, passes, np.empty(len(routes)), fares)
    usual = float(fares[cut.usual - own.start])
    fares -= usual
    fares[np.abs(fares) < _ROUNDING] = 0
    return Fares(usual, fares)


@compiled_in_place
def _list_rivals(
    listed: Listed, follower: int, picked: Bools, taken: Ints, routes: Ints, price: Floats
) -> int:
    """List the follower's routes that were taken or keep to picked tolls, and return how many.

    Each gets its `price` for the case that the chooser uses none of its arcs.
    """
    found = 0
    for route in range(listed.first_of_pair[follower], listed.first_of_pair[follower + 1]):
        wanted, total = False, listed.cost[route]
        for each in taken:
            wanted |= each == route
        for entry in range(listed.first_toll[route], listed.first_toll[route + 1]):
            toll = listed.tolls[entry]
            if not picked[UNPAID, toll]:
                total += listed.ceiling[toll]
                if not (wanted or picked[PAID, toll]):
                    break
        else:
            routes[found], price[route], found = route, total, found + 1
    return found


@compiled_in_place
def _lift(
    listed: Listed,
    start: int,
    rivals: Ints,
    off_route: Floats,
    picked: Bools,
    passes: Floats,
    price: Floats,
    fares: Floats,
) -> None:
    """Correct each rival's price `off_route` for the arcs that the chooser's route does use."""
    for at, rival in enumerate(rivals):
        for entry in range(listed.first_toll[rival], listed.first_toll[rival + 1]):
            passes[listed.tolls[entry], at] = 1.0
    for own in range(len(fares)):
        for at in range(len(price)):
            price[at] = off_route[at]
        for entry in range(listed.first_toll[start + own], listed.first_toll[start + own + 1]):
            toll = listed.tolls[entry]
            change = 0.0 if picked[PAID, toll] else listed.caps[entry]
            change -= 0.0 if picked[UNPAID, toll] else listed.ceiling[toll]
            for at in range(len(price)):
                price[at] += change * passes[toll, at]
        # The toll-free route is always open, and its cost is the zero of the others.
        fare = 0.0
        for each in price:
            fare = min(fare, each)
        fares[own] = fare
