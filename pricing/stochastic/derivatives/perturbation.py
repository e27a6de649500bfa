"""Perturbation analysis: what one load more or fewer does to the rest of a path, compiled.

A small change to a solved period moves the solution along the best path of its residual graph,
best by the policy's objective. That changes the period's real profit, slopes excluded, and leaves
one vehicle more at one arrival node, one fewer at another, or both. Working backward in time, the
effects of those are already known. Adding the two is exact where the future is separable.

Every path is built from `handover[a, b]`: the best way for origin `a` to send one vehicle more
and origin `b` one fewer, with all arrivals unchanged. It is a shortest-path tree for each origin.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled, compiled_in_place
from policies.period.graph import Indices, Moves, new_graph
from policies.period.segments import segment_of
from policies.period.step import play_period, read_loads_taken

# A path through the sink can tie with a direct one by adding and removing the same vehicle, and
# rounding must not make it win.
_TIE = 1e-7


class _Flows(NamedTuple):
    """The moves that a period's solution makes."""

    tail: Indices
    head: Indices
    profit: Floats


class _Residual(NamedTuple):
    """The moves that could carry one more vehicle, and those that could carry one fewer."""

    forward: Floats
    """By origin and arrival node, the profit of the best move with room."""
    flows: _Flows
    handover: Floats


class _Change(NamedTuple):
    """By node, the change from one vehicle more there, or from one fewer."""

    objective: Floats
    profit: Floats
    """Real profit, from this period to the end."""


@compiled
def perturb_path(
    moves: Moves, slopes: Floats, margins: Floats, start: Ints, loads: Ints, values: Floats
) -> None:
    """Fill zeroed `values` with the loads taken, the worth of one more, and that of the last."""
    graph = new_graph(moves)
    arcs, nodes = graph.arcs, graph.nodes
    supply, taken = start.copy(), np.empty(loads.shape, np.int64)
    solved = []
    for period in range(len(loads)):
        play_period(graph, slopes[period], margins[period], loads[period], supply)
        read_loads_taken(graph, taken[period])
        used = np.flatnonzero(arcs.flow[: arcs.used[0]])
        flows = _Flows(arcs.tail[used], arcs.head[used], arcs.profit[used])
        solved.append((flows, nodes.vehicles.copy()))
    added = removed = _Change(np.zeros(len(start)), np.zeros(len(start)))
    for period in range(len(loads) - 1, -1, -1):
        flows, vehicles = solved[period]
        offered, hauled, margin = loads[period], taken[period], margins[period]
        residual = _residual(moves, flows, offered, hauled, margin)
        added = _vehicle_added(residual, vehicles, slopes[period], added.profit)
        removed = _vehicle_removed(residual, vehicles, slopes[period], removed.profit)
        _value_loads(moves, residual, added, removed, offered, hauled, margin, values[:, period])


@compiled
def _residual(
    moves: Moves, flows: _Flows, offered: Ints, taken: Ints, margins: Floats
) -> _Residual:
    size = len(moves.empty_cost)
    forward = np.full((size, (moves.leads + 1) * size), -np.inf)
    for origin in range(size):
        for other in range(size):
            forward[origin, moves.empty_node[origin, other]] = -moves.empty_cost[origin, other]
    for lane in range(len(offered)):
        if taken[lane] < offered[lane]:
            origin, node = moves.lane_origin[lane], moves.lane_node[lane]
            forward[origin, node] = max(forward[origin, node], margins[lane])
    residual = _Residual(forward, flows, np.full((size, size), -np.inf))
    _find_handovers(residual)
    return residual


@compiled_in_place
def _find_handovers(residual: _Residual) -> None:
    """One origin takes over another's arrival; Floyd and Warshall's method chains such steps."""
    flows, handover, size = residual.flows, residual.handover, len(residual.handover)
    for origin in range(size):
        for arc in range(len(flows.tail)):
            step = residual.forward[origin, flows.head[arc]] - flows.profit[arc]
            handover[origin, flows.tail[arc]] = max(handover[origin, flows.tail[arc]], step)
        handover[origin, origin] = 0.0
    for middle in range(size):
        for origin in range(size):
            first = handover[origin, middle]
            if origin != middle and first > -np.inf:
                for other in range(size):
                    chained = first + handover[middle, other]
                    handover[origin, other] = max(handover[origin, other], chained)


@compiled
def _vehicle_added(residual: _Residual, vehicles: Ints, slopes: Floats, later: Floats) -> _Change:
    """The best path from each node to the sink. `later` is by next period's nodes."""
    flows, (size, count) = residual.flows, residual.forward.shape
    change = _Change(np.full(count, -np.inf), np.zeros(count))
    for node in range(size, count):
        segment = segment_of(vehicles[node], slopes.shape[1])
        change.objective[node] = slopes[node - size, segment]
        change.profit[node] = later[node - size]
    for origin in range(size):
        for node in range(size, count):
            _extend(change, origin, node, residual.forward[origin, node])
    for origin in range(size):
        for other in range(size):
            _extend(change, origin, other, residual.handover[origin, other])
    for arc in range(len(flows.tail)):
        _extend(change, flows.head[arc], flows.tail[arc], -flows.profit[arc])
    return change


@compiled
def _vehicle_removed(residual: _Residual, vehicles: Ints, slopes: Floats, later: Floats) -> _Change:
    """The best path from the sink to each node."""
    flows, (size, count) = residual.flows, residual.forward.shape
    change = _Change(np.full(count, -np.inf), np.zeros(count))
    for node in range(size, count):
        if vehicles[node]:
            segment = segment_of(vehicles[node] - 1, slopes.shape[1])
            change.objective[node] = -slopes[node - size, segment]
            change.profit[node] = later[node - size]
    for arc in range(len(flows.tail)):
        _extend(change, flows.tail[arc], flows.head[arc], -flows.profit[arc])
    for origin in range(size):
        for other in range(size):
            _extend(change, other, origin, residual.handover[origin, other])
    for origin in range(size):
        for node in range(size, count):
            _extend(change, node, origin, residual.forward[origin, node])
    return change


@compiled_in_place
def _extend(change: _Change, node: int, via: int, profit: float) -> None:
    """Let a node's change pass on to `via`, for `profit` now, if the policy would prefer that."""
    if change.objective[via] + profit > change.objective[node] + _TIE:
        change.objective[node] = change.objective[via] + profit
        change.profit[node] = change.profit[via] + profit


@compiled
def _value_loads(
    moves: Moves,
    residual: _Residual,
    added: _Change,
    removed: _Change,
    offered: Ints,
    taken: Ints,
    margins: Floats,
    values: Floats,
) -> None:
    """Close each lane's arc into its best cycle, through the sink or not."""
    flows, (size, count) = residual.flows, residual.forward.shape
    # By arrival node and origin: one more arrives there, and the origin sends one fewer.
    relief = np.full((count, size), -np.inf)
    for arc in range(len(flows.tail)):
        for origin in range(size):
            freed = residual.handover[flows.tail[arc], origin] - flows.profit[arc]
            relief[flows.head[arc], origin] = max(relief[flows.head[arc], origin], freed)
    for lane in range(len(offered)):
        values[0, lane] = taken[lane]
        if taken[lane] < offered[lane]:
            continue
        origin, node, margin = moves.lane_origin[lane], moves.lane_node[lane], margins[lane]
        objective, profit = _best_cycle(relief[node, origin], added, node, removed, origin)
        if margin + objective > _TIE:
            values[1, lane] = margin + profit
        if taken[lane]:
            direct = -np.inf
            for other in range(size):
                refilled = residual.handover[origin, other] + residual.forward[other, node]
                direct = max(direct, refilled)
            values[2, lane] = margin - _best_cycle(direct, added, origin, removed, node)[1]


@compiled_in_place
def _best_cycle(
    direct: float, added: _Change, spare: int, removed: _Change, short: int
) -> tuple[float, float]:
    """The change in objective and in profit, with a vehicle spare at one node and short at one."""
    through_sink = added.objective[spare] + removed.objective[short]
    if through_sink > direct + _TIE:
        return through_sink, added.profit[spare] + removed.profit[short]
    return direct, direct
