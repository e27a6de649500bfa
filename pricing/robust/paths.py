"""From arc times to the times of the tolled paths that a driver could ever prefer."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from fleetsim import InputError
from fleetsim.arrays import Bools, Floats, Ints

MOST_PATHS = 500
MOST_STEPS = 20_000
# A path must win by more than rounding error.
MARGIN = 1 + 1e-10


@dataclass(frozen=True, eq=False)
class _Prefix:
    """The start of a path, up to the head of its last tolled arc. Arrays end in observations."""

    crossed: frozenset[int]
    node: int
    time: Floats
    promising: Bools
    shortcuts: Floats
    """The earliest arrival at each node by leaving this path before its last tolled arc."""


class RoadNetwork:
    """A road network, and the time of each arc in each observation."""

    def __init__(
        self, ends: Sequence[tuple[Hashable, Hashable]], times: Floats, tolled: Sequence[int]
    ) -> None:
        if times.shape[1] != len(ends):
            raise InputError(
                f"there are {len(ends)} arcs but {times.shape[1]} columns of times; "
                "give one column for each arc, in the same order"
            )
        if len(set(tolled) & set(range(len(ends)))) < len(tolled):
            raise InputError(f"give each tolled arc once, as a position from 0 to {len(ends) - 1}")
        places = dict.fromkeys(place for arc in ends for place in arc)
        self._nodes = {place: node for node, place in enumerate(places)}
        self._tails = np.array([self._nodes[tail] for tail, _ in ends])
        self._heads = np.array([self._nodes[head] for _, head in ends])
        self._times = times
        self._tolled = np.array(tolled, dtype=np.int64)
        self._free = self._copies(np.setdiff1d(np.arange(len(ends)), self._tolled))

    def free_times(self, origin: Hashable, destination: Hashable) -> Floats:
        """The time of the quickest toll-free route in each observation."""
        start, end = self._node(origin), self._node(destination)
        if start == end:
            raise InputError(f"the trip starts and ends at '{origin}'; give two different places")
        times: Floats = self._distances(self._free, start)[end]
        if np.isinf(times[0]):
            raise InputError(
                f"no toll-free route leads from '{origin}' to '{destination}', so nothing limits "
                "the toll; add one, or choose another pair"
            )
        return times

    def tolled_paths(self, origin: Hashable, destination: Hashable) -> tuple[Bools, Floats]:
        """The sets of tolled arcs worth crossing, if any, and times by observation and path."""
        quickest: dict[frozenset[int], Floats] = {}
        arrivals = self._arrivals(self._node(origin), self._node(destination))
        for step, (crossed, time) in enumerate(arrivals):
            if crossed and time is not None:
                quickest[crossed] = np.minimum(quickest.get(crossed, time), time)
            if len(quickest) > MOST_PATHS or step > MOST_STEPS:
                raise InputError(
                    f"the tolled arcs combine into too many paths from '{origin}' to "
                    f"'{destination}' (the limit is {MOST_PATHS}); toll fewer arcs, or join those "
                    "in a row into one"
                )
        ordered = sorted(quickest, key=lambda crossed: (len(crossed), sorted(crossed)))
        paths = [[arc in crossed for arc in range(len(self._tolled))] for crossed in ordered]
        times = np.reshape([quickest[crossed] for crossed in ordered], (-1, len(self._times)))
        return np.array(paths), np.ascontiguousarray(times.T)

    def _arrivals(self, start: int, end: int) -> Iterator[tuple[frozenset[int], Floats | None]]:
        """Search sequences of tolled arcs, joined by quickest free routes, depth first.

        No toll is negative, so a sequence is dropped once leaving it early is no slower in any
        observation. Each comes with its time to `end`, or None if it is only a stepping stone.
        """
        tails, heads = self._tails[self._tolled], self._heads[self._tolled]
        kept, places = np.unique(np.r_[end, tails, heads], return_inverse=True)
        goal, entries, exits = places[0], *places[1:].reshape(2, -1)
        onward = cache(lambda node: self._distances(self._free, node)[kept])
        to_go = self._distances(self._copies(np.arange(len(self._tails))).T, end)[heads]
        crossing = self._times.T[self._tolled]
        now = np.zeros(len(self._times))
        stack = [_Prefix(frozenset(), start, now, now == 0, np.full_like(onward(start), np.inf))]
        while stack:
            prefix = stack.pop()
            arrival = prefix.time + onward(prefix.node)
            wins = prefix.promising & (arrival * MARGIN < prefix.shortcuts)
            yield prefix.crossed, arrival[goal] if wins[goal].any() else None
            earliest = np.minimum(prefix.shortcuts, arrival)
            after = arrival[entries] + crossing
            promising = wins[entries] & (after * MARGIN < earliest[exits])
            promising &= (after + to_go) * MARGIN < earliest[goal]
            stack += [
                _Prefix(prefix.crossed | {arc}, heads[arc], after[arc], promising[arc], earliest)
                for arc in np.flatnonzero(promising.any(axis=1)).tolist()
            ]

    def _node(self, place: Hashable) -> int:
        if place not in self._nodes:
            some = ", ".join(f"'{known}'" for known in list(self._nodes)[:5])
            raise InputError(f"'{place}' is not in the graph; give a place such as {some}")
        return self._nodes[place]

    def _copies(self, arcs: Ints) -> sparse.csr_array:
        """One disjoint copy of these arcs per observation, so that one search serves them all."""
        size, count = len(self._nodes), len(self._times)
        pairs, pair = np.unique(self._tails[arcs] * size + self._heads[arcs], return_inverse=True)
        # A sparse matrix would add parallel arcs up.
        times = np.full((len(pairs), count), np.inf)
        np.minimum.at(times, pair, self._times.T[arcs])
        offsets = size * np.arange(count)
        tails, heads = (np.add.outer(side, offsets).ravel() for side in np.divmod(pairs, size))
        return sparse.csr_array((times.ravel(), (tails, heads)), shape=(size * count,) * 2)

    def _distances(self, copies: sparse.csr_array | sparse.csc_array, node: int) -> Floats:
        """Quickest times from `node`, by node and observation."""
        size = len(self._nodes)
        starts = node + size * np.arange(len(self._times))
        return np.reshape(dijkstra(copies, indices=starts, min_only=True), (-1, size)).T
