"""Revenue as a quadratic programme can see it: blocks of volume, each with a straight margin."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from pricing.routing.formulation import Units
from pricing.routing.paths import PathPool

_FIRST_POINTS = (0.5, 0.9, 0.99, 1.01, 1.1, 2.0)
"""Multiples of the volume that a pair is expected to ship."""
_HEADROOM = 10
"""The first units of a curve are shown as earning at most this multiple of the pair's cost."""
_SIDE = 1e-6
_STEEPEST = 1e6
_NARROWEST = 1e-10


class Blocks(NamedTuple):
    """From `low` to `high` units of a block are sold, and `v` of them earn `v(value − slope·v)`.

    Each of a pair's blocks earns less than the one before, so it fills only when that is full.
    """

    pair: Ints
    value: Floats
    slope: Floats
    low: Floats
    high: Floats


class Outline:
    """Blocks that are exact for lines. For a curve, they join known points of marginal revenue.

    More points are added where a solution lands, until the outline is true there.
    """

    def __init__(self, pool: PathPool, charge: Floats) -> None:
        """`charge` is a guess at the best charges, which tells where on each curve to look."""
        self._curves = curves = pool.problem.demands.curves
        self._units = Units.of(pool.problem)
        self._volumes: list[Floats] = []
        self._marginals: list[Floats] = []
        self._ceiling = _HEADROOM * curves.typical_price
        if curves.curved.any():
            unit_cost = pool.lowest_costs(charge)
            expected = curves.best_volume(unit_cost)
            self._add(curves.least, curves.least, curves.curved)
            self._add_best(expected, unit_cost, curves.curved)
            for multiple in _FIRST_POINTS:
                volume = np.clip(multiple * expected, curves.least, curves.most)
                self._add(volume, volume, curves.curved)

    def refine(self, volume: Floats, unit_cost: Floats, allowed_loss: float) -> float:
        """Add points for a solution, and return the profit that it loses by the outline's error."""
        curves, is_open = self._curves, self._curves.curved & np.isfinite(unit_cost)
        best, volume = curves.best_volume(unit_cost), np.clip(volume, curves.least, curves.most)
        revenue = best * curves.price(best) - volume * curves.price(volume)
        loss = is_open * (revenue - np.where(is_open, unit_cost, 0) * (best - volume))
        is_off = loss > allowed_loss / len(loss)
        self._add_best(best, unit_cost, is_off)
        self._add(volume, volume, is_off)
        return float(loss.sum())

    def blocks(self) -> Blocks:
        parts = [*self._line_blocks(), *(self._curve_blocks() if self._volumes else ())]
        return Blocks(*map(np.concatenate, zip(*parts, strict=True)))

    def _add(self, volume: Floats, measured_at: Floats, pairs: Bools) -> None:
        """The other pairs repeat their last point, which makes no block."""
        marginal = self._curves.marginal_revenue(measured_at)
        for points, new in ((self._volumes, volume), (self._marginals, marginal)):
            points.append(np.where(pairs, new, points[-1]) if points else new)

    def _add_best(self, best: Floats, unit_cost: Floats, pairs: Bools) -> None:
        """A best volume is often at a kink, so marginal revenue is taken on each side of it."""
        curves = self._curves
        for side in (1 - _SIDE, 1 + _SIDE):
            self._add(best, np.clip(side * best, curves.least, curves.most), pairs)
        paid = np.where(best > curves.least, unit_cost, 0)
        self._ceiling = np.maximum(self._ceiling, _HEADROOM * paid)

    def _line_blocks(self) -> tuple[Blocks, Blocks]:
        lines, straight = self._curves.lines, ~self._curves.curved
        low, high = np.minimum(lines.least, lines.kink), np.minimum(lines.most, lines.kink)
        at = np.flatnonzero(straight)
        early = Blocks(at, lines.intercept[at], lines.slope[at], low[at], high[at])
        at = np.flatnonzero(straight & (lines.kink < lines.most))
        kink, slope = lines.kink[at], lines.late_slope[at]
        value = lines.late_intercept[at] - 2 * slope * kink
        late = Blocks(
            at, value, slope, np.maximum(lines.least[at] - kink, 0), lines.most[at] - kink
        )
        return early, late

    def _curve_blocks(self) -> tuple[Blocks, Blocks]:
        at, units = np.flatnonzero(self._curves.curved), self._units
        least, nothing = self._curves.least[at], np.zeros(len(at))
        # Sorted apart, the points describe a concave revenue whatever their rounding.
        volume = np.sort(np.array(self._volumes).T[at])
        marginal = -np.sort(-np.minimum(self._marginals, self._ceiling).T[at])
        width = np.diff(volume)
        row, point = np.nonzero(width > _NARROWEST * volume[:, 1:])
        value, width = marginal[row, point], width[row, point]
        slope = (value - marginal[row, point + 1]) / (2 * width)
        slope = np.minimum(slope, _STEEPEST * units.price / units.volume)
        committed = Blocks(at, nothing, nothing, least, least)
        return committed, Blocks(at[row], value, slope, np.zeros(len(row)), width)
