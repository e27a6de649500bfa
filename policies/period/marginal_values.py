"""What one vehicle more, or one fewer, would change in a solved period.

The problem is degenerate, so the two differ and no dual gives either. Each is a best path between
a node and the sink in the residual graph, found here by Bellman and Ford's sweeps.
"""

import numpy as np

from fleetsim.arrays import Floats, signed
from fleetsim.compiled import inlined, subroutine
from policies.period.graph import Graph, Window, best_closed_move


@subroutine
def find_marginal_values(graph: Graph, window: Window, gain: Floats, loss: Floats) -> None:
    """Fill in, by node, the objective's rise from one vehicle more and its fall from one fewer.

    At a node with no vehicle the fall is the least cost of sending one there, or infinite.
    """
    _find_gains(graph, window, gain)
    _find_losses(graph, window, loss)


@inlined
def _find_gains(graph: Graph, window: Window, gain: Floats) -> None:
    for node in range(window.nodes):
        is_last = node >= window.first_arrival and node + window.stride >= window.nodes
        gain[node] = graph.nodes.next_slope[node] if is_last else -np.inf
    for _ in range(window.nodes):
        _sweep_until_settled(graph, window, gain, signed(1))
        changed = False
        for tail in range(window.first_arrival - 1, -1, -1):
            # A gain is at most the node's potential, so the solver's bound still holds.
            if graph.arcs.closed_best[tail] > gain[tail]:
                changed |= _raise(gain, tail, best_closed_move(graph, tail, gain)[0])
        if not changed:
            return


@inlined
def _find_losses(graph: Graph, window: Window, loss: Floats) -> None:
    # The sweeps maximise, so they work on the change in the objective.
    change, scanned_at, size = loss, graph.scratch.distance, window.locations
    for node in range(window.nodes):
        is_last = node >= window.first_arrival and node + window.stride >= window.nodes
        change[node] = -graph.nodes.last_slope[node] if is_last else -np.inf
    for _ in range(window.nodes):
        _sweep_until_settled(graph, window, change, signed(-1))
        changed = False
        for tail in range(window.first_arrival):
            if change[tail] > -np.inf and change[tail] != scanned_at[tail]:
                here = scanned_at[tail] = change[tail]
                heads, costs = graph.moves.empty_node[tail % size], graph.arcs.closed_cost[tail]
                layer = np.uint64(tail - tail % size)
                for destination in range(size):
                    head = layer + np.uint64(heads[destination])
                    changed |= _raise(change, head, here - costs[destination])
        if not changed:
            break
    for node in range(window.nodes):
        loss[node], scanned_at[node] = -change[node], np.inf


@inlined
def _sweep_until_settled(graph: Graph, window: Window, change: Floats, sign: int) -> None:
    """Pass changes along the open arcs: backward for a vehicle more, forward for one fewer."""
    arcs, nodes = graph.arcs, graph.nodes
    for _ in range(window.nodes + 1):
        pass_along_links(window, nodes.next_slope, nodes.last_slope, change, sign)
        changed = False
        for index in range(arcs.used[0]):
            arc = arcs.used[0] - 1 - index if sign > 0 else index
            first, second = arcs.tail[arc], arcs.head[arc]
            if sign < 0:
                first, second = second, first
            if arcs.flow[arc] < arcs.capacity[arc]:
                changed |= _raise(change, first, change[second] + arcs.profit[arc])
            if arcs.flow[arc] > 0:
                changed |= _raise(change, second, change[first] - arcs.profit[arc])
        if not changed:
            return


@inlined
def pass_along_links(
    window: Window, next_slope: Floats, last_slope: Floats, change: Floats, sign: int
) -> None:
    """Let each arrival node's change reach its location's other leads, up the chain and down."""
    first, stop, stride = window.first_arrival, window.nodes - window.stride, window.stride
    for node in range(first, stop):
        _raise(
            change,
            node + stride,
            change[node] + (-last_slope[node] if sign > 0 else next_slope[node]),
        )
    for node in range(stop - 1, first - 1, -1):
        _raise(
            change,
            node,
            change[node + stride] + (next_slope[node] if sign > 0 else -last_slope[node]),
        )


@inlined
def _raise(change: Floats, node: int | np.uint64, candidate: float) -> bool:
    """Keep a better value, unless only rounding round a cycle of no cost makes it better."""
    if candidate > change[node] and candidate - 1e-12 * abs(candidate) - 1e-9 > change[node]:
        change[node] = candidate
        return True
    return False
