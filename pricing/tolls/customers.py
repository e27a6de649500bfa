"""What customers do at given tolls and capacities: the only source of a reported profit."""

import math
from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.solvers import Outcome
from pricing.status import Clock
from pricing.tolls.flows import Flows, Trip
from pricing.tolls.graph import TIE
from pricing.tolls.market import Market
from pricing.tolls.model import Model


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


def idle_plan(market: Market) -> Plan:
    """Build nothing, and charge more than any toll-free route costs."""
    free = market.weights(np.inf)
    before = market.graph.trees(free, market.origin)[1]
    trips = [
        Trip(pair, market.graph.route(free, before[pair], destination), 1.0)
        for pair, destination in enumerate(market.destination.tolist())
    ]
    tolls = np.full(len(market.owned), market.free_cost.max(initial=0) + 1)
    return Plan(tolls, np.empty(0, np.int64), trips, np.zeros(len(tolls)), 0.0)


def reroute(market: Market, tolls: Floats, built: Ints, clock: Clock) -> Plan | None:
    """Route the customers at least cost within the capacities; None if time runs out.

    A pair's volume may split, and among equally cheap routings the owner's best is taken.
    """
    capacity = market.capacities(built)
    charged = np.where(capacity > 0, tolls, np.inf)
    trips = _best_for_owner(market, charged, capacity, np.zeros(len(tolls)), clock)
    if trips is None and (scarcity := _scarcity(market, charged, capacity, clock)) is not None:
        trips = _best_for_owner(market, charged, capacity, scarcity, clock)
    if trips is None:
        return None
    loads = loads_of(market, trips)
    return Plan(tolls, built, trips, loads, market.profit(tolls, loads, built))


def _scarcity(market: Market, tolls: Floats, capacity: Floats, clock: Clock) -> Floats | None:
    """What a unit more of each capacity would save the customers."""
    weights, model = market.weights(tolls), Model()
    flows = Flows(model, market, market.arcs_within(weights, market.free_cost), -weights)
    rows = model.require(flows.loads(), high=capacity)
    solution = model.build().solve(clock.remaining)
    return np.maximum(solution.duals[rows], 0) if solution.outcome is Outcome.OPTIMAL else None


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
