"""What customers do at given tolls and capacities: the only source of a reported profit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetsim.arrays import Floats, Ints
from pricing.solvers import LinearProgram, Outcome
from pricing.status import Clock
from pricing.tolls.flows import Flows, Trip
from pricing.tolls.graph import TIE
from pricing.tolls.market import Market, Route
from pricing.tolls.model import Model, grouped
from pricing.tolls.pool import incidence

# New columns leave the last basis feasible, which suits the primal method.
_PRIMAL_SIMPLEX = {"simplex_strategy": 4}


@dataclass(frozen=True, eq=False)
class Plan:
    """Tolls and the levels built, with the customers' answer to them and the profit it leaves."""

    tolls: Floats
    built: Ints
    trips: list[Trip]
    loads: Floats
    profit: float


def loads_of(market: Market, trips: list[Trip]) -> Floats:
    """The volume that these trips put on each tolled arc."""
    flow = np.zeros(len(market.cost))
    for trip in trips:
        flow[trip.arcs] += trip.share * market.volume[trip.pair]
    return flow[market.owned]


def toll_free_trips(market: Market) -> list[Trip]:
    """Each pair on its toll-free route."""
    free = market.weights(np.inf)
    before = market.graph.trees(free, market.origin)[1]
    return [
        Trip(pair, market.graph.route(free, before[pair], destination), 1.0)
        for pair, destination in enumerate(market.destination.tolist())
    ]


def idle_plan(market: Market) -> Plan:
    """Build nothing, and charge more than any toll-free route costs."""
    tolls = np.full(len(market.owned), market.free_cost.max(initial=0) + 1)
    return Plan(tolls, np.empty(0, np.int64), toll_free_trips(market), np.zeros(len(tolls)), 0.0)


def reroute(market: Market, tolls: Floats, built: Ints, clock: Clock) -> Plan | None:
    """The plan with these tolls and levels; None if time runs out."""
    trips = cheapest_trips(market, tolls, market.capacities(built), clock)
    if trips is None:
        return None
    loads = loads_of(market, trips)
    return Plan(tolls, built, trips, loads, market.profit(tolls, loads, built))


def cheapest_trips(
    market: Market, tolls: Floats, capacity: Floats, clock: Clock
) -> list[Trip] | None:
    """Route the customers at least cost within the capacities; None if time runs out.

    A pair's volume may split, and among equally cheap routings the owner's best is taken.
    """
    charged = np.where(capacity > 0, tolls, np.inf)
    trips = _best_for_owner(market, charged, capacity, np.zeros(len(tolls)), clock)
    if trips is None and (scarcity := _scarcity(market, charged, capacity, clock)) is not None:
        trips = _best_for_owner(market, charged, capacity, scarcity, clock)
    return trips


def _scarcity(market: Market, tolls: Floats, capacity: Floats, clock: Clock) -> Floats | None:
    """What a unit more of each capacity would save the customers.

    Routes join the LP as they become cheapest: with a flow for every pair and arc, a network of
    a few hundred nodes would take minutes.
    """
    pairs, count = market.pairs, len(tolls)
    low = np.append(market.volume, np.full(count, -math.inf))
    high = np.append(market.volume, capacity)
    program = LinearProgram([], np.empty((len(low), 0)), low, high, options=_PRIMAL_SIMPLEX)
    routes, known = market.free_routes(), set[Route]()
    while not clock.expired:
        known.update(routes)
        passes = incidence(routes, count)
        serves = grouped(np.array([route.pair for route in routes]), pairs)
        prices = passes @ tolls + [route.cost for route in routes]
        program.add_columns(-prices, sparse.vstack([serves, passes.T]))
        solution = program.solve(clock.remaining)
        if solution.outcome is not Outcome.OPTIMAL:
            break
        scarcity = np.maximum(solution.duals[pairs:], 0)
        cheaper = market.cheaper_routes(tolls + scarcity, -solution.duals[:pairs])
        routes = [route for route in cheaper if route not in known]
        if not routes:
            return scarcity
    return None


def _best_for_owner(
    market: Market, tolls: Floats, capacity: Floats, scarcity: Floats, clock: Clock
) -> list[Trip] | None:
    """A routing costs least just when it keeps to routes that are cheapest with scarcity added
    to the tolls, and fills each scarce arc. That settles ties without a tolerance on total cost,
    through which a large pair's rounding error could buy a small pair's route."""
    weights, model = market.weights(tolls + scarcity), Model()
    flows = Flows(model, market, market.cheapest_arcs(weights), market.margins(tolls))
    model.require(flows.loads(), low=np.where(scarcity > TIE, capacity, -math.inf), high=capacity)
    solution = model.build().solve(clock.remaining)
    return flows.trips(solution.values) if solution.outcome is Outcome.OPTIMAL else None
