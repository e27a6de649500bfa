"""The graph of one period's dispatch problem, in the arrays that the compiled solver works on.

A node is a location and a lead, which counts periods from now: `lead × locations + location`.
The *window* is the periods whose loads are known, so without notice it is lead 0 alone. From its
nodes a vehicle goes on by a load, an empty move or a wait. The nodes beyond it are arrival nodes.

Each arrival node has one *link* out, which earns the falling slopes of a value function. Where
the functions are chained, it leads to the location's next arrival node and so carries every vehicle
that has come by then. Otherwise, and from the last lead, it leads to the sink.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetsim.arrays import Floats, Ints, frozen, signed
from fleetsim.compiled import compiled, inlined
from fleetsim.scenario import Scenario
from policies.period.segments import UNLIMITED, segment_of

NONE = -1
# Money counts this much less for each period ahead. That settles ties within the window, so that a
# load is taken at the first chance and an empty move waits until it is needed.
HAIR = 1e-4
# An unsigned index spares the test for a negative one, which would count from the end.
Indices = NDArray[np.uint32]


class Moves(NamedTuple):
    """Where each load and each empty move begins and ends, and what the empty ones cost."""

    lane_origin: Ints
    lane_destination: Ints
    lane_node: Ints
    empty_node: Ints
    empty_costs: Floats
    """By period, origin and destination. They wrap round after the last row."""
    leads: int
    notice: int
    repeats: bool


@lru_cache(maxsize=8)
def moves_of(scenario: Scenario) -> Moves:
    size, lanes = len(scenario.locations), scenario.lanes
    return Moves(
        lane_origin=lanes.origin,
        lane_destination=lanes.destination,
        lane_node=frozen(node_at(scenario.lane_periods, lanes.destination, size), np.int64),
        empty_node=frozen(node_at(scenario.empty_periods, np.arange(size), size), np.int64),
        empty_costs=scenario.empty_costs,
        leads=scenario.longest_trip,
        notice=scenario.notice,
        repeats=bool(scenario.repeats),
    )


def node_at(lead: Ints, location: Ints, locations: int) -> Ints:
    return lead * locations + location


class Functions(NamedTuple):
    """Value functions as compiled code reads them."""

    slopes: Floats
    """By the window's last period, arrival node and segment."""
    chained: bool


class Window(NamedTuple):
    """The part of the graph that one period uses."""

    last_period: int
    """The last period whose loads are known, and so whose functions the links follow."""
    locations: int
    first_arrival: int
    nodes: int
    chained: bool
    stride: int
    """From an arrival node to the head of its link. A head past `nodes` is the sink."""


class Arcs(NamedTuple):
    """The arcs opened so far, chained by tail and by head.

    The first are the waits, numbered as their tails, then come the lanes with loads on offer. Few
    empty moves are ever worth making, so they are opened only once they would gain.
    """

    used: Ints
    """One element: how many arcs there are."""
    tail: Indices
    head: Indices
    lane: Ints
    profit: Floats
    capacity: Ints
    flow: Ints
    first_out: Ints
    next_out: Ints
    first_in: Ints
    next_in: Ints
    closed_cost: Floats
    """By tail and destination, the cost of an empty move that has no arc; infinite once it has."""
    closed_best: Floats
    """By tail, once solved: at least what any empty move without an arc would earn."""


class Nodes(NamedTuple):
    """Each node's potential and its vehicles. Those of an arrival node are the flow on its link."""

    value: Floats
    vehicles: Ints
    next_slope: Floats
    """What the link would earn from one vehicle more."""
    last_slope: Floats
    """What it earns from its last vehicle; infinite if it has none."""


class PathScratch(NamedTuple):
    """Scratch space for shortest paths."""

    distance: Floats
    via: Indices
    reached: Indices
    frontier: Indices
    excess: Ints
    """Vehicles that have come to a node and not yet left it; negative for a shortage."""


class Graph(NamedTuple):
    moves: Moves
    functions: Functions
    arcs: Arcs
    nodes: Nodes
    scratch: PathScratch


@compiled
def new_graph(moves: Moves, functions: Functions) -> Graph:
    """Room for any period of this scenario. It may be used again, by one thread at a time."""
    size, known = len(moves.empty_node), moves.notice + 1
    count, most = (known + moves.leads) * size, known * (len(moves.lane_node) + size * size)
    closed_cost = np.empty((known * size, size))
    _close_empty_moves(moves, closed_cost, signed(0))
    by_arc, by_node = np.empty((5, most), np.int64), np.zeros((4, count), np.int64)
    ends, visits = np.empty((2, most), np.uint32), np.empty((3, count), np.uint32)
    money = np.empty((4, count))
    arcs = Arcs(
        used=np.zeros(1, np.int64),
        tail=ends[0],
        head=ends[1],
        lane=by_arc[2],
        profit=np.empty(most),
        capacity=by_arc[3],
        flow=by_arc[4],
        first_out=by_node[3],
        next_out=by_arc[0],
        first_in=by_node[0],
        next_in=by_arc[1],
        closed_cost=closed_cost,
        closed_best=money[3],
    )
    scratch = PathScratch(np.full(count, np.inf), visits[0], visits[1], visits[2], by_node[2])
    return Graph(moves, functions, arcs, Nodes(money[0], by_node[1], money[1], money[2]), scratch)


@inlined
def window_of(graph: Graph, now: int) -> Window:
    """The window as period `now` of a path sees it. It stops at the end of a horizon."""
    moves, functions = graph.moves, graph.functions
    size, periods = len(moves.empty_node), len(functions.slopes)
    last = now + moves.notice if moves.repeats else min(now + moves.notice, periods - 1)
    first_arrival = (last - now + 1) * size
    nodes = first_arrival + moves.leads * size
    stride = size if functions.chained else nodes
    return Window(last % periods, size, first_arrival, nodes, functions.chained, stride)


@inlined
def lay_out(
    graph: Graph, window: Window, supply: Ints, loads: Ints, haul_values: Floats, now: int
) -> None:
    """Lay out one period with no vehicle sent. `supply[node]` are there or on their way.

    `loads` and `haul_values` are by period and lane, and each wraps round after its last row.
    """
    moves, arcs, size = graph.moves, graph.arcs, window.locations
    if len(moves.empty_costs) > 1:
        _close_empty_moves(moves, arcs.closed_cost, now)
    else:
        _close_opened_moves(moves, arcs)
    arcs.used[0] = 0
    for node in range(window.nodes):
        arcs.first_in[node] = arcs.first_out[node] = NONE
        graph.nodes.vehicles[node] = supply[node] if node < len(supply) else 0
    for tail in range(window.first_arrival):
        arcs.closed_best[tail] = np.inf
        open_arc(arcs, tail, tail + size, signed(NONE), 0.0, signed(UNLIMITED))
    for lead in range(window.first_arrival // size):
        offered, values = (
            loads[(now + lead) % len(loads)],
            haul_values[(now + lead) % len(haul_values)],
        )
        for lane in range(len(offered)):
            if offered[lane]:
                tail, head = (
                    lead * size + moves.lane_origin[lane],
                    lead * size + moves.lane_node[lane],
                )
                open_arc(arcs, tail, head, lane, (1 - HAIR * lead) * values[lane], offered[lane])


@inlined
def open_arc(arcs: Arcs, tail: int, head: int, lane: int, profit: float, capacity: int) -> int:
    """Add an arc with no flow, and give its index."""
    arc: int = arcs.used[0]
    arcs.used[0] += 1
    arcs.tail[arc], arcs.head[arc], arcs.lane[arc] = tail, head, lane
    arcs.profit[arc], arcs.capacity[arc], arcs.flow[arc] = profit, capacity, 0
    arcs.next_out[arc], arcs.first_out[tail] = arcs.first_out[tail], arc
    arcs.next_in[arc], arcs.first_in[head] = arcs.first_in[head], arc
    return arc


@inlined
def open_empty_move(graph: Graph, tail: int, destination: int, capacity: int) -> int:
    """Give a closed empty move its arc."""
    arcs, origin = graph.arcs, tail % len(graph.moves.empty_node)
    cost, arcs.closed_cost[tail, destination] = arcs.closed_cost[tail, destination], np.inf
    head = tail - origin + graph.moves.empty_node[origin, destination]
    return open_arc(arcs, tail, head, signed(NONE), -cost, capacity)


@inlined
def best_closed_move(graph: Graph, tail: int, values: Floats) -> tuple[float, int]:
    """The most that an empty move without an arc earns, at these values of its end, and where."""
    origin = tail % len(graph.moves.empty_node)
    heads, costs = graph.moves.empty_node[origin], graph.arcs.closed_cost[tail]
    best, choice, layer = -np.inf, NONE, np.uint64(tail - origin)
    for destination in range(len(heads)):
        earns = values[layer + np.uint64(heads[destination])] - costs[destination]
        if earns > best:
            best, choice = earns, destination
    return best, choice


@inlined
def set_link(graph: Graph, window: Window, node: int, vehicles: int) -> None:
    """Put this many vehicles on an arrival node's link."""
    nodes, slopes = (
        graph.nodes,
        graph.functions.slopes[window.last_period, node - window.first_arrival],
    )
    nodes.vehicles[node] = vehicles
    nodes.next_slope[node] = slopes[segment_of(vehicles, len(slopes))]
    nodes.last_slope[node] = slopes[segment_of(vehicles - 1, len(slopes))] if vehicles else np.inf


@inlined
def _close_empty_moves(moves: Moves, closed_cost: Floats, now: int) -> None:
    """Give each its cost as the plan of `now` counts it. Staying put is the wait, and no move."""
    size = len(moves.empty_node)
    for lead in range(len(closed_cost) // size):
        weight, costs = 1 - HAIR * lead, moves.empty_costs[(now + lead) % len(moves.empty_costs)]
        for origin in range(size):
            for destination in range(size):
                closed_cost[lead * size + origin, destination] = weight * costs[origin, destination]
            closed_cost[lead * size + origin, origin] = np.inf


@inlined
def _close_opened_moves(moves: Moves, arcs: Arcs) -> None:
    """Where all periods cost the same, only the moves that the last one opened need closing."""
    for arc in range(arcs.used[0]):
        if arcs.lane[arc] == NONE and arc != arcs.tail[arc]:
            destination = arcs.head[arc] % len(moves.empty_node)
            arcs.closed_cost[arcs.tail[arc], destination] = -arcs.profit[arc]
