"""The demand curves of all pairs, whatever their form, behind one set of questions."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from fleetsim.arrays import Floats, Ints, frozen
from pricing.routing.lines import KinkedLines

_SPAN = 0.1
"""A curve's bend is measured this share of the volume to either side, which smooths a kink."""
_FLATTEST = 0.05
"""The least fall in price, for a doubling of volume, that a line standing for a curve is given."""


class CurveFamily(Protocol):
    """Curves of one form, with concave revenue. Arrays have an entry for each of its pairs."""

    @property
    def least(self) -> Floats:
        """The volume at the highest price allowed."""

    @property
    def most(self) -> Floats:
        """A volume that the price limits allow, and beyond which none is better."""

    def price(self, volume: Floats) -> Floats: ...

    def volume(self, price: Floats) -> Floats: ...

    def marginal_revenue(self, volume: Floats) -> Floats: ...

    def best_volume(self, unit_cost: Floats) -> Floats: ...


class DemandCurves:
    """`lines` and its fields have an entry for every pair, but a `curved` pair's means nothing."""

    def __init__(self, lines: KinkedLines, families: Sequence[tuple[Ints, CurveFamily]]) -> None:
        self.lines = lines
        self.intercept, self.slope, self.kink, self.late_intercept, self.late_slope = lines[:5]
        self._families = families
        self.curved = np.zeros(len(lines.least), bool)
        least, most = lines.least.copy(), lines.most.copy()
        for pairs, family in families:
            self.curved[pairs], least[pairs], most[pairs] = True, family.least, family.most
        self.least: Floats = frozen(least)
        self.most: Floats = frozen(most)

    def price(self, volume: Floats) -> Floats:
        """The price that brings each volume."""
        return self._ask("price", volume)

    def volume(self, price: Floats) -> Floats:
        """The volume that each price brings."""
        return self._ask("volume", price)

    def revenue(self, volume: Floats) -> float:
        """The revenue of all pairs together."""
        return float(self.price(volume) @ volume)

    def marginal_revenue(self, volume: Floats) -> Floats:
        """What one more unit adds to revenue."""
        return self._ask("marginal_revenue", volume)

    def best_volume(self, unit_cost: Floats) -> Floats:
        """The most profitable volume within the price limits if each unit costs `unit_cost`."""
        return self._ask("best_volume", unit_cost)

    @cached_property
    def top_price(self) -> Floats:
        """The price at which demand ends, which is also what the first unit earns."""
        return self.price(np.zeros(len(self.most)))

    @cached_property
    def typical_price(self) -> Floats:
        """A price of the size that each pair pays. A curve's top price may be far above that."""
        return np.where(self.curved, self.price(self.most / 8), self.top_price)

    def lines_at_cost(self, unit_cost: Floats) -> KinkedLines:
        """Lines that answer to a cost near `unit_cost` as the curves do, and to it exactly."""
        if not self._families:
            return self.lines
        volume = self.best_volume(unit_cost)
        is_free = (self.least < volume) & (volume < self.most)
        return self._tangents(volume, np.where(is_free, unit_cost, self.marginal_revenue(volume)))

    def lines_at_volume(self, volume: Floats) -> KinkedLines:
        """Lines whose marginal revenue near `volume` is that of the curves."""
        return self._tangents(volume, self.marginal_revenue(volume))

    def _tangents(self, volume: Floats, marginal: Floats) -> KinkedLines:
        around = np.where(volume > 0, volume, 1e-3 * self.most)
        below, above = (1 - _SPAN) * around, np.minimum((1 + _SPAN) * around, self.most)
        fall = self.marginal_revenue(below) - self.marginal_revenue(above)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = np.fmax(fall / (2 * (above - below)), _FLATTEST * self.price(around) / around)
        slope = np.where(np.isfinite(slope) & (slope > 0), slope, 1.0)
        intercept = marginal + 2 * slope * volume
        no_kink = np.full(len(slope), np.inf)
        straight = KinkedLines(intercept, slope, no_kink, intercept, slope, self.least, self.most)
        mixed = (np.where(self.curved, *both) for both in zip(straight, self.lines, strict=True))
        return KinkedLines(*map(frozen, mixed))

    def _ask(self, question: str, given: Floats) -> Floats:
        given = np.asarray(given, dtype=float)
        answer: Floats = getattr(self.lines, question)(given)
        for pairs, family in self._families:
            answer[pairs] = getattr(family, question)(given[pairs])
        return answer
