"""What drivers would have paid in observed conditions, and the best tolls in hindsight."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints

TIE = 1e-9
"""Amounts this close, relative to their size, are equal. Ties go to the owner."""


@dataclass(frozen=True, eq=False)
class History:
    """`savings[observation, path]` in money, and `paths[path, arc]`: the arcs that each crosses."""

    savings: Floats
    paths: Bools

    @cached_property
    def _tolerance(self) -> Floats:
        return np.asarray(TIE * np.abs(self.savings).max(axis=1))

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

    def choices(self, tolls: Floats) -> Ints:
        """The path taken in each observation at these arc tolls, or −1 for a free route."""
        surplus, totals = self._options(tolls)
        return self._pick(surplus, totals) - 1

    def payments(self, tolls: Floats) -> Floats:
        """The toll paid in each observation."""
        return np.append(self.paths @ tolls, 0.0)[self.choices(tolls)]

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
            if (earned := self.revenue(trial)) > revenue * (1 + TIE):
                tolls, revenue, settled = trial, earned, 1
            arc = (arc + 1) % arcs
        return tolls

    def _best_toll(self, arc: int, tolls: Floats, prices: Sequence[float] | None) -> float:
        """Each driver stays on `arc` up to some toll, and revenue peaks at one of those."""
        crosses = np.r_[False, self.paths[:, arc]]
        if not crosses.any():
            return float(tolls[arc])
        surplus, totals = self._options(np.where(np.arange(len(tolls)) == arc, 0.0, tolls))
        staying, leaving = np.where(crosses, surplus, -np.inf), np.where(crosses, -np.inf, surplus)
        limits = staying.max(axis=1) - leaving.max(axis=1)
        # What the other arcs lose when a driver leaves this one.
        lost = totals[self._pick(staying, totals)] - totals[self._pick(leaving, totals)]
        leaves_at = limits + np.where(limits + lost >= 0, self._tolerance, -self._tolerance)
        options = np.unique(np.r_[0.0, limits[limits > 0]] if prices is None else prices)
        order = np.argsort(leaves_at)
        gone = np.searchsorted(leaves_at[order], options)
        revenue = options * (len(limits) - gone) - np.r_[0.0, lost[order].cumsum()][gone]
        return float(options[revenue.argmax()])

    def _options(self, tolls: Floats) -> tuple[Floats, Floats]:
        """What each choice leaves the driver and pays the owner, with the free route first."""
        totals = np.r_[0.0, self.paths @ tolls]
        return np.pad(self.savings, ((0, 0), (1, 0))) - totals, totals

    def _pick(self, surplus: Floats, totals: Floats) -> Ints:
        """Of the choices that leave the driver most, the one that pays most."""
        best = surplus >= (surplus.max(axis=1) - self._tolerance)[:, None]
        return np.asarray(np.where(best, totals, -1.0).argmax(axis=1))
