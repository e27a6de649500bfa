"""Network loading: the owner's choice of capacities and flows once the tolls are fixed."""

from fleetsim.arrays import Bools, Floats, Ints
from pricing.status import Clock
from pricing.tolls.customers import loads_of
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

Loading = tuple[Ints, list[Trip]]
"""The levels built, and the trips made."""


def load_cheapest_routes(market: Market, tolls: Floats, clock: Clock) -> Loading | None:
    """The most profitable loading in which every customer is on a cheapest route."""
    return _load(market, market.cheapest_arcs(market.weights(tolls)), market.margins(tolls), clock)


def load_penalised(
    market: Market, tolls: Floats, penalty: float, clock: Clock, *, relaxed: bool
) -> Loading | None:
    """The loading with the most profit, less `penalty` times what its customers pay: the part of
    problem (17) of Brotcorne et al. that does not hold the potentials."""
    weights = market.weights(tolls - (tolls - market.operating_cost) / penalty)
    # The toll-free route is always open, so no dearer one is taken.
    budget = market.free_cost if market.capacitated else market.cheapest(weights)
    return _load(market, market.arcs_within(weights, budget), -penalty * weights, clock, relaxed)


def _load(
    market: Market, usable: Bools, earn: Floats, clock: Clock, relaxed: bool = False
) -> Loading | None:
    model = Model()
    flows = Flows(model, market, usable, earn)
    on = flows.tolled
    choose_levels(model, market, flows.pair[on], flows.toll[on], flows.columns[on])
    solution = model.build(_OPTIONS, relaxed=relaxed).solve(clock.remaining)
    if not solution.found:
        return None
    trips = flows.trips(solution.values)
    return market.levels_for(loads_of(market, trips)), trips
