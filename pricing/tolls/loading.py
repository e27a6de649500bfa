"""Network loading: the owner's choice of capacities and flows once the tolls are fixed."""

from typing import NamedTuple

from fleetsim.arrays import Bools, Floats, Ints
from pricing.status import Clock
from pricing.tolls.customers import cheapest_trips, loads_of
from pricing.tolls.flows import Flows, Trip, choose_levels
from pricing.tolls.market import Market
from pricing.tolls.model import Model

# These are steps of a heuristic, which gains more from another step than from a proof.
_OPTIONS = {
    "mip_max_nodes": 50,
    "mip_rel_gap": 1e-5,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class Loading(NamedTuple):
    """The levels built, and the trips made."""

    built: Ints
    trips: list[Trip]


def load_within(market: Market, tolls: Floats, capacity: Floats, clock: Clock) -> Loading | None:
    """The customers' own trips within these capacities, and the cheapest levels that hold them."""
    trips = cheapest_trips(market, tolls, capacity, clock)
    return None if trips is None else _holding(market, trips)


def load_cheapest_routes(market: Market, tolls: Floats, clock: Clock) -> Loading | None:
    """The most profitable loading in which every customer is on a cheapest route."""
    return _load(market, market.cheapest_arcs(market.weights(tolls)), market.margins(tolls), clock)


def load_penalised(
    market: Market, tolls: Floats, penalty: float, clock: Clock, *, quick: bool
) -> Loading | None:
    """The loading with the most profit, less `penalty` times what its customers pay: the part of
    problem (17) of Brotcorne et al. that does not hold the potentials.

    `quick` charges capacity by the unit, at its best rate, which leaves a cheapest routing.
    """
    charged = tolls - (tolls - market.operating_cost) / penalty
    if quick or not market.capacitated:
        charged += market.unit_capacity_cost / penalty
        return load_within(market, charged, market.largest_capacities, clock)
    weights = market.weights(charged)
    # The toll-free route is always open, so no dearer one is taken.
    return _load(market, market.arcs_within(weights, market.free_cost), -penalty * weights, clock)


def _load(market: Market, usable: Bools, earn: Floats, clock: Clock) -> Loading | None:
    model = Model()
    flows = Flows(model, market, usable, earn)
    on = flows.tolled
    choose_levels(model, market, flows.pair[on], flows.toll[on], flows.columns[on])
    solution = model.build(_OPTIONS).solve(clock.remaining)
    return _holding(market, flows.trips(solution.values)) if solution.found else None


def _holding(market: Market, trips: list[Trip]) -> Loading:
    return Loading(market.levels_for(loads_of(market, trips)), trips)
