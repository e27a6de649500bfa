"""The compiled solver of the period problem: successive shortest paths with potentials.

A node's potential is the value of a vehicle there, and an arc's length is the value lost by taking
it. Potentials only fall as vehicles are sent, which is what lets empty moves stay closed: once
scanned, an origin's best closed move is known not to get better.
"""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.compiled import compiled_in_place
from policies.flow_graph import NONE, Arcs, Moves, Nodes, Search, open_arc
from policies.segments import UNLIMITED, segment_end, segment_of

# Vehicles go out in rounds from all origins. Were one origin emptied first, its vehicles would
# claim the best slopes everywhere, and long searches would have to call them back.
_ROUNDS = 4


@compiled_in_place
def solve(moves: Moves, arcs: Arcs, nodes: Nodes, search: Search, slopes: Floats) -> float:
    """Send every vehicle of a posed period. Gives the period's profit, slopes not counted."""
    size = len(moves.empty_cost)
    for origin in range(size):
        search.unsent[origin] = nodes.vehicles[origin]
    for rounds_left in range(_ROUNDS, 0, -1):
        for origin in range(size):
            keep = search.unsent[origin] * (rounds_left - 1) // rounds_left
            while search.unsent[origin] > keep:
                end = _best_path(moves, arcs, nodes, search, origin)
                most = search.unsent[origin] - keep
                search.unsent[origin] -= _send(arcs, nodes, search, slopes, origin, end, most)
    profit = 0.0
    for arc in range(size, arcs.used[0]):
        profit += arcs.flow[arc] * arcs.profit[arc]
    return profit


@compiled_in_place
def _best_path(moves: Moves, arcs: Arcs, nodes: Nodes, search: Search, start: int) -> int:
    """Dijkstra's search for the sink. Gives the path's last node, and updates the potentials."""
    size = len(moves.empty_cost)
    distance, value = search.distance, nodes.value
    distance[start], search.reached[0] = 0.0, start
    reached, waiting = 1, 0
    shortest, end = np.inf, NONE
    node = start
    while node != NONE:
        level = distance[node] + value[node]
        is_origin = node < size
        arc = arcs.first_out[node] if is_origin else arcs.first_in[node]
        while True:
            if arc == NONE and is_origin and level - arcs.closed_best[node] < shortest:
                arc = _open_best_empty(moves, arcs, nodes, node, level - shortest)
                following = NONE
            elif arc != NONE:
                following = arcs.next_out[arc] if is_origin else arcs.next_in[arc]
            if arc == NONE:
                break
            if is_origin:
                other, profit = arcs.head[arc], arcs.profit[arc]
                has_room = arcs.flow[arc] < arcs.capacity[arc]
            else:
                other, profit, has_room = arcs.tail[arc], -arcs.profit[arc], arcs.flow[arc] > 0
            length = level - profit - value[other]
            if node != start:
                # Rounding must not make an arc negative, or a settled node could be reached again.
                length = max(length, distance[node])
            if has_room and length < shortest and length < distance[other] and other != start:
                if distance[other] == np.inf:
                    search.reached[reached] = search.frontier[waiting] = other
                    reached += 1
                    waiting += 1
                distance[other], search.via[other] = length, arc
                if is_origin and length + (value[other] - nodes.slope[other]) < shortest:
                    shortest, end = length + (value[other] - nodes.slope[other]), other
            arc = following
        node, waiting = _nearest(search, waiting, shortest)
    for index in range(reached):
        node = search.reached[index]
        if distance[node] < shortest or node == start:
            value[node] -= shortest - distance[node]
        distance[node] = np.inf
    return end


@compiled_in_place
def _nearest(search: Search, waiting: int, shortest: float) -> tuple[int, int]:
    """Take the nearest node off the frontier, if it is nearer than the sink."""
    place, least = NONE, shortest
    for index in range(waiting):
        if search.distance[search.frontier[index]] < least:
            place, least = index, search.distance[search.frontier[index]]
    if place == NONE:
        return NONE, 0
    node = search.frontier[place]
    search.frontier[place] = search.frontier[waiting - 1]
    return node, waiting - 1


@compiled_in_place
def _open_best_empty(moves: Moves, arcs: Arcs, nodes: Nodes, origin: int, needed: float) -> int:
    """Open an origin's best closed empty move if it earns more than `needed`."""
    best, second, choice = -np.inf, -np.inf, NONE
    for destination in range(len(moves.empty_cost)):
        node = np.uint64(moves.empty_node[origin, destination])
        earns = nodes.value[node] - arcs.closed_cost[origin, destination]
        if earns > second:
            if earns > best:
                best, second, choice = earns, best, destination
            else:
                second = earns
    if best <= needed:
        arcs.closed_best[origin] = best
        return NONE
    arcs.closed_best[origin] = second
    cost = arcs.closed_cost[origin, choice]
    arcs.closed_cost[origin, choice] = np.inf
    return open_arc(arcs, origin, moves.empty_node[origin, choice], NONE, -cost, UNLIMITED)


@compiled_in_place
def _send(
    arcs: Arcs, nodes: Nodes, search: Search, slopes: Floats, start: int, end: int, most: int
) -> int:
    """Send as many vehicles along the path as earn the same. Gives their number."""
    size, segments = len(arcs.first_out), slopes.shape[1]
    there = nodes.vehicles[end]
    amount: int = min(most, segment_end(segment_of(there, segments), segments) - there)
    node = end
    while amount > 1 and node != start:
        arc = search.via[node]
        is_origin = node < size
        amount = min(amount, arcs.flow[arc] if is_origin else arcs.capacity[arc] - arcs.flow[arc])
        node = arcs.head[arc] if is_origin else arcs.tail[arc]
    node = end
    while node != start:
        arc = search.via[node]
        arcs.flow[arc] += -amount if node < size else amount
        node = arcs.head[arc] if node < size else arcs.tail[arc]
    nodes.vehicles[end] += amount
    nodes.slope[end] = slopes[end - size, segment_of(there + amount, segments)]
    return amount
