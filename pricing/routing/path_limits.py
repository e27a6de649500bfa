"""Cheapest paths within limits on their time and their number of legs."""

import heapq
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.compiled import compiled
from pricing.routing.graph import Adjacency, Pairs, Routes

_ROUNDING = 1e-9
"""Times of 0.1 and 0.2 must fit a limit of 0.3."""


class PathLimits(NamedTuple):
    """Each arc's time, and each pair's limits, which are infinite where it has none."""

    arc_time: Floats
    time: Floats
    legs: Floats

    @classmethod
    def of(cls, arc_time: Floats, max_time: Floats, max_legs: Floats) -> "PathLimits":
        time = np.fmin(max_time, np.inf) * (1 + _ROUNDING)
        return cls(np.nan_to_num(arc_time), time, np.fmin(max_legs, np.inf))

    @property
    def limited(self) -> Bools:
        return np.isfinite(self.time) | np.isfinite(self.legs)


class LimitedRoutes(Routes):
    """Each pair's cheapest path among those that its limits allow. `distance` ignores limits.

    The search is exact, so a bound that rests on it is valid. It is needed only for the pairs
    whose cheapest path of all breaks a limit.
    """

    def __init__(
        self, graph: Adjacency, pairs: Pairs, arc_cost: Floats, limits: PathLimits
    ) -> None:
        super().__init__(graph, pairs, arc_cost)
        self._detours: dict[int, tuple[int, ...]] = {}
        checked = np.flatnonzero(limits.limited & np.isfinite(self.cost))
        first, arcs = self._walk(checked)
        legs = np.diff(first)
        time = np.bincount(np.arange(len(legs)).repeat(legs), limits.arc_time[arcs], len(legs))
        barred = checked[(time > limits.time[checked]) | (legs > limits.legs[checked])]
        barred = barred[np.argsort(pairs.tree[barred], kind="stable")]
        trees, starts = np.unique(pairs.tree[barred], return_index=True)
        arc_cost = np.array(arc_cost)
        # One call for each origin, so that Ctrl-C is heard between them.
        for tree, group in zip(trees, np.split(barred, starts[1:]), strict=False):
            own = PathLimits(limits.arc_time, limits.time[group], limits.legs[group])
            ends = pairs.destination[group]
            self.cost[group], *paths = _search(*graph[1:], pairs.roots[tree], ends, arc_cost, own)
            self._detours.update(zip(group.tolist(), self._forward(*paths), strict=True))

    def paths(self, pairs: Ints) -> list[tuple[int, ...]]:
        return list(map(self._detours.get, pairs.tolist(), super().paths(pairs)))


@compiled
def _search(
    head: Ints,
    first: Ints,
    outgoing: Ints,
    through: Bools,
    root: int,
    ends: Ints,
    arc_cost: Floats,
    limits: PathLimits,
) -> tuple[Floats, Ints, Ints]:
    """Label setting: the cost of reaching each end within its limits, and its arcs, backward.

    Partial paths, or labels, are settled from the cheapest. One is dropped if its node has a
    settled label that is no slower and has no more legs, which also rules out cycles.
    """
    # What no pair limits is not counted, so that it keeps no label alive.
    counts_time, counts_legs, most_time, most_legs = 0.0, 0.0, 0.0, 0.0
    wanted, also_wanted = np.full(len(through), -1), np.full(len(ends), -1)
    for pair in range(len(ends)):
        also_wanted[pair], wanted[ends[pair]] = wanted[ends[pair]], pair
        most_time, most_legs = max(most_time, limits.time[pair]), max(most_legs, limits.legs[pair])
        counts_time = 1.0 if limits.time[pair] < np.inf else counts_time
        counts_legs = 1.0 if limits.legs[pair] < np.inf else counts_legs

    # A settled label is its time, legs, parent, last arc, and the one before it at its node.
    labels = [(0.0, 0.0, -1, -1, -1)]
    labels.pop()
    newest = np.full(len(through), -1)

    def is_beaten(node: int, time: float, legs: float) -> bool:
        label = newest[node]
        while label >= 0 and (labels[label][0] > time or labels[label][1] > legs):
            label = labels[label][4]
        return bool(label >= 0)

    costs, answers, waiting = np.full(len(ends), np.inf), np.full(len(ends), -1), len(ends)
    queue = [(0.0, 0.0, 0.0, -1, -1)]
    while queue and waiting:
        cost, time, legs, parent, arrival = heapq.heappop(queue)
        node = head[arrival] if arrival >= 0 else root
        if is_beaten(node, time, legs):
            continue
        labels.append((time, legs, parent, arrival, newest[node]))
        newest[node] = len(labels) - 1
        pair = wanted[node]
        while pair >= 0:
            if answers[pair] < 0 and time <= limits.time[pair] and legs <= limits.legs[pair]:
                costs[pair], answers[pair] = cost, newest[node]
                waiting -= 1
            pair = also_wanted[pair]
        if not (through[node] or node == root) or legs + counts_legs > most_legs:
            continue
        for slot in range(first[node], first[node + 1]):
            arc = outgoing[slot]
            later, longer = time + counts_time * limits.arc_time[arc], legs + counts_legs
            if later <= most_time and not is_beaten(head[arc], later, longer):
                heapq.heappush(queue, (cost + arc_cost[arc], later, longer, newest[node], arc))

    starts, arcs = np.zeros(len(ends) + 1, np.int64), []
    for pair in range(len(ends)):
        label = answers[pair]
        while label > 0:
            arcs.append(labels[label][3])
            label = labels[label][2]
        starts[pair + 1] = len(arcs)
    return costs, starts, np.array(arcs)
