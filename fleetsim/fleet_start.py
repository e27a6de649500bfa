"""Where the vehicles stand as a path begins."""

from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array

from fleetsim.arrays import Floats, Ints, apportion, frozen
from fleetsim.errors import SolverError
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario

# This many times the vehicles under load also covers the empty moves and the chance in loads.
_AMPLE = 3
# Well above the linear solver's own tolerance.
_TIE = 1e-5


@lru_cache(maxsize=2)
def starting_vehicles(scenario: Scenario, prices: Prices) -> Ints:
    """As the locations say; or, if the scenario repeats, where a long run would have left them.

    An idle stock hides the cost of empty returns from any market where a vehicle is worth less,
    for as long as it lasts, which with a large fleet is longer than any warm-up. So the vehicles
    that the paying loads keep busy start where those loads end, and the rest start where a vehicle
    is worth least. Unless the fleet is ample, the market that gains most vehicles will do for that.
    """
    if not scenario.repeats:
        return scenario.locations.vehicles
    lanes, size = scenario.lanes, len(scenario.locations)
    paying = paying_loads(scenario, prices)
    volume = paying.mean(axis=0)
    busy = np.bincount(lanes.destination, volume * scenario.lane_periods, size)
    surplus = np.bincount(lanes.destination, volume, size) - np.bincount(lanes.origin, volume, size)
    start, worth = np.zeros(size, dtype=np.int64), None
    for region in np.unique(scenario.regions):
        members = np.flatnonzero(scenario.regions == region)
        fleet = int(scenario.locations.vehicles[members].sum())
        working = min(fleet, int(busy[members].sum()))
        is_ample = fleet > _AMPLE * working and busy[members].any()
        working *= _AMPLE if is_ample else 1
        start[members] = apportion(working, busy[members])
        if is_ample:
            if worth is None:
                earnings = (paying * scenario.haul_values(prices.rates)).mean(axis=0)
                worth = _worth(scenario, volume, earnings)
            members = members[busy[members] > 0]
            members = members[worth[members] <= worth[members].min() + _TIE]
        start[members[surplus[members].argmax()]] += fleet - working
    return frozen(start, np.int64)


def paying_loads(scenario: Scenario, prices: Prices) -> Floats:
    """By period and lane, the mean loads on offer that earn more hauled than refused."""
    return scenario.mean_loads(prices.rates) * (scenario.haul_values(prices.rates) > 0)


def _worth(scenario: Scenario, volume: Floats, earnings: Floats) -> Floats:
    """By location, what one of a boundless fleet is worth, as a share of the best load's margin.

    These are the duals of the best circulation of each lane's `volume`, which would bring its
    `earnings`. Few empty moves ever gain, so each round adds only the best from each location.
    """
    # This is slow to load, and few runs need it.
    from scipy.optimize import linprog

    lanes, size, used = scenario.lanes, len(scenario.locations), volume > 0
    margin = earnings[used] / volume[used]
    # A boundless fleet can wait for the period in which a move is cheapest.
    empty_cost = scenario.empty_costs.min(axis=0) / margin.max()
    tails, heads = lanes.origin[used], lanes.destination[used]
    costs, limits = -margin / margin.max(), volume[used] / volume.max()
    while True:
        arcs = np.arange(len(tails))
        flows = (np.repeat([1.0, -1.0], len(arcs)), (np.append(tails, heads), np.tile(arcs, 2)))
        found = linprog(  # type: ignore[call-overload]  # The stubs lack sparse rows.
            costs,
            A_eq=coo_array(flows, shape=(size, len(arcs))),
            b_eq=np.zeros(size),
            bounds=np.column_stack([np.zeros(len(arcs)), limits]),
        )
        if not found.success:
            raise SolverError(f"the fleet's steady state was not found: {found.message}")
        worth: Floats = -found.eqlin.marginals
        gains = worth - worth[:, None] - empty_cost
        origins = np.flatnonzero(gains.max(axis=1) > _TIE)
        if not len(origins):
            return worth
        ends = gains[origins].argmax(axis=1)
        tails, heads = np.append(tails, origins), np.append(heads, ends)
        costs = np.append(costs, empty_cost[origins, ends])
        limits = np.append(limits, np.full(len(ends), np.inf))
