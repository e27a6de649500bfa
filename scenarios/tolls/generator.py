"""Random grids like those of Brotcorne, Marcotte, Savard and Wiart (section 5).

The paper gives the size, the share of tolled arcs, and economies of scale in capacity. It gives
no costs or volumes, so those here are our own.
"""

from collections import Counter

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.errors import require_seed
from pricing.tolls import CapacityLevels, TollArcs, TollDemands, TollProblem
from pricing.tolls.graph import TollGraph

_COSTS = (5, 35)
_VOLUMES = (10, 60)
_OPERATING_COSTS = (1, 4)
_CAPACITIES = np.array([25.0, 60.0, 150.0])
# A level's fixed cost is this times its capacity to the power of the scale, give or take 5%.
_FIXED_COST = 10.0
_SCALE = 0.7
_MOST_NODES = 10_000


def generate_tolls(
    rows: int = 5,
    columns: int = 12,
    *,
    pairs: int = 10,
    tolled_share: float = 0.1,
    levels: bool = True,
    seed: int = 0,
) -> TollProblem:
    """A grid with arcs both ways between neighbours, in which every pair has a toll-free route.

    Two in three tolled arcs are those on most cheapest routes, and the rest lie anywhere. Without
    `levels` there are no capacities, fixed costs or operating costs.
    """
    size = rows * columns
    _check(rows, columns, pairs, tolled_share, seed)
    random = np.random.default_rng(seed)
    graph = _grid(rows, columns)
    cost = random.integers(*_COSTS, len(graph.tail), endpoint=True).astype(float)
    drawn = np.sort(random.choice(size * (size - 1), pairs, replace=False))
    origin, other = np.divmod(drawn, size - 1)
    volume = random.integers(*_VOLUMES, pairs, endpoint=True).astype(float)
    demands = TollDemands(origin, other + (other >= origin), volume)
    tolled = _choose_tolled(graph, cost, demands, round(tolled_share * len(cost)), random)
    nodes = tuple(f"N{node + 1:0{len(str(size))}}" for node in range(size))
    operating = random.integers(*_OPERATING_COSTS, len(cost), endpoint=True) * (tolled & levels)
    # As in the paper, a customer pays only the toll on a tolled arc.
    arcs = TollArcs(graph.tail, graph.head, cost * ~tolled, tolled, operating.astype(float))
    return TollProblem(nodes, arcs, demands, _levels(np.flatnonzero(tolled & levels), random))


def _check(rows: int, columns: int, pairs: int, tolled_share: float, seed: int) -> None:
    size = rows * columns
    if min(rows, columns) < 2 or size > _MOST_NODES:
        raise InputError(
            f"a grid of {rows} by {columns} will not do; give at least 2 rows and 2 columns, "
            f"and at most {_MOST_NODES:,} nodes"
        )
    most = min(size * (size - 1), _MOST_NODES)
    if not 1 <= pairs <= most:
        raise InputError(f"this grid cannot have {pairs} pairs; give 1 to {most:,}")
    if not 0 <= tolled_share <= 1:
        raise InputError(f"the tolled share is {tolled_share}; give 0 to 1, such as 0.1 for 10%")
    require_seed(seed)


def _grid(rows: int, columns: int) -> TollGraph:
    node = np.arange(rows * columns).reshape(rows, columns)
    first = np.append(node[:, :-1], node[:-1])
    second = np.append(node[:, 1:], node[1:])
    tail, head = np.append(first, second), np.append(second, first)
    order = np.lexsort((head, tail))
    return TollGraph(node.size, tail[order], head[order])


def _choose_tolled(
    graph: TollGraph, cost: Floats, demands: TollDemands, count: int, random: np.random.Generator
) -> Bools:
    """Toll arcs in turn, passing over any that would take a pair's last toll-free route."""
    routes = _free_routes(graph, cost, demands, np.arange(len(demands)))
    uses = Counter(arc for route in routes.values() for arc in route)
    shuffled = random.permutation(len(cost)).tolist()
    busiest = sorted(shuffled, key=lambda arc: -uses[arc])
    free = cost.copy()
    for candidates, wanted in ((busiest, round(2 * count / 3)), (shuffled, count)):
        for arc in candidates:
            if np.isinf(free).sum() == wanted:
                break
            was, free[arc] = free[arc], np.inf
            cut = np.array([pair for pair, route in routes.items() if arc in route], np.int64)
            detours = _free_routes(graph, free, demands, cut)
            if all(detours.values()):
                routes |= detours
            else:
                free[arc] = was
    if (found := np.isinf(free).sum()) < count:
        raise InputError(
            f"only {found} of {len(cost)} arcs could be tolled while every pair keeps a toll-free "
            "route; give a smaller tolled share"
        )
    return np.isinf(free)


def _free_routes(
    graph: TollGraph, weights: Floats, demands: TollDemands, pairs: Ints
) -> dict[int, set[int]]:
    """The arcs of each of these pairs' cheapest routes; none where there is no route."""
    before = graph.trees(weights, demands.origin[pairs])[1]
    return {
        pair: set(graph.route(weights, tree, demands.destination[pair]))
        for pair, tree in zip(pairs.tolist(), before, strict=True)
    }


def _levels(arcs: Ints, random: np.random.Generator) -> CapacityLevels:
    capacity = np.tile(_CAPACITIES, len(arcs))
    fixed_cost = _FIXED_COST * capacity**_SCALE * random.uniform(0.95, 1.05, len(capacity))
    return CapacityLevels(arcs.repeat(len(_CAPACITIES)), capacity, fixed_cost.round())
