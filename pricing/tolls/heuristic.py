"""The primal-dual penalty heuristic of Brotcorne, Marcotte, Savard and Wiart (section 4).

What customers pay above their cheapest cost is charged to the owner at a penalty rate, instead of
being forbidden. Tolls and flows are then optimised in turn, the penalty rises whenever a round
gains nothing, and each new set of routes is priced by inverse optimisation.
"""

import numpy as np

from fleetsim.arrays import Floats
from pricing.status import Clock, Status
from pricing.tolls.customers import loads_of
from pricing.tolls.incumbent import NOISE, Incumbent
from pricing.tolls.loading import Loading, load_penalised, load_within
from pricing.tolls.market import Market, Route
from pricing.tolls.settings import TollSettings


def penalty_heuristic(
    incumbent: Incumbent, settings: TollSettings, clock: Clock, *, quick: bool = False
) -> Status:
    """From the customers' answer to zero tolls and the largest capacities, run until the flows
    are their own choice and a round gains nothing.

    `quick` solves an LP in place of each loading MIP, and leaves it to a search to mend the levels.
    """
    incumbent.begin("heuristic")
    market = incumbent.market
    tolls: Floats = np.zeros(len(market.owned))
    loading = load_within(market, tolls, market.largest_capacities, clock)
    penalty, last = settings.penalty, -np.inf
    priced: set[frozenset[Route]] = set()
    for _ in range(settings.iterations):
        if loading is None:
            return Status.TIME_LIMIT
        routes = incumbent.routes_of(loading.trips)
        if frozenset(routes) not in priced:
            priced.add(frozenset(routes))
            incumbent.try_routes(routes, loading.built, clock)
        profit, overpaid = _assess(market, tolls, loading)
        if profit - penalty * overpaid <= last + NOISE:
            if overpaid <= NOISE * market.volume.sum():
                return Status.CONVERGED
            penalty *= settings.penalty_growth
        last = profit - penalty * overpaid
        revised = incumbent.setter.penalised(loads_of(market, loading.trips), penalty, clock)
        if revised is None:
            return Status.TIME_LIMIT
        tolls, loading = revised, load_penalised(market, revised, penalty, clock, quick=quick)
    return Status.ITERATION_LIMIT


def _assess(market: Market, tolls: Floats, loading: Loading) -> tuple[float, float]:
    """The profit if customers kept to these trips, and what that would cost them extra."""
    built, trips = loading
    weights = market.weights(tolls)
    paid = sum(trip.share * market.volume[trip.pair] * weights[trip.arcs].sum() for trip in trips)
    least = market.volume @ market.cheapest(weights)
    return market.profit(tolls, loads_of(market, trips), built), float(paid - least)
