"""The graph of one period's dispatch problem, in the arrays that the compiled solver works on.

A node is a location and a lead: `lead × locations + location`. Lead 0 holds the vehicles that can
be dispatched now, the origins. A vehicle goes by a load, an empty move or a wait to an arrival
node, and from there to the sink, earning the slope of that node's value function.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetsim.arrays import Floats, Ints, frozen
from fleetsim.compiled import compiled, inlined
from fleetsim.scenario import Scenario
from policies.period.segments import UNLIMITED, segment_of

NONE = -1
# An unsigned index spares the test for a negative one, which would count from the end.
Indices = NDArray[np.uint32]


class Moves(NamedTuple):
    """What is the same in every period: where each load and each empty move begins and ends."""

    lane_origin: Ints
    lane_node: Ints
    empty_node: Ints
    empty_cost: Floats
    leads: int


@lru_cache(maxsize=2)
def moves_of(scenario: Scenario) -> Moves:
    size, lanes = len(scenario.locations), scenario.lanes
    return Moves(
        lane_origin=lanes.origin,
        lane_node=frozen(scenario.lane_periods * size + lanes.destination, np.int64),
        empty_node=frozen(scenario.empty_periods * size + np.arange(size), np.int64),
        empty_cost=scenario.empty_cost,
        leads=scenario.longest_trip,
    )


class Arcs(NamedTuple):
    """The arcs opened so far, chained by tail and by head.

    The first are the waits, one for each location, then come the lanes with loads on offer. Few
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
    """The cost of each empty move that has no arc yet; infinite once it has."""
    closed_best: Floats
    """By origin, once solved: at least what any empty move without an arc would earn."""
    scanned_at: Floats
    """By origin, scratch for marginal values: its value when its closed moves were last tried."""


class Nodes(NamedTuple):
    """Each node's vehicles, the slope that awaits one more, and its potential."""

    vehicles: Ints
    slope: Floats
    value: Floats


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
    arcs: Arcs
    nodes: Nodes
    scratch: PathScratch


@compiled
def new_graph(moves: Moves) -> Graph:
    """Room for any period of this scenario. It may be used again, by one thread at a time."""
    size = len(moves.empty_cost)
    nodes, most = (moves.leads + 1) * size, len(moves.lane_node) + size * size
    closed_cost = moves.empty_cost.copy()
    for location in range(size):
        closed_cost[location, location] = np.inf
    by_arc, by_node = np.empty((5, most), np.int64), np.zeros((3, nodes), np.int64)
    ends, visits = np.empty((2, most), np.uint32), np.empty((3, nodes), np.uint32)
    arcs = Arcs(
        used=np.zeros(1, np.int64),
        tail=ends[0],
        head=ends[1],
        lane=by_arc[2],
        profit=np.empty(most),
        capacity=by_arc[3],
        flow=by_arc[4],
        first_out=np.empty(size, np.int64),
        next_out=by_arc[0],
        first_in=by_node[0],
        next_in=by_arc[1],
        closed_cost=closed_cost,
        closed_best=np.empty(size),
        scanned_at=np.empty(size),
    )
    search = PathScratch(np.full(nodes, np.inf), visits[0], visits[1], visits[2], by_node[2])
    return Graph(moves, arcs, Nodes(by_node[1], np.empty(nodes), np.empty(nodes)), search)


@inlined
def lay_out(
    moves: Moves,
    arcs: Arcs,
    nodes: Nodes,
    slopes: Floats,
    supply: Ints,
    loads: Ints,
    margins: Floats,
) -> None:
    """Lay out one period with no vehicle sent.

    `supply[node]` counts the vehicles there or on their way. `slopes` has a row for each arrival
    node, the first being that of node `locations`.
    """
    size = len(moves.empty_cost)
    for arc in range(size, arcs.used[0]):
        if arcs.lane[arc] == NONE:
            origin, destination = arcs.tail[arc], arcs.head[arc] % size
            arcs.closed_cost[origin, destination] = moves.empty_cost[origin, destination]
    arcs.used[0] = 0
    for node in range(size, len(supply)):
        arcs.first_in[node] = NONE
        nodes.vehicles[node] = supply[node]
        nodes.slope[node] = slopes[node - size, segment_of(supply[node], slopes.shape[1])]
        nodes.value[node] = nodes.slope[node]
    for origin in range(size):
        arcs.first_out[origin] = NONE
        arcs.closed_best[origin] = np.inf
        nodes.vehicles[origin] = supply[origin]
        open_arc(arcs, origin, size + origin, NONE, 0.0, UNLIMITED)
    for lane in range(len(loads)):
        if loads[lane]:
            origin, node = moves.lane_origin[lane], moves.lane_node[lane]
            open_arc(arcs, origin, node, lane, margins[lane], loads[lane])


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
