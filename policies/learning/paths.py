"""Whole paths of a value-function policy in compiled code, to the same profit as the engine."""

import numpy as np

from fleetsim.arrays import Floats, Ints, signed
from fleetsim.compiled import compiled
from fleetsim.fleet_start import starting_vehicles
from fleetsim.prices import Prices
from fleetsim.sampling import draw_period
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys
from policies.period.graph import Functions, Moves, new_graph
from policies.period.step import Plans, play_period


def starting_supply(scenario: Scenario, prices: Prices) -> Ints:
    """Vehicles by node as a path begins, with none on the road."""
    vehicles = starting_vehicles(scenario, prices)
    return np.pad(vehicles, (0, scenario.longest_trip * len(vehicles)))


@compiled
def score_paths(
    moves: Moves,
    functions: Functions,
    means: Floats,
    haul_values: Floats,
    refusal_costs: Floats,
    start: Ints,
    warm_up: int,
    scored: int,
    no_plans: Plans,
    keys: Keys,
) -> Floats:
    """The mean profit of each path's scored cycles."""
    graph, (periods, lanes) = new_graph(moves, functions), means.shape
    known = np.empty((moves.notice + 1, lanes), np.int64)
    profits, charges_refusals = np.zeros(len(keys)), refusal_costs.any()
    for path in range(len(keys)):
        supply, drawn = start.copy(), signed(0)
        for now in range((warm_up + scored) * periods):
            while drawn < now + len(known):
                draw_period(means[drawn % periods], keys[path], drawn, known[drawn % len(known)])
                drawn += 1
            profit = play_period(graph, haul_values, known, supply, now, no_plans)
            if now >= warm_up * periods:
                for lane in range(lanes if charges_refusals else 0):
                    profit -= refusal_costs[lane] * known[now % len(known), lane]
                profits[path] += profit / scored
    return profits
