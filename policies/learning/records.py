"""What a cycle shows about the worth of vehicles and loads, written down as it is played."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled, inlined
from fleetsim.scenario import Scenario
from policies.period.graph import Functions, Graph, Moves, Window, new_graph, window_of
from policies.period.load_worth import find_swaps, load_worth, trip_cost
from policies.period.marginal_values import find_marginal_values
from policies.period.step import Plans, play_period
from policies.spot.quoting import Quoter, offer_new_loads


class Records(NamedTuple):
    """Each array is by path, period, then lane or node. Nodes count their leads from that period.

    A period's values are read when its loads become known, since from then on the fleet can make
    room for one more of them.
    """

    hauled: Floats
    """An estimate of the share of a lane's loads that is hauled, even if none was offered."""
    worth: Floats
    """What one more load on offer would add over refusing it."""
    arrived: Ints
    """The vehicles that the plan of a period earlier brings to the location by that lead."""
    gain: Floats
    """The value of one vehicle more."""
    loss: Floats
    """The value of the last of those `arrived`, were it to come only then. With none, `gain`."""
    local_cost: Floats
    """What a trip costs that takes a vehicle from the location, and has it back by that lead."""

    @classmethod
    def blank(cls, scenario: Scenario, paths: int) -> "Records":
        by_node = (paths, scenario.periods, (scenario.longest_trip + 1) * len(scenario.locations))
        hauled, worth = np.zeros((2, paths, *scenario.loads.shape))
        return cls(hauled, worth, np.zeros(by_node, dtype=np.int64), *np.zeros((3, *by_node)))


class Fleets(NamedTuple):
    """What each path carries from one cycle to the next."""

    supply: Ints
    """By path and node."""
    planned: Ints
    """By path and node: the last plan's vehicles beyond its window, as `Records.arrived`."""
    loads: Ints
    """By path, period and lane: this cycle's loads, and those of the next that notice shows."""


@compiled
def record_cycle(
    moves: Moves,
    functions: Functions,
    haul_values: Floats,
    fleets: Fleets,
    plans: Plans,
    records: Records,
    path: int,
    quoter: Quoter | None,
    key: np.uint64,
) -> None:
    """Play a path's loads from where its fleet stands, and fill in that path's records.

    A `quoter` writes the rows of `haul_values`, and draws the loads from `key`, as they come.
    """
    graph, size, periods = new_graph(moves, functions), len(moves.empty_node), len(functions.slopes)
    arcs, loads, planned = graph.arcs, fleets.loads[path], fleets.planned[path]
    gain, loss = np.empty(len(graph.nodes.value)), np.empty(len(graph.nodes.value))
    swaps = np.empty((size, size), np.int64)
    records.hauled[path] = 0.0
    for now in range(periods):
        if quoter is not None:
            offer_new_loads(quoter, loads, fleets.supply[path], now, key)
        play_period(graph, haul_values, loads, fleets.supply[path], now, plans)
        window = window_of(graph, now)
        # For Poisson D with mean λ, E[taken(D)] = λ·E[taken(D + 1) / (D + 1)]. This adds the loads
        # of D that are taken, and `_record_loads` adds the one more.
        for arc in range(window.first_arrival, arcs.used[0]):
            if arcs.lane[arc] >= 0 and arcs.tail[arc] < size:
                records.hauled[path, now, arcs.lane[arc]] += arcs.flow[arc] / (
                    arcs.capacity[arc] + 1
                )
        # A horizon that ends shows its first periods all at once, and at last none that are new.
        leads = range(moves.notice if moves.repeats or now else 0, window.first_arrival // size)
        if len(leads):
            find_marginal_values(graph, window, gain, loss)
        for lead in leads:
            at = (path, (now + lead) % periods)
            find_swaps(graph, window, lead, gain, swaps)
            _record_loads(
                graph,
                window,
                lead,
                gain,
                loss,
                swaps,
                haul_values[(now + lead) % len(haul_values)],
                loads[now + lead],
                records.hauled[at],
                records.worth[at],
            )
            _record_vehicles(graph, window, lead, gain, loss, swaps, planned, records, at)
        _note_plan(graph, window, planned)


@inlined
def _record_loads(
    graph: Graph,
    window: Window,
    lead: int,
    gain: Floats,
    loss: Floats,
    swaps: Ints,
    haul_values: Floats,
    offered: Ints,
    hauled: Floats,
    worth: Floats,
) -> None:
    moves, layer = graph.moves, lead * window.locations
    for lane in range(len(offered)):
        origin, end = moves.lane_origin[lane], moves.lane_node[lane]
        swap = swaps[np.uint64(origin), np.uint64(moves.lane_destination[lane])]
        cost = trip_cost(graph, window, gain, loss, layer + origin, layer + end, swap)
        worth[lane] = load_worth(haul_values[lane], cost)
        if worth[lane]:
            hauled[lane] += 1 / (offered[lane] + 1)


@inlined
def _record_vehicles(
    graph: Graph,
    window: Window,
    lead: int,
    gain: Floats,
    loss: Floats,
    swaps: Ints,
    planned: Ints,
    records: Records,
    at: tuple[int, int],
) -> None:
    size, layer = window.locations, lead * window.locations
    arrived, more, fewer = records.arrived[at], records.gain[at], records.loss[at]
    for row in range(len(arrived)):
        node, earlier = layer + row, row - size
        arrived[row], more[row] = planned[row], gain[node]
        if planned[row] > (planned[earlier] if earlier >= 0 else 0):
            fewer[row] = loss[node] if loss[node] < np.inf else gain[node]
        elif planned[row]:
            # The last vehicle came sooner. Coming only now, it would lose what it earned meanwhile.
            fewer[row] = max(gain[node], fewer[earlier] - _stay_earns(graph, window, node - size))
        else:
            fewer[row] = gain[node]
    for location in range(size):
        start, swap = layer + location, swaps[location, location]
        for row in range(size + location, len(arrived), size):
            cost = trip_cost(graph, window, gain, loss, start, layer + row, swap)
            # Where no vehicle stands, the first to come is the one that a load would take.
            records.local_cost[at][row] = cost if arrived[location] else more[location] - more[row]


@inlined
def _stay_earns(graph: Graph, window: Window, node: int) -> float:
    """What the last vehicle to stay from this node to the next earns; infinite if none stays."""
    if node < window.first_arrival:
        return 0.0 if graph.arcs.flow[node] else np.inf
    return float(graph.nodes.last_slope[node]) if window.chained else np.inf


@inlined
def _note_plan(graph: Graph, window: Window, planned: Ints) -> None:
    size = window.locations
    for row in range(len(planned)):
        node = window.first_arrival + row
        before = planned[row - size] if row >= size else 0
        if node >= window.nodes:
            planned[row] = before
        else:
            planned[row] = graph.nodes.vehicles[node] + (0 if window.chained else before)
