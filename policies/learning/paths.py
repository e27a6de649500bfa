"""Whole paths of a value-function policy in compiled code, to the same profit as the engine."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled, compiled_in_place, inlined
from fleetsim.fleet_start import starting_vehicles
from fleetsim.prices import Prices
from fleetsim.sampling import draw_cycle
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys
from policies.period.graph import Graph, Moves, new_graph
from policies.period.marginal_values import find_gains, find_local_losses, find_losses, load_worth
from policies.period.step import play_period, read_loads_taken


class Records(NamedTuple):
    """What learning needs from a batch of cycles. Each array is by path, period, then lane or node.

    `worth` is what one more load on offer would add. `supply` counts a node's vehicles before that
    period's dispatch. `gain` and `loss` are the
    marginal values of one vehicle more and one fewer there. `local_loss` takes the place of `loss`
    for a vehicle that is back by the next period, as one that would have waited is.
    """

    offered: Ints
    taken: Ints
    worth: Floats
    supply: Ints
    gain: Floats
    loss: Floats
    local_loss: Floats

    @classmethod
    def blank(cls, scenario: Scenario, paths: int) -> "Records":
        by_lane = (paths, *scenario.loads.shape)
        by_node = (paths, scenario.periods, (scenario.longest_trip + 1) * len(scenario.locations))
        offered, taken = np.zeros((2, *by_lane), dtype=np.int64)
        gain, loss, local_loss = np.zeros((3, *by_node))
        return cls(
            offered,
            taken,
            np.zeros(by_lane),
            np.zeros(by_node, dtype=np.int64),
            gain,
            loss,
            local_loss,
        )


def starting_supply(scenario: Scenario, prices: Prices) -> Ints:
    """Vehicles by node as a path begins, with none on the road."""
    vehicles = starting_vehicles(scenario, prices)
    return np.pad(vehicles, (0, scenario.longest_trip * len(vehicles)))


@compiled
def score_paths(
    moves: Moves,
    slopes: Floats,
    means: Floats,
    margins: Floats,
    start: Ints,
    warm_up: int,
    scored: int,
    keys: Keys,
) -> Floats:
    """The mean profit of each path's scored cycles. `slopes` is by period, node and segment."""
    graph = new_graph(moves)
    loads = np.empty(means.shape, np.int64)
    profits = np.zeros(len(keys))
    for path in range(len(keys)):
        supply = start.copy()
        for cycle in range(warm_up + scored):
            draw_cycle(means, keys[path], cycle, loads)
            profit = play_periods(graph, slopes, margins, loads, supply, 0)
            if cycle >= warm_up:
                profits[path] += profit / scored
    return profits


@inlined
def play_periods(
    graph: Graph,
    slopes: Floats,
    margins: Floats,
    loads: Ints,
    supply: Ints,
    first: int,
) -> float:
    """The profit from period `first` to the end of the cycle. Leaves `supply` as the fleet ends."""
    profit = 0.0
    for period in range(first, len(loads)):
        profit += play_period(graph, slopes[period], margins[period], loads[period], supply)
    return profit


@compiled
def record_cycle(
    moves: Moves, slopes: Floats, margins: Floats, supply: Ints, records: Records, path: int
) -> float:
    """Play the loads in `records.offered[path]` from `supply`, and fill in that path's records."""
    graph = new_graph(moves)
    profit = 0.0
    for period in range(len(margins)):
        loads, taken = records.offered[path, period], records.taken[path, period]
        records.supply[path, period] = supply
        profit += play_period(graph, slopes[period], margins[period], loads, supply)
        gain, loss = records.gain[path, period], records.loss[path, period]
        find_gains(moves, graph.arcs, graph.nodes, gain)
        find_losses(moves, graph.arcs, graph.nodes, slopes[period], loss)
        find_local_losses(graph.arcs, gain, loss, records.local_loss[path, period])
        read_loads_taken(graph, taken)
        local_loss, worth = records.local_loss[path, period], records.worth[path, period]
        for lane in range(len(loads)):
            start, end = np.uint64(moves.lane_origin[lane]), np.uint64(moves.lane_node[lane])
            here = local_loss[start] if end - start == len(moves.empty_cost) else loss[start]
            refused = loads[lane] - taken[lane]
            worth[lane] = load_worth(margins[period, lane], gain[end], here, refused)
    return profit


@compiled_in_place
def hauled_share(offered: int, taken: int, worth: float) -> float:
    """An estimate of the share of a lane's loads that is hauled, even if none was offered.

    For Poisson `D` with mean `λ`, `E[taken(D)] = λ·E[taken(D + 1) / (D + 1)]`.
    """
    return (taken + (worth > 0)) / (offered + 1)
