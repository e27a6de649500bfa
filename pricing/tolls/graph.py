"""Cheapest routes in a directed graph with parallel arcs, closed arcs and rebates."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import SolverError

# Costs that differ by less than this are tied. Costs are scaled to the order of 10 beforehand.
TIE = 1e-6


class TollGraph:
    """Arcs from `tail` to `head`. Each query brings their weights, infinite where closed."""

    def __init__(self, size: int, tail: Ints, head: Ints) -> None:
        self.size = size
        self.tail = tail
        self.head = head
        self._by_tail = np.argsort(tail, kind="stable")
        self._starts = np.searchsorted(tail[self._by_tail], np.arange(size + 1)).astype(np.int32)
        self._heads = head[self._by_tail].astype(np.int32)
        self._between: dict[tuple[int, int], list[int]] = {}
        for arc, ends in enumerate(zip(tail.tolist(), head.tolist(), strict=True)):
            self._between.setdefault(ends, []).append(arc)

    def reversed(self) -> "TollGraph":
        """The same arcs the other way round, for distances to a node."""
        return TollGraph(self.size, self.head, self.tail)

    def distances(self, weights: Floats, sources: Ints) -> Floats:
        """The cheapest cost from each source (rows) to every node (columns)."""
        return self.trees(weights, sources)[0]

    def between(self, weights: Floats, sources: Ints, targets: Ints) -> Floats:
        """The cheapest cost from each source to its own target."""
        return self.distances(weights, sources)[np.arange(len(sources)), targets]

    def trees(self, weights: Floats, sources: Ints) -> tuple[Floats, Ints]:
        """`distances`, and the node before each node on its cheapest route."""
        roots, row = np.unique(sources, return_inverse=True)
        potential = self._potential(weights)
        lifted = np.maximum(weights + potential[self.tail] - potential[self.head], 0)
        # Built from its parts, the matrix keeps parallel arcs apart and zero weights as arcs.
        parts = (lifted[self._by_tail], self._heads, self._starts)
        matrix = csr_array(parts, shape=(self.size, self.size))
        distance, before = dijkstra(matrix, indices=roots, return_predecessors=True)
        # Some releases of SciPy reach a node through a closed arc, at an infinite distance.
        before[np.isinf(distance)] = -1
        distance += potential - potential[roots, None]
        return distance[row], before[row].astype(np.int64)

    def route(self, weights: Floats, before: Ints, node: int) -> list[int]:
        """The arcs that lead to `node`, in order, along one row of `trees`."""
        arcs = []
        while (previous := int(before[node])) >= 0:
            arcs.append(min(self._between[previous, node], key=weights.__getitem__))
            node = previous
        return arcs[::-1]

    def _potential(self, weights: Floats) -> Floats:
        """Node values that lift every weight to zero or more (Johnson, 1977).

        SciPy's version takes a cycle of cost zero, less a rounding error, for a negative one,
        and the best rebates often leave just such a cycle.
        """
        potential = np.zeros(self.size)
        for _ in range(self.size + 1):
            offered = potential[self.tail] + weights
            better = offered < potential[self.head] - TIE / 100
            if not better.any():
                return potential
            np.minimum.at(potential, self.head[better], offered[better])
        raise SolverError("these rebates would pay customers to drive in circles")
