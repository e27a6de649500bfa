"""What one vehicle more, or one fewer, would change in a solved period.

The problem is degenerate, so the two differ and no dual gives either. Each is a best path between
a node and the sink in the residual graph, found here by Bellman and Ford's sweeps.
"""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.compiled import inlined
from policies.period.graph import Arcs, Moves, Nodes
from policies.period.segments import segment_of


@inlined
def find_gains(moves: Moves, arcs: Arcs, nodes: Nodes, gain: Floats) -> None:
    """Fill `gain[node]` with the rise in the objective from one more vehicle there."""
    size = len(moves.empty_cost)
    for node in range(len(gain)):
        gain[node] = -np.inf if node < size else nodes.slope[node]
    for _ in range(size + 1):
        _sweep_until_settled(arcs, gain, 1.0)
        changed = False
        for origin in range(size):
            # A gain is at most the node's potential, so the solver's bound still holds.
            if arcs.closed_best[origin] > gain[origin]:
                best = -np.inf
                for destination in range(size):
                    head = np.uint64(moves.empty_node[origin, destination])
                    best = max(best, gain[head] - arcs.closed_cost[origin, destination])
                changed |= _raise(gain, origin, best)
        if not changed:
            return


@inlined
def find_losses(moves: Moves, arcs: Arcs, nodes: Nodes, slopes: Floats, loss: Floats) -> None:
    """Fill `loss[node]` with the fall in the objective from one vehicle fewer there.

    It is infinite at an origin with no vehicle. At an arrival node with none it is the least cost
    of sending one there.
    """
    size = len(moves.empty_cost)
    # The sweeps maximise, so they work on the change in the objective.
    change = loss
    for node in range(len(change)):
        change[node] = -np.inf
        if node >= size and nodes.vehicles[node]:
            last = segment_of(nodes.vehicles[node] - 1, slopes.shape[1])
            change[node] = -slopes[node - size, last]
    for origin in range(size):
        arcs.scanned_at[origin] = -np.inf
    for _ in range(size + 1):
        _sweep_until_settled(arcs, change, -1.0)
        changed = False
        for origin in range(size):
            if nodes.vehicles[origin] and change[origin] > arcs.scanned_at[origin]:
                here = arcs.scanned_at[origin] = change[origin]
                for destination in range(size):
                    head = np.uint64(moves.empty_node[origin, destination])
                    changed |= _raise(change, head, here - arcs.closed_cost[origin, destination])
        if not changed:
            break
    for node in range(len(change)):
        loss[node] = -change[node]


@inlined
def find_local_losses(arcs: Arcs, gain: Floats, loss: Floats, local_loss: Floats) -> None:
    """Fill `local_loss[origin]` with what a vehicle costs a load that brings it back next period.

    A loss and a gain at one node differ by a step in its slopes. That step is not paid if the
    vehicle gives up a wait, or another such load, and so ends where it would have.
    """
    size = len(arcs.first_out)
    for origin in range(size):
        local_loss[origin] = loss[origin]
    for arc in range(arcs.used[0]):
        origin, head = arcs.tail[arc], arcs.head[arc]
        if arcs.flow[arc] and head == size + origin:
            local_loss[origin] = min(local_loss[origin], arcs.profit[arc] + gain[head])


@inlined
def load_worth(margin: float, gain_at_end: float, loss_at_start: float, refused: int) -> float:
    """What one more load on offer would add: nothing, if it would only join those refused."""
    return 0.0 if refused else max(0.0, margin + gain_at_end - loss_at_start)


@inlined
def _sweep_until_settled(arcs: Arcs, change: Floats, direction: float) -> None:
    """Pass changes along the open arcs: backward for a vehicle more, forward for one fewer."""
    for _ in range(2 * len(arcs.first_out) + 2):
        changed = False
        for arc in range(arcs.used[0]):
            first, second = arcs.tail[arc], arcs.head[arc]
            if direction < 0:
                first, second = second, first
            if arcs.flow[arc] < arcs.capacity[arc]:
                changed |= _raise(change, first, change[second] + arcs.profit[arc])
            if arcs.flow[arc] > 0:
                changed |= _raise(change, second, change[first] - arcs.profit[arc])
        if not changed:
            return


@inlined
def _raise(change: Floats, node: int | np.uint64, candidate: float) -> bool:
    """Keep a better value, unless only rounding round a cycle of no cost makes it better."""
    if candidate > change[node] and candidate - 1e-12 * abs(candidate) - 1e-9 > change[node]:
        change[node] = candidate
        return True
    return False
