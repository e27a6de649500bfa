"""What drivers would have paid in observed conditions, and the best tolls in hindsight."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints

TIE = 1e-9
"""Amounts this close, relative to their size, are equal. Ties go to the owner."""


class Drivers(ABC):
    """Those who choose a way in each observation: on one trip, or between many pairs of places."""

    @abstractmethod
    def payments(self, tolls: Floats) -> Floats:
        """The toll paid a trip in each observation."""

    @abstractmethod
    def usage(self, tolls: Floats) -> Floats:
        """The share of trips that take a tolled path in each observation."""

    @abstractmethod
    def exits(self, arc: int, tolls: Floats) -> Floats:
        """Four rows, with a column for each driver who could cross `arc`, given the other tolls.

        They are the most that the driver would pay there, the same with ties settled, the trips
        that the driver stands for, and what the other arcs lose when those trips leave this one.
        """

    def revenue(self, tolls: Floats) -> float:
        """The mean toll paid."""
        return float(self.payments(tolls).mean())

    def improve(self, tolls: Floats, prices: Sequence[float] | None = None) -> Floats:
        """Give one arc after another its best toll until none gains. Exact for a single arc."""
        revenue, arcs = self.revenue(tolls), len(tolls)
        arc = settled = 0
        while settled < arcs:
            trial = tolls.copy()
            trial[arc] = self._best_toll(arc, tolls, prices)
            settled += 1
            if trial[arc] != tolls[arc] and (earned := self.revenue(trial)) > revenue * (1 + TIE):
                tolls, revenue, settled = trial, earned, 1
            arc = (arc + 1) % arcs
        return tolls

    def _best_toll(self, arc: int, tolls: Floats, prices: Sequence[float] | None) -> float:
        """Each driver stays on `arc` up to some toll, and revenue peaks at one of those."""
        limits, leaves_at, trips, lost = self.exits(arc, tolls)
        if not limits.size:
            return float(tolls[arc])
        options = np.unique(np.append(limits[limits > 0], 0.0) if prices is None else prices)
        order = np.argsort(leaves_at)
        gone = np.searchsorted(leaves_at[order], options)
        left, forgone = (np.append(0.0, each[order].cumsum())[gone] for each in (trips, lost))
        return float(options[np.argmax(options * (trips.sum() - left) - forgone)])


@dataclass(frozen=True, eq=False)
class History(Drivers):
    """`savings[observation, path]` in money, and `paths[path, arc]`: the arcs that each crosses."""

    savings: Floats
    paths: Bools

    @cached_property
    def _tolerance(self) -> Floats:
        return np.asarray(TIE * np.abs(self.savings).max(axis=1))

    @cached_property
    def _free_first(self) -> Floats:
        return np.pad(self.savings, ((0, 0), (1, 0)))

    @cached_property
    def useful(self) -> Ints:
        """The paths that some tolls could make a driver's choice in some observation.

        Such a path beats the free routes, and every path that crosses only some of its arcs.
        """
        found = []
        for path, crossed in enumerate(self.paths):
            within = ~self.paths[:, ~crossed].any(axis=1) & (self.paths != crossed).any(axis=1)
            rival = self.savings[:, within].max(axis=1, initial=0.0)
            if (self.savings[:, path] > rival + self._tolerance).any():
                found.append(path)
        return np.array(found, dtype=np.int64)

    @property
    def useful_arcs(self) -> Bools:
        """Whether each arc lies on a useful path."""
        return np.asarray(self.paths[self.useful].any(axis=0))

    def choices(self, tolls: Floats) -> Ints:
        """The path taken in each observation at these arc tolls, or −1 for a free route."""
        surplus, totals = self._options(tolls)
        return self._pick(surplus, totals) - 1

    def payments(self, tolls: Floats) -> Floats:
        return np.append(self.paths @ tolls, 0.0)[self.choices(tolls)]

    def usage(self, tolls: Floats) -> Floats:
        return np.asarray(self.choices(tolls) >= 0, dtype=float)

    def exits(self, arc: int, tolls: Floats) -> Floats:
        crosses = np.append(False, self.paths[:, arc])
        if not crosses.any():
            return np.empty((4, 0))
        surplus, totals = self._options(np.where(np.arange(len(tolls)) == arc, 0.0, tolls))
        staying, leaving = np.where(crosses, surplus, -np.inf), np.where(crosses, -np.inf, surplus)
        limits = staying.max(axis=1) - leaving.max(axis=1)
        lost = totals[self._pick(staying, totals)] - totals[self._pick(leaving, totals)]
        leaves_at = limits + np.where(limits + lost >= 0, self._tolerance, -self._tolerance)
        return np.array([limits, leaves_at, np.ones(len(limits)), lost])

    def _options(self, tolls: Floats) -> tuple[Floats, Floats]:
        """What each choice leaves the driver and pays the owner, with the free route first."""
        totals = np.append(0.0, self.paths @ tolls)
        return self._free_first - totals, totals

    def _pick(self, surplus: Floats, totals: Floats) -> Ints:
        """Of the choices that leave the driver most, the one that pays most."""
        best = surplus >= (surplus.max(axis=1) - self._tolerance)[:, None]
        return np.asarray(np.where(best, totals, -1.0).argmax(axis=1))
