"""Cheapest paths for all pairs at once.

SciPy's Dijkstra merges parallel arcs, cannot bar passing through a node, and takes longer to set
up than a small network takes to search, which the published algorithms do many thousand times.
"""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.compiled import compiled


class Adjacency(NamedTuple):
    """The usable arcs out of node `n` are `outgoing[first[n]:first[n + 1]]`."""

    tail: Ints
    head: Ints
    first: Ints
    outgoing: Ints
    through: Bools

    @classmethod
    def of(cls, tail: Ints, head: Ints, usable: Bools, through: Bools) -> "Adjacency":
        arcs = np.flatnonzero(usable)
        outgoing = arcs[np.argsort(tail[arcs], kind="stable")]
        first = np.searchsorted(tail[outgoing], np.arange(len(through) + 1))
        return cls(tail, head, first, outgoing, through)

    def reversed(self) -> "Adjacency":
        """The same graph with every arc turned round."""
        usable = np.isin(np.arange(len(self.tail)), self.outgoing)
        return Adjacency.of(self.head, self.tail, usable, self.through)


class Pairs(NamedTuple):
    """Pairs grouped by origin, so that one search serves many: `roots[tree]` is each origin."""

    roots: Ints
    tree: Ints
    destination: Ints

    @classmethod
    def of(cls, origin: Ints, destination: Ints) -> "Pairs":
        roots, tree = np.unique(origin, return_inverse=True)
        return cls(roots, tree, destination)


class Routes:
    """The cheapest path of every pair at given arc costs. `cost` is infinite if there is none."""

    def __init__(self, graph: Adjacency, pairs: Pairs, arc_cost: Floats) -> None:
        self._graph = graph
        self._pairs = pairs
        self.distance, self._arrival = _search(*graph[1:], pairs.roots, np.array(arc_cost))
        self.cost: Floats = self.distance[pairs.tree, pairs.destination]

    def paths(self, pairs: Ints) -> list[tuple[int, ...]]:
        """The arcs of the given pairs' paths, each from origin to destination."""
        return self._forward(*self._walk(pairs))

    def _walk(self, pairs: Ints) -> tuple[Ints, Ints]:
        trees, ends = self._pairs.tree[pairs], self._pairs.destination[pairs]
        return _walk_back(self._graph.tail, self._arrival, trees, ends)

    @staticmethod
    def _forward(first: Ints, arcs: Ints) -> list[tuple[int, ...]]:
        backward = arcs.tolist()
        return [tuple(backward[start:end][::-1]) for start, end in pairwise(first.tolist())]


@compiled
def _search(
    head: Ints, first: Ints, outgoing: Ints, through: Bools, roots: Ints, arc_cost: Floats
) -> tuple[Floats, Ints]:
    """Dijkstra's method from each root: the distance to each node, and the arc that arrives."""
    distances = np.full((len(roots), len(through)), np.inf)
    arrivals = np.full((len(roots), len(through)), -1)
    for tree, root in enumerate(roots):
        distance, arrival = distances[tree], arrivals[tree]
        distance[root] = 0.0
        queue = [(0.0, root)]
        while queue:
            reached, node = heapq.heappop(queue)
            if reached > distance[node] or not (through[node] or node == root):
                continue
            for slot in range(first[node], first[node + 1]):
                arc = outgoing[slot]
                onward = reached + arc_cost[arc]
                if onward < distance[head[arc]]:
                    distance[head[arc]] = onward
                    arrival[head[arc]] = arc
                    heapq.heappush(queue, (onward, head[arc]))
    return distances, arrivals


@compiled
def _walk_back(tail: Ints, arrivals: Ints, trees: Ints, ends: Ints) -> tuple[Ints, Ints]:
    first = np.zeros(len(trees) + 1, np.int64)
    arcs = []
    for path in range(len(trees)):
        arc = arrivals[trees[path], ends[path]]
        while arc >= 0:
            arcs.append(arc)
            arc = arrivals[trees[path], tail[arc]]
        first[path + 1] = len(arcs)
    return first, np.array(arcs)
