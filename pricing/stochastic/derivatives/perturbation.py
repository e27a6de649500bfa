"""Perturbation analysis: what one load more or fewer does to the rest of a path, compiled.

A small change to a solved period moves the solution along the best path of its residual graph,
best by the policy's objective. That changes the period's real profit, slopes excluded, and leaves
one vehicle more at one arrival node, one fewer at another, or both. Working backward in time, the
effects of those are already known. Adding the two is exact where the future is separable.

Every path is built from `handover[a, b]`: the best way for origin `a` to send one vehicle more
and origin `b` one fewer, with all arrivals unchanged. It is a shortest-path tree for each origin.

Where a path only moves a vehicle to another lead of one location, the policy's own rents stand for
the real profit of that change.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints, signed
from fleetsim.compiled import compiled, compiled_in_place
from policies.period.graph import Functions, Indices, Moves, Window, new_graph, window_of
from policies.period.marginal_values import pass_along_links
from policies.period.step import Plans, play_period, read_loads_taken

# A path through the sink can tie with a direct one by adding and removing the same vehicle, and
# rounding must not make it win.
_TIE = 1e-7


class _Flows(NamedTuple):
    """The moves that a period's solution makes, and the slopes on which it leaves each link."""

    tail: Indices
    head: Indices
    profit: Floats
    window: Window
    next_slope: Floats
    last_slope: Floats


class _Residual(NamedTuple):
    """The moves that could carry one more vehicle, and those that could carry one fewer."""

    forward: Floats
    """By origin and arrival node, the profit of the best move with room."""
    delivery: Floats
    """The same, if the move may end at another lead of the node's location."""
    flows: _Flows
    handover: Floats


class _Change(NamedTuple):
    """By node, the change from one vehicle more there, or from one fewer."""

    objective: Floats
    profit: Floats
    """Real profit, from this period to the end."""


@compiled
def perturb_path(
    moves: Moves,
    functions: Functions,
    haul_values: Floats,
    loads: Ints,
    supply: Ints,
    plans: Plans,
    values: Floats,
) -> None:
    """Fill zeroed `values` with the loads taken, the worth of one more, and that of the last."""
    graph = new_graph(moves, functions)
    arcs, nodes, solved = graph.arcs, graph.nodes, []
    for now in range(len(loads)):
        play_period(graph, haul_values, loads, supply, now, plans)
        read_loads_taken(graph, signed(0), values[0, now])
        used, window = np.flatnonzero(arcs.flow[: arcs.used[0]]), window_of(graph, now)
        slopes = nodes.next_slope.copy(), nodes.last_slope.copy()
        solved.append(_Flows(arcs.tail[used], arcs.head[used], arcs.profit[used], window, *slopes))
    added = removed = _Change(np.zeros(len(supply)), np.zeros(len(supply)))
    for now in range(len(loads) - 1, -1, -1):
        offered, margins = loads[now], haul_values[now % len(haul_values)]
        costs = moves.empty_costs[now % len(moves.empty_costs)]
        residual = _residual(moves, costs, solved[now], offered, values[0, now], margins)
        added = _vehicle_added(residual, added.profit)
        removed = _vehicle_removed(residual, removed.profit)
        _value_loads(moves, residual, added, removed, offered, margins, values[:, now])


@compiled
def _residual(
    moves: Moves, empty_cost: Floats, flows: _Flows, offered: Ints, taken: Floats, margins: Floats
) -> _Residual:
    size = len(moves.empty_node)
    forward = np.full((size, (moves.leads + 1) * size), -np.inf)
    for origin in range(size):
        for other in range(size):
            forward[origin, moves.empty_node[origin, other]] = -empty_cost[origin, other]
    for lane in range(len(offered)):
        if taken[lane] < offered[lane]:
            origin, node = moves.lane_origin[lane], moves.lane_node[lane]
            forward[origin, node] = max(forward[origin, node], margins[lane])
    delivery = _along_links(flows, forward.copy(), signed(-1))
    residual = _Residual(forward, delivery, flows, np.full((size, size), -np.inf))
    _find_handovers(residual)
    return residual


@compiled
def _along_links(flows: _Flows, by_origin: Floats, sign: int) -> Floats:
    for origin in range(len(by_origin)):
        pass_along_links(flows.window, flows.next_slope, flows.last_slope, by_origin[origin], sign)
    return by_origin


@compiled_in_place
def _find_handovers(residual: _Residual) -> None:
    """One origin takes over another's arrival; Floyd and Warshall's method chains such steps."""
    flows, handover, size = residual.flows, residual.handover, len(residual.handover)
    for origin in range(size):
        for arc in range(len(flows.tail)):
            step = residual.delivery[origin, flows.head[arc]] - flows.profit[arc]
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
def _vehicle_added(residual: _Residual, later: Floats) -> _Change:
    """The best path from each node to the sink. `later` is by next period's nodes."""
    flows, (size, count) = residual.flows, residual.forward.shape
    change = _Change(np.full(count, -np.inf), np.zeros(count))
    for node in range(count - 1, size - 1, -1):
        onward = node + flows.window.stride
        rest = change.objective[onward] if onward < count else 0.0
        change.objective[node] = flows.next_slope[node] + rest
        change.profit[node] = later[node - size]
    for origin in range(size):
        for node in range(size, count):
            _extend(change, origin, node, residual.forward[origin, node])
    for origin in range(size):
        for other in range(size):
            _extend(change, origin, other, residual.handover[origin, other])
    for arc in range(len(flows.tail)):
        _extend(change, flows.head[arc], flows.tail[arc], -flows.profit[arc])
    _extend_along_links(change, flows, -flows.last_slope, flows.next_slope)
    return change


@compiled
def _vehicle_removed(residual: _Residual, later: Floats) -> _Change:
    """The best path from the sink to each node."""
    flows, (size, count) = residual.flows, residual.forward.shape
    change = _Change(np.full(count, -np.inf), np.zeros(count))
    for node in range(count - 1, size - 1, -1):
        onward = node + flows.window.stride
        rest = change.objective[onward] if onward < count else 0.0
        change.objective[node] = rest - flows.last_slope[node]
        change.profit[node] = later[node - size] if flows.last_slope[node] < np.inf else 0.0
    for arc in range(len(flows.tail)):
        _extend(change, flows.tail[arc], flows.head[arc], -flows.profit[arc])
    for origin in range(size):
        for other in range(size):
            _extend(change, other, origin, residual.handover[origin, other])
    for origin in range(size):
        for node in range(size, count):
            _extend(change, node, origin, residual.forward[origin, node])
    _extend_along_links(change, flows, flows.next_slope, -flows.last_slope)
    return change


@compiled_in_place
def _extend_along_links(
    change: _Change, flows: _Flows, to_earlier: Floats, to_later: Floats
) -> None:
    """Let each arrival node's change pass on to the leads beside it, at these profits by link."""
    first, stride = flows.window.first_arrival, flows.window.stride
    for node in range(first, flows.window.nodes - stride):
        _extend(change, node + stride, node, to_earlier[node])
    for node in range(flows.window.nodes - stride - 1, first - 1, -1):
        _extend(change, node, node + stride, to_later[node])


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
    margins: Floats,
    values: Floats,
) -> None:
    """Close each lane's arc into its best cycle, through the sink or not."""
    flows, (size, count) = residual.flows, residual.forward.shape
    # By origin and arrival node: one more arrives there, and the origin sends one fewer.
    relief = np.full((size, count), -np.inf)
    for arc in range(len(flows.tail)):
        for origin in range(size):
            freed = residual.handover[flows.tail[arc], origin] - flows.profit[arc]
            relief[origin, flows.head[arc]] = max(relief[origin, flows.head[arc]], freed)
    relief, taken = _along_links(flows, relief, signed(1)), values[0]
    for lane in range(len(offered)):
        if taken[lane] < offered[lane]:
            continue
        origin, node, margin = moves.lane_origin[lane], moves.lane_node[lane], margins[lane]
        objective, profit = _best_cycle(relief[origin, node], added, node, removed, origin)
        if margin + objective > _TIE:
            values[1, lane] = margin + profit
        if taken[lane]:
            direct = -np.inf
            for other in range(size):
                refilled = residual.handover[origin, other] + residual.delivery[other, node]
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
