"""SimPy with OR-Tools, as fast as we can make them: the yardstick for the compiled loop.

It keeps no log, checks no decision, and gives the solver only the arcs that could be used. It
covers scenarios in which every move takes one period and every slope values one vehicle.
"""

from collections.abc import Generator

import numpy as np
import simpy
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from fleetsim import Prices, Scenario
from fleetsim.arrays import Floats, Ints
from fleetsim.sampling import draw_path
from fleetsim.streams import Keys
from policies import ValuePolicy

# Whole cents keep the solver's rounds of cost scaling few.
_CENTS = 100


def lean_profits(scenario: Scenario, prices: Prices, policy: ValuePolicy, keys: Keys) -> Floats:
    """The profit of each path, on the same loads as `evaluate`."""
    assert scenario.longest_trip == 1
    assert policy.slopes.shape[-1] <= 64
    means, margins = scenario.mean_loads(prices.rates), scenario.margins(prices.rates)
    profits = np.zeros(len(keys))

    def operate(clock: simpy.Environment, path: int) -> Generator[simpy.Event, None, None]:
        vehicles = scenario.locations.vehicles
        for period, loads in enumerate(draw_path(means, keys[path], 1)):
            slopes = policy.slopes[period, 0]
            profit, arriving = _dispatch(scenario, vehicles, loads, margins[period], slopes)
            profits[path] += profit
            vehicles = yield clock.timeout(1, arriving)

    for path in range(len(keys)):
        clock = simpy.Environment()
        clock.run(clock.process(operate(clock, path)))
    return profits


def _dispatch(
    scenario: Scenario, vehicles: Ints, loads: Ints, margins: Floats, slopes: Floats
) -> tuple[float, Ints]:
    size, lanes, fleet = len(vehicles), scenario.lanes, scenario.fleet
    offered = np.flatnonzero(loads)
    # Unless empties come too, a location's last vehicle is worth at least this. Where they do
    # come, the triangle inequality lets them go straight on instead.
    most = vehicles + np.bincount(lanes.destination[offered], loads[offered], size).astype(int)
    floor = slopes[np.arange(size), np.clip(most - 1, 0, slopes.shape[1] - 1)]
    could_gain = slopes[:, 0] - scenario.empty_cost >= floor[:, None]
    origins, destinations = np.nonzero(could_gain & (vehicles > 0)[:, None])
    # Nor does an empty come for a slope that is worth less than staying anywhere.
    hurdle = (floor[:, None] + scenario.empty_cost)[vehicles > 0].min(axis=0)
    ranks = np.arange(slopes.shape[1])
    places, pieces = np.nonzero((ranks < most[:, None]) | (slopes > hurdle[:, None]))
    tails = np.concatenate([lanes.origin[offered], origins, size + places])
    heads = np.concatenate([lanes.destination[offered], destinations, np.full(len(places), size)])
    earned = np.concatenate([margins[offered], -scenario.empty_cost[origins, destinations]])
    room = [loads[offered], vehicles[origins], np.where(pieces == ranks[-1], fleet, 1)]
    costs = np.rint(-_CENTS * np.concatenate([earned, slopes[places, pieces]])).astype(np.int64)
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        tails, size + heads, np.concatenate(room), costs
    )
    solver.set_nodes_supplies(np.append(np.arange(size), 2 * size), np.append(vehicles, -fleet))
    status = solver.solve()
    assert status == solver.OPTIMAL
    flows = solver.flows(arcs[: len(earned)])
    return float(flows @ earned), np.bincount(heads[: len(earned)], flows, size).astype(int)
