"""The compiled solver of the period problem.

It keeps a potential on each node, the value of a vehicle there, such that every arc with room
loses value and every arc with flow gains it. It starts from a guess that is nearly right: take the
loads that pay and let the other vehicles wait. Shortest paths mend the nodes that the guess leaves
out of balance. Then the empty moves that would gain are opened, one at a time, until none does.

Sending vehicles one by one into an empty graph is simpler, and several times slower: the first of
them chase the top slopes everywhere, and long searches must call them back.
"""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.compiled import inlined
from policies.period.graph import NONE, Arcs, Moves, Nodes, PathScratch, open_arc
from policies.period.segments import UNLIMITED, segment_end, segment_of, segment_start
from policies.period.shortest_paths import balance


@inlined
def solve(moves: Moves, arcs: Arcs, nodes: Nodes, search: PathScratch, slopes: Floats) -> float:
    """Send every vehicle of a laid-out period. Gives the period's profit, slopes not counted."""
    size = len(moves.empty_cost)
    _guess_values(arcs, nodes, search, slopes)
    for origin in range(size):
        _choose_loads(arcs, nodes, search, origin)
    for node in range(size, len(nodes.value)):
        if search.excess[node] or nodes.value[node] != nodes.slope[node]:
            _accept_arrivals(nodes, search, slopes[node - size], node)
    for node in range(size, len(nodes.value)):
        if search.excess[node]:
            balance(arcs, nodes, search, slopes, node)
    # A bare 0 would have a type of its own, for which Numba compiles the callees again.
    origin, unchanged = int(np.int64(0)), 0
    while unchanged < size:
        if nodes.vehicles[origin] and _move_empty(moves, arcs, nodes, search, slopes, origin):
            unchanged = 0
        else:
            unchanged += 1
        origin = origin + 1 if origin + 1 < size else 0
    profit = 0.0
    for arc in range(size, arcs.used[0]):
        profit += arcs.flow[arc] * arcs.profit[arc]
    return profit


@inlined
def _guess_values(arcs: Arcs, nodes: Nodes, search: PathScratch, slopes: Floats) -> None:
    """Value each arrival node at its slope if loads were taken for as long as vehicles lasted."""
    size, arriving = len(arcs.first_out), search.excess
    for origin in range(size):
        arriving[origin] = nodes.vehicles[origin]
    for arc in range(size, arcs.used[0]):
        taken = min(arriving[arcs.tail[arc]], arcs.capacity[arc])
        arriving[arcs.tail[arc]] -= taken
        arriving[arcs.head[arc]] += taken
    for origin in range(size):
        arriving[size + origin] += arriving[origin]
        arriving[origin] = 0
    for node in range(size, len(arriving)):
        if arriving[node]:
            count = nodes.vehicles[node] + arriving[node]
            nodes.value[node] = slopes[node - size, segment_of(count, slopes.shape[1])]
            arriving[node] = 0


@inlined
def _choose_loads(arcs: Arcs, nodes: Nodes, search: PathScratch, origin: int) -> None:
    """Send an origin's vehicles where they earn most at the guessed values, by load or by wait."""
    size, value = len(arcs.first_out), nodes.value
    spare = nodes.vehicles[origin]
    value[origin] = value[size + origin] if spare else np.inf
    # The wait is the last arc of the chain, and the only one numbered below `size`.
    arc = arcs.first_out[origin]
    while arc >= size:
        if arcs.profit[arc] + value[arcs.head[arc]] > value[origin]:
            arcs.flow[arc] = arcs.capacity[arc]
            search.excess[arcs.head[arc]] += arcs.capacity[arc]
            spare -= arcs.capacity[arc]
        arc = arcs.next_out[arc]
    while spare < 0:
        arc, worst, least = arcs.first_out[origin], NONE, np.inf
        while arc >= size:
            if arcs.flow[arc] and arcs.profit[arc] + value[arcs.head[arc]] < least:
                worst, least = arc, arcs.profit[arc] + value[arcs.head[arc]]
            arc = arcs.next_out[arc]
        refused = min(-spare, arcs.flow[worst])
        arcs.flow[worst] -= refused
        search.excess[arcs.head[worst]] -= refused
        spare += refused
        value[origin] = least
    arcs.flow[origin] = spare
    search.excess[size + origin] += spare


@inlined
def _accept_arrivals(nodes: Nodes, search: PathScratch, slopes: Floats, node: int) -> None:
    """Pass to the sink the count that the node's value calls for, and leave the rest as excess."""
    before, value, segments = nodes.vehicles[node], nodes.value[node], len(slopes)
    count = arrived = before + search.excess[node]
    while count > before and slopes[segment_of(count - 1, segments)] < value:
        count = max(before, segment_start(segment_of(count - 1, segments)))
    while slopes[segment_of(count, segments)] > value:
        count = segment_end(segment_of(count, segments), segments)
    nodes.vehicles[node], search.excess[node] = count, arrived - count
    nodes.slope[node] = slopes[segment_of(count, segments)]


@inlined
def _move_empty(
    moves: Moves, arcs: Arcs, nodes: Nodes, search: PathScratch, slopes: Floats, origin: int
) -> bool:
    """Open an origin's best closed empty move if it gains, and fill it until it no longer does."""
    best, choice = -np.inf, NONE
    for destination in range(len(moves.empty_cost)):
        there = nodes.value[np.uint64(moves.empty_node[origin, destination])]
        if there - arcs.closed_cost[origin, destination] > best:
            best, choice = there - arcs.closed_cost[origin, destination], destination
    arcs.closed_best[origin] = best
    if not _exceeds(best, nodes.value[origin]):
        return False
    cost, head = arcs.closed_cost[origin, choice], moves.empty_node[origin, choice]
    arcs.closed_cost[origin, choice] = np.inf
    arc = open_arc(arcs, origin, head, NONE, -cost, 0)
    # A full arc may gain, so it is kept full while it grows. Balancing calls back any surplus.
    while arcs.flow[arc] == arcs.capacity[arc] and _exceeds(
        nodes.value[head] - cost, nodes.value[origin]
    ):
        more = max(1, arcs.flow[arc])
        arcs.flow[arc] = arcs.capacity[arc] = arcs.flow[arc] + more
        search.excess[origin] -= more
        search.excess[head] += more
        balance(arcs, nodes, search, slopes, head)
        balance(arcs, nodes, search, slopes, origin)
    arcs.capacity[arc] = UNLIMITED
    return True


@inlined
def _exceeds(value: float, other: float) -> bool:
    """Whether it is higher by more than rounding."""
    return value > other + 1e-12 * abs(other) + 1e-9
