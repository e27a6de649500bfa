"""The last stage of the compiled solver: open the empty moves that gain, until none does."""

import numpy as np

from fleetsim.arrays import signed
from fleetsim.compiled import inlined
from policies.period.graph import Graph, Window, best_closed_move, open_empty_move
from policies.period.segments import UNLIMITED
from policies.period.shortest_paths import balance

# Finite, as infinity marks the nodes that have vehicles.
_NO_CEILING = 1e300


@inlined
def add_empty_moves(graph: Graph, window: Window) -> None:
    """Bring a flow that is the best on the open arcs to the best on all.

    Moves from nodes that have vehicles are tried first. Most others would be opened in vain.
    """
    with_vacant = False
    while True:
        moved = _try_tails(graph, window, with_vacant)
        if not (moved if with_vacant else _revalue_vacant_nodes(graph, window)):
            return
        with_vacant = not with_vacant


@inlined
def _try_tails(graph: Graph, window: Window, with_vacant: bool) -> bool:
    """Go round the nodes with vehicles until none moves, or once through the later vacant ones too.

    One loop does both, since each call of `_move_empty` is a copy of the whole search to compile.
    """
    size, tails = window.locations, window.first_arrival
    # A later empty move is the cheaper, so trying those first opens fewer in vain.
    tail, untried, any_moved = tails - (1 if with_vacant else size), tails, False
    while untried:
        is_tried = (with_vacant and tail >= size) or _has_vehicles(graph, tail)
        moved = is_tried and _move_empty(graph, window, tail)
        any_moved |= moved
        if with_vacant:
            tail, untried = tail - 1, untried - 1
        else:
            untried = tails if moved else untried - 1
            tail = tail + 1 if (tail + 1) % size else (tail + 1 - 2 * size) % tails
    return any_moved


@inlined
def _has_vehicles(graph: Graph, tail: int) -> bool:
    arc = graph.arcs.first_out[tail]
    while arc >= 0 and not graph.arcs.flow[arc]:
        arc = graph.arcs.next_out[arc]
    return bool(arc >= 0)


@inlined
def _revalue_vacant_nodes(graph: Graph, window: Window) -> bool:
    """Value each later node that no vehicle passes at what one would earn from there.

    No value may rise so far that an open arc to it would gain. Says whether any value changed, or
    was held back by that.
    """
    arcs, value, ceiling = graph.arcs, graph.nodes.value, graph.scratch.distance
    size, changed = window.locations, False
    for node in range(size, window.first_arrival):
        if not _has_vehicles(graph, node):
            arc, most = arcs.first_in[node], _NO_CEILING
            while arc >= 0:
                tail = arcs.tail[arc]
                most = min(
                    most,
                    (value[tail] if ceiling[tail] == np.inf else ceiling[tail]) - arcs.profit[arc],
                )
                arc = arcs.next_in[arc]
            ceiling[node] = most
    for node in range(window.first_arrival - 1, size - 1, -1):
        if ceiling[node] < np.inf:
            arc, earns = arcs.first_out[node], best_closed_move(graph, node, value)[0]
            arcs.closed_best[node] = earns
            while arc >= 0:
                earns = max(earns, arcs.profit[arc] + value[arcs.head[arc]])
                arc = arcs.next_out[arc]
            changed |= earns > value[node]
            value[node], ceiling[node] = min(earns, ceiling[node]), np.inf
    return changed


@inlined
def _move_empty(graph: Graph, window: Window, tail: int) -> bool:
    """If a closed empty move from a node would gain, open one and fill it while it does."""
    arcs, value, excess = graph.arcs, graph.nodes.value, graph.scratch.excess
    arcs.closed_best[tail], destination = best_closed_move(graph, tail, value)
    if not _exceeds(arcs.closed_best[tail], value[tail]):
        return False
    # Slopes saved without a chain must break their ties as they always have.
    if window.chained:
        tail = _cheapest_source(graph, window, tail, destination)
    arc = open_empty_move(graph, tail, destination, signed(0))
    head = signed(arcs.head[arc])
    # A full arc may gain, so it is kept full while it grows. Balancing calls back any surplus.
    while arcs.flow[arc] == arcs.capacity[arc] and _exceeds(
        value[head] + arcs.profit[arc], value[tail]
    ):
        more = max(1, arcs.flow[arc])
        arcs.flow[arc] = arcs.capacity[arc] = arcs.flow[arc] + more
        excess[tail] -= more
        excess[head] += more
        for node in (head, tail):
            balance(graph, window, node)
    arcs.capacity[arc] = UNLIMITED
    return True


@inlined
def _cheapest_source(graph: Graph, window: Window, tail: int, destination: int) -> int:
    """Of the closed moves that end where this one does, the best from a node that has vehicles."""
    ends, value, costs = graph.moves.empty_node, graph.nodes.value, graph.arcs.closed_cost
    head = tail - tail % window.locations + ends[tail % window.locations, destination]
    least = value[tail] + costs[tail, destination]
    for origin in range(window.locations):
        other = head - ends[origin, destination] + origin
        if (
            0 <= other < window.first_arrival
            and value[other] + costs[other, destination] < least
            and _has_vehicles(graph, other)
        ):
            tail, least = other, value[other] + costs[other, destination]
    return tail


@inlined
def _exceeds(value: float, other: float) -> bool:
    """Whether it is higher by more than rounding."""
    return value > other + 1e-12 * abs(other) + 1e-9
