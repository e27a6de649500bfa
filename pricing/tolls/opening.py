"""A first profit within moments, even on a network that is too large for anything else."""

import numpy as np

from pricing.status import Clock
from pricing.tolls.incumbent import Incumbent
from pricing.tolls.loading import load_within

# High tolls come first: they leave the capacities empty, so their routing is the quickest.
_MARKUPS = (0.5, 0.25, 0.12, 0.06, 0.03, 0.01)


def try_markups(incumbent: Incumbent, clock: Clock) -> None:
    """Set every toll the same share of the way from its cost to its ceiling, and price the routes
    that customers then take. Lower the share for as long as that pays."""
    market = incumbent.market
    break_even = market.operating_cost + market.unit_capacity_cost
    room = np.maximum(incumbent.limits.ceiling - break_even, 0)
    for markup in _MARKUPS:
        if incumbent.settled or clock.expired:
            return
        before = incumbent.plan.profit
        loading = load_within(market, break_even + markup * room, market.largest_capacities, clock)
        if loading is not None:
            incumbent.try_routes(incumbent.routes_of(loading.trips), loading.built, clock)
        if 0 < before == incumbent.plan.profit:
            return
