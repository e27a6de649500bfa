"""The primal-dual penalty heuristic of Brotcorne, Marcotte, Savard and Wiart (section 4).

What customers pay above their cheapest cost is charged to the owner at a penalty rate, instead of
being forbidden. Tolls and flows are then optimised in turn, the penalty rises whenever a round
gains nothing, and each new set of routes is priced by inverse optimisation.
"""

import numpy as np

from fleetsim.arrays import Floats
from pricing.status import Clock, Status
from pricing.tolls.customers import Plan, loads_of
from pricing.tolls.incumbent import NOISE, Incumbent
from pricing.tolls.loading import Loading, load_penalised
from pricing.tolls.market import Market, Route
from pricing.tolls.settings import TollSettings


def start_at_zero_tolls(incumbent: Incumbent, clock: Clock) -> Plan | None:
    """The customers' answer to zero tolls and the largest capacities, where the paper starts.

    Pricing those routes also gives the incumbent a first profit within moments.
    """
    market = incumbent.market
    largest = market.levels_for(np.full(len(market.owned), market.volume.sum() + 1))
    start = incumbent.try_tolls(np.zeros(len(market.owned)), largest, clock)
    if start is not None:
        routes = incumbent.routes_of(start.trips)
        incumbent.try_routes(routes, market.levels_for(start.loads), clock)
    return start


def penalty_heuristic(
    incumbent: Incumbent, start: Plan, settings: TollSettings, clock: Clock, *, quick: bool = False
) -> Status:
    """Run until the flows are the customers' own choice and a round gains nothing.

    `quick` solves each loading problem as an LP and rounds its levels, for a search to mend.
    """
    incumbent.begin("heuristic")
    market = incumbent.market
    loading: Loading | None = (market.levels_for(start.loads), start.trips)
    tolls: Floats | None = start.tolls
    penalty, last = settings.penalty, -np.inf
    priced: set[frozenset[Route]] = set()
    for _ in range(settings.iterations):
        if loading is None or tolls is None:
            return Status.TIME_LIMIT
        routes = incumbent.routes_of(loading[1])
        if frozenset(routes) not in priced:
            priced.add(frozenset(routes))
            incumbent.try_routes(routes, loading[0], clock)
        profit, overpaid = _assess(market, tolls, loading)
        if profit - penalty * overpaid <= last + NOISE:
            if overpaid <= NOISE * market.volume.sum():
                return Status.CONVERGED
            penalty *= settings.penalty_growth
        last = profit - penalty * overpaid
        tolls = incumbent.setter.penalised(loads_of(market, loading[1]), penalty, clock)
        if tolls is not None:
            loading = load_penalised(market, tolls, penalty, clock, relaxed=quick)
    return Status.ITERATION_LIMIT


def _assess(market: Market, tolls: Floats, loading: Loading) -> tuple[float, float]:
    """The profit if customers kept to these trips, and what that would cost them extra."""
    built, trips = loading
    weights = market.weights(tolls)
    paid = sum(trip.share * market.volume[trip.pair] * weights[trip.arcs].sum() for trip in trips)
    least = market.volume @ market.cheapest(weights)
    return market.profit(tolls, loads_of(market, trips), built), float(paid - least)
