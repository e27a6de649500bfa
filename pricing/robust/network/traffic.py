"""The drivers of several pairs of places, in the same observations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from fleetsim.arrays import Bools, Floats, Ints
from pricing.robust.history import Drivers, History


@dataclass(frozen=True, eq=False)
class Traffic(Drivers):
    """Each pair's history, over the same arcs, and its share of all trips."""

    pairs: tuple[History, ...]
    shares: Floats

    @cached_property
    def useful_arcs(self) -> Bools:
        """By pair and arc: whether some of the pair's trips could pay there."""
        return np.array([pair.useful_arcs for pair in self.pairs]) & (self.shares > 0)[:, None]

    def payments(self, tolls: Floats) -> Floats:
        return np.asarray(self.shares @ [pair.payments(tolls) for pair in self.pairs])

    def usage(self, tolls: Floats) -> Floats:
        return np.asarray(self.shares @ [pair.usage(tolls) for pair in self.pairs])

    def exits(self, arc: int, tolls: Floats) -> Floats:
        weighted = (
            pair.exits(arc, tolls) * [[1.0], [1.0], [share], [share]]
            for pair, share in zip(self.pairs, self.shares, strict=True)
        )
        return np.hstack(list(weighted))

    def groups(self) -> list["Group"]:
        """The pairs that could pay, in groups that have no useful arc in common."""
        useful = self.useful_arcs
        labels = connected_components(useful @ useful.T)[1]
        paying = np.unique(labels[useful.any(axis=1)])
        return [self._group(np.flatnonzero(labels == label)) for label in paying]

    def _group(self, members: Ints) -> "Group":
        arcs = np.asarray(self.useful_arcs[members].any(axis=0))
        pairs = tuple(
            History(pair.savings[:, pair.useful], pair.paths[pair.useful][:, arcs])
            for pair in map(self.pairs.__getitem__, members)
        )
        return Group(members, arcs, Traffic(pairs, self.shares[members]))


@dataclass(frozen=True, eq=False)
class Group:
    """Pairs that must be priced together. Their `traffic` has only useful paths and `arcs`."""

    members: Ints
    arcs: Bools
    traffic: Traffic
