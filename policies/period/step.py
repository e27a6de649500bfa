"""The one compiled step that every loop over periods takes."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints, signed
from fleetsim.compiled import inlined, subroutine
from policies.period.compiled_solver import solve
from policies.period.graph import (
    NONE,
    Graph,
    Window,
    lay_out,
    open_empty_move,
    set_link,
    window_of,
)
from policies.period.segments import UNLIMITED


class Plans(NamedTuple):
    """Answers that another solver gave, for the step to follow in place of its own."""

    loads: Ints
    """By period, lead and lane."""
    empties: Ints
    """By period, lead, origin and destination."""


NO_PLANS = Plans(np.zeros((0, 0, 0), dtype=np.int64), np.zeros((0, 0, 0, 0), dtype=np.int64))


@subroutine
def play_period(
    graph: Graph,
    haul_values: Floats,
    loads: Ints,
    supply: Ints,
    now: int,
    plans: Plans,
) -> float:
    """Dispatch period `now`, and give what its loads add less the cost of its empty moves.

    `loads` and `haul_values` are by period and lane, and each wraps round after its last row.
    `supply` is left as the next period finds it, and `graph` holds the solved flow.
    """
    arcs, window = graph.arcs, window_of(graph, now)
    lay_out(graph, window, supply, loads, haul_values, now)
    if len(plans.loads):
        _follow(graph, window, plans.loads[now], plans.empties[now])
    else:
        solve(graph, window)
    size, earned = window.locations, 0.0
    for node in range(len(supply)):
        supply[node] = supply[node + size] if node + size < len(supply) else 0
    for arc in range(arcs.used[0]):
        if arcs.tail[arc] < size:
            supply[arcs.head[arc] - size] += arcs.flow[arc]
            earned += arcs.flow[arc] * arcs.profit[arc]
    return earned


@inlined
def read_loads_taken(graph: Graph, lead: int, taken: Floats) -> None:
    """Fill `taken[lane]` with the loads that a solved period takes, or plans to take at a lead."""
    arcs, size = graph.arcs, len(graph.moves.empty_node)
    for lane in range(len(taken)):
        taken[lane] = 0
    for arc in range(arcs.used[0]):
        if arcs.lane[arc] != NONE and lead * size <= arcs.tail[arc] < (lead + 1) * size:
            taken[arcs.lane[arc]] = arcs.flow[arc]


@inlined
def _follow(graph: Graph, window: Window, loads: Ints, empties: Ints) -> None:
    """Put a plan's flow on the graph, so that its marginal values can be read as usual."""
    arcs, vehicles, size = graph.arcs, graph.nodes.vehicles, window.locations
    for arc in range(window.first_arrival, arcs.used[0]):
        arcs.flow[arc] = loads[arcs.tail[arc] // size, arcs.lane[arc]]
    for tail in range(window.first_arrival):
        for destination in range(size):
            moved = empties[tail // size, tail % size, destination]
            if moved:
                arc = open_empty_move(graph, tail, destination, signed(UNLIMITED))
                arcs.flow[arc] = moved
        arc, waiting = arcs.first_out[tail], vehicles[tail]
        while arc != tail:
            vehicles[arcs.head[arc]] += arcs.flow[arc]
            waiting -= arcs.flow[arc]
            arc = arcs.next_out[arc]
        arcs.flow[tail] = waiting
        vehicles[tail + size] += waiting
    for node in range(window.first_arrival, window.nodes):
        earlier = node - window.stride
        carried = vehicles[earlier] if earlier >= window.first_arrival else 0
        set_link(graph, window, node, vehicles[node] + carried)
