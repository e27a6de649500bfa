"""Shortest paths that bring a node of the period's graph back into balance.

An arc's length is the value lost by using it. A node with too many vehicles searches forward for
a place to put one, and a node with too few searches backward for one to take: the same search,
with `sign` +1 or −1.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import signed
from fleetsim.compiled import inlined
from policies.period.graph import NONE, Graph, PathScratch, Window, set_link
from policies.period.segments import UNLIMITED, segment_end, segment_of, segment_start

# In place of an arc's index: the node was reached along a link, from the lead before or after it.
_FROM_EARLIER, _FROM_LATER = 2**32 - 1, 2**32 - 2


class _Progress(NamedTuple):
    """The best whole path so far, and how many nodes are reached and on the frontier."""

    shortest: float
    end: int
    reached: int
    waiting: int


@inlined
def balance(graph: Graph, window: Window, start: int) -> None:
    """Move vehicles along shortest paths until `start` has no excess and no shortage."""
    nodes, excess = graph.nodes, graph.scratch.excess
    while excess[start]:
        sign = 1 if excess[start] > 0 else -1
        end = _shortest_path(graph, window, start, sign)
        cancels = sign * excess[end] < 0
        room = -sign * excess[end] if cancels else _link_room(graph, window, end, sign)
        moved = sign * _send(graph, window, start, end, sign, min(room, sign * excess[start]))
        excess[start] -= moved
        if cancels:
            excess[end] += moved
        else:
            set_link(graph, window, end, nodes.vehicles[end] + moved)


@inlined
def _shortest_path(graph: Graph, window: Window, start: int, sign: int) -> int:
    """Dijkstra's search. Gives the path's last node, and updates the potentials."""
    nodes, scratch = graph.nodes, graph.scratch
    distance, value = scratch.distance, nodes.value
    none = signed(0)
    found = _reach(graph, window, _Progress(np.inf, start, none, none), start, 0.0, none, sign)
    node = _take_nearest(scratch, found, 0.0)
    while node >= 0:
        found, here = _Progress(found[0], found[1], found[2], found[3] - 1), distance[node]
        found = _try_arcs(graph, window, found, node, sign, True)
        found = _try_arcs(graph, window, found, node, sign, False)
        earlier = node - window.stride
        if earlier >= window.first_arrival:
            drop = sign * (value[node] - value[earlier])
            length = here + _loss(
                drop, -nodes.last_slope[earlier] if sign > 0 else nodes.next_slope[earlier]
            )
            if length < found.shortest and length < distance[earlier]:
                found = _reach(graph, window, found, earlier, length, signed(_FROM_LATER), sign)
        node = _take_nearest(scratch, found, here)
    for index in range(found.reached):
        each = scratch.reached[index]
        value[each] -= sign * max(0.0, found.shortest - distance[each])
        distance[each] = np.inf
    return found.end


@inlined
def _try_arcs(
    graph: Graph, window: Window, found: _Progress, node: int, sign: int, outward: bool
) -> _Progress:
    """Extend the path to a settled node along its arcs out, or back along its arcs in."""
    arcs, value, distance = graph.arcs, graph.nodes.value, graph.scratch.distance
    adds_flow, here, worth = outward == (sign > 0), distance[node], value[node]
    following = arcs.first_out[node] if outward else arcs.first_in[node]
    while following >= 0:
        arc = np.uint64(following)
        if arcs.flow[arc] != (arcs.capacity[arc] if adds_flow else 0):
            other = arcs.head[arc] if outward else arcs.tail[arc]
            profit = arcs.profit[arc] if adds_flow else -arcs.profit[arc]
            length = here + _loss(sign * (worth - value[other]), profit)
            if length < found.shortest and length < distance[other]:
                found = _reach(graph, window, found, signed(other), length, following, sign)
        following = arcs.next_out[arc] if outward else arcs.next_in[arc]
    return found


@inlined
def _reach(
    graph: Graph, window: Window, found: _Progress, node: int, length: float, via: int, sign: int
) -> _Progress:
    """Note a shorter way to a node, and follow its links toward the sink.

    Following them at once finds a whole path early, which rules most other arcs out.
    """
    nodes, scratch = graph.nodes, graph.scratch
    shortest, end, reached, waiting = found
    while True:
        at, later = np.uint64(node), np.uint64(node + window.stride)
        is_new = scratch.distance[at] == np.inf
        if is_new:
            scratch.reached[np.uint64(reached)] = node
            reached += 1
        # Most leads of a long trip have no arc. A search from one could only go back a lead.
        has_arcs = node < window.first_arrival or graph.arcs.first_in[at] >= 0
        if is_new if has_arcs else via != _FROM_EARLIER:
            scratch.frontier[np.uint64(waiting)] = node
            waiting += 1
        scratch.distance[at], scratch.via[at] = length, via
        if sign * scratch.excess[at] < 0:
            return _Progress(length, node, reached, waiting)
        if node < window.first_arrival:
            break
        is_last = node + window.stride >= window.nodes
        drop = nodes.value[at] - (0.0 if is_last else nodes.value[later])
        length += _loss(sign * drop, nodes.next_slope[at] if sign > 0 else -nodes.last_slope[at])
        if length >= shortest:
            break
        if is_last:
            return _Progress(length, node, reached, waiting)
        if length >= scratch.distance[later]:
            break
        node, via = node + window.stride, _FROM_EARLIER
    return _Progress(shortest, end, reached, waiting)


@inlined
def _loss(drop_in_value: float, profit: float) -> float:
    """Rounding must not make an arc negative, or a settled node could be reached again."""
    return max(0.0, drop_in_value - profit)


@inlined
def _link_room(graph: Graph, window: Window, node: int, change: int) -> int:
    """How many vehicles more, or fewer, the link can take at that same slope."""
    there, segments = int(graph.nodes.vehicles[node]), graph.functions.slopes.shape[2]
    if change > 0:
        return segment_end(segment_of(there, segments), segments) - there
    return there - segment_start(segment_of(there - 1, segments))


@inlined
def _take_nearest(scratch: PathScratch, found: _Progress, least_possible: float) -> int:
    """Take the nearest node off the frontier, if it could lead to a shorter path."""
    place, least = NONE, found.shortest
    for index in range(found.waiting):
        if least <= least_possible:
            break
        distance = scratch.distance[scratch.frontier[np.uint64(index)]]
        if distance < least:
            place, least = index, distance
    if place < 0:
        return NONE
    node = signed(scratch.frontier[place])
    scratch.frontier[place] = scratch.frontier[found.waiting - 1]
    return node


@inlined
def _send(graph: Graph, window: Window, start: int, end: int, sign: int, amount: int) -> int:
    """Move up to `amount` vehicles along the path that was found. Gives their number."""
    if amount > 1:
        amount = min(amount, _retrace(graph, window, start, end, sign, signed(0)))
    _retrace(graph, window, start, end, sign, amount)
    return amount


@inlined
def _retrace(graph: Graph, window: Window, start: int, node: int, sign: int, amount: int) -> int:
    """Go back along the path, moving `amount` vehicles. With none to move, give its room."""
    arcs, nodes, room = graph.arcs, graph.nodes, UNLIMITED
    while node != start:
        via = graph.scratch.via[node]
        if via >= _FROM_LATER:
            before = node - window.stride if via == _FROM_EARLIER else node + window.stride
            link, change = min(node, before), sign if via == _FROM_EARLIER else -sign
            if amount:
                set_link(graph, window, link, nodes.vehicles[link] + change * amount)
            else:
                room = min(room, _link_room(graph, window, link, change))
        else:
            outward = arcs.head[via] == node
            before, change = (
                signed(arcs.tail[via] if outward else arcs.head[via]),
                sign if outward else -sign,
            )
            room = min(room, arcs.capacity[via] - arcs.flow[via] if change > 0 else arcs.flow[via])
            arcs.flow[via] += change * amount
        node = before
    return room
