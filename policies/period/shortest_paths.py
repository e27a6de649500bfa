"""Shortest paths that bring a node of the period's graph back into balance.

An arc's length is the value lost by using it. A node with too many vehicles searches forward for
a place to put one, and a node with too few searches backward for one to take: the same search,
with `sign` +1 or −1.
"""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.compiled import inlined
from policies.period.graph import NONE, Arcs, Nodes, PathScratch
from policies.period.segments import segment_end, segment_of, segment_start


@inlined
def balance(arcs: Arcs, nodes: Nodes, search: PathScratch, slopes: Floats, start: int) -> None:
    """Move vehicles along shortest paths until `start` has no excess and no shortage."""
    size, segments, excess = len(arcs.first_out), slopes.shape[1], search.excess
    while excess[start]:
        sign = 1 if excess[start] > 0 else -1
        end = _shortest_path(arcs, nodes, search, slopes, start, sign)
        there, cancels = nodes.vehicles[end], sign * excess[end] < 0
        if cancels:
            room = -sign * excess[end]
        elif sign > 0:
            room = segment_end(segment_of(there, segments), segments) - there
        else:
            room = there - segment_start(segment_of(there - 1, segments))
        moved = sign * _send(arcs, search, start, end, sign, min(room, sign * excess[start]))
        excess[start] -= moved
        if cancels:
            excess[end] += moved
        else:
            nodes.vehicles[end] += moved
            nodes.slope[end] = slopes[end - size, segment_of(there + moved, segments)]


@inlined
def _shortest_path(
    arcs: Arcs, nodes: Nodes, search: PathScratch, slopes: Floats, start: int, sign: int
) -> int:
    """Dijkstra's search. Gives the path's last node, and updates the potentials."""
    size, distance, value = len(arcs.first_out), search.distance, nodes.value
    distance[start], search.reached[0] = 0.0, start
    reached, waiting = 1, 0
    shortest, end = _last_step(nodes, search, slopes, start, sign), start
    node = start
    while node >= 0:
        is_origin = node < size
        adds_flow = is_origin == (sign > 0)
        arc = arcs.first_out[node] if is_origin else arcs.first_in[node]
        while arc >= 0:
            if arcs.flow[arc] != (arcs.capacity[arc] if adds_flow else 0):
                other = arcs.head[arc] if is_origin else arcs.tail[arc]
                profit = arcs.profit[arc] if adds_flow else -arcs.profit[arc]
                # Rounding must not make an arc negative, or a settled node could be reached again.
                length = distance[node] + max(0.0, sign * (value[node] - value[other]) - profit)
                if length < shortest and length < distance[other]:
                    if distance[other] == np.inf:
                        search.reached[reached] = search.frontier[waiting] = other
                        reached += 1
                        waiting += 1
                    distance[other], search.via[other] = length, arc
                    whole = length + _last_step(nodes, search, slopes, other, sign)
                    if whole < shortest:
                        shortest, end = whole, other
            arc = arcs.next_out[arc] if is_origin else arcs.next_in[arc]
        node = _take_nearest(search, waiting, shortest)
        waiting -= 1
    for index in range(reached):
        node = search.reached[index]
        value[node] -= sign * max(0.0, shortest - distance[node])
        distance[node] = np.inf
    return end


@inlined
def _last_step(nodes: Nodes, search: PathScratch, slopes: Floats, node: int, sign: int) -> float:
    """What it costs to end a path here: nothing if that mends this node too, else by its slope."""
    row = node - (len(nodes.value) - len(slopes))
    if sign * search.excess[node] < 0:
        return 0.0
    if row < 0:
        return np.inf
    if sign > 0:
        return max(0.0, float(nodes.value[node] - nodes.slope[node]))
    last = slopes[row, segment_of(nodes.vehicles[node] - 1, slopes.shape[1])]
    return max(0.0, float(last - nodes.value[node]))


@inlined
def _take_nearest(search: PathScratch, waiting: int, shortest: float) -> int:
    """Take the nearest node off the frontier, if it could lead to a shorter path."""
    place, least = NONE, shortest
    for index in range(waiting):
        distance = search.distance[search.frontier[index]]
        if distance < least:
            place, least = index, distance
    if place < 0:
        return NONE
    node = int(search.frontier[place])
    search.frontier[place] = search.frontier[waiting - 1]
    return node


@inlined
def _send(arcs: Arcs, search: PathScratch, start: int, end: int, sign: int, amount: int) -> int:
    """Move up to `amount` vehicles along the path that was found. Gives their number."""
    size, node = len(arcs.first_out), end
    while amount > 1 and node != start:
        arc = search.via[node]
        adds_flow = (node >= size) == (sign > 0)
        amount = min(amount, arcs.capacity[arc] - arcs.flow[arc] if adds_flow else arcs.flow[arc])
        node = arcs.head[arc] if node < size else arcs.tail[arc]
    node = end
    while node != start:
        arc = search.via[node]
        arcs.flow[arc] += -sign * amount if node < size else sign * amount
        node = arcs.head[arc] if node < size else arcs.tail[arc]
    return amount
