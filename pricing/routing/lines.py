"""Straight and kinked demand curves, whose revenue is quadratic."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, frozen


class KinkedLines(NamedTuple):
    """Demand curves in one form, each the lower of two lines that meet at the volume `kink`.

    A straight curve has the same line twice and an infinite kink. `least` and `most` are the
    volumes at the highest and lowest price allowed.
    """

    intercept: Floats
    slope: Floats
    kink: Floats
    late_intercept: Floats
    late_slope: Floats
    least: Floats
    most: Floats

    @classmethod
    def of(
        cls,
        intercept: Floats,
        slope: Floats,
        kink: Floats,
        kink_slope: Floats,
        min_price: Floats,
        max_price: Floats,
    ) -> "KinkedLines":
        """NaN means no kink or no limit."""
        bends = kink_slope > slope
        late_slope = np.where(bends, kink_slope, slope)
        late_intercept = intercept + np.where(bends, kink, 0) * (late_slope - slope)
        lines = (intercept, slope, np.where(bends, kink, np.inf), late_intercept, late_slope)
        unlimited = cls(*lines, *np.zeros((2, len(slope))))
        limited = unlimited._replace(
            least=unlimited.volume(np.fmin(max_price, intercept)),
            most=unlimited.volume(np.fmax(min_price, 0)),
        )
        return cls(*map(frozen, limited))

    def price(self, volume: Floats) -> Floats:
        """The price that brings each volume."""
        early = self.intercept - self.slope * volume
        return np.minimum(early, self.late_intercept - self.late_slope * volume)

    def volume(self, price: Floats) -> Floats:
        """The volume that each price brings."""
        early = (self.intercept - price) / self.slope
        return np.maximum(0, np.minimum(early, (self.late_intercept - price) / self.late_slope))

    def marginal_revenue(self, volume: Floats) -> Floats:
        """What one more unit adds to revenue. It drops at a kink, where this is the lower value."""
        early = self.intercept - 2 * self.slope * volume
        late = self.late_intercept - 2 * self.late_slope * volume
        return np.where(volume < self.kink, early, late)

    def best_volume(self, unit_cost: Floats) -> Floats:
        """The most profitable volume within the price limits if each unit costs `unit_cost`."""
        early = (self.intercept - unit_cost) / (2 * self.slope)
        late = (self.late_intercept - unit_cost) / (2 * self.late_slope)
        return np.clip(np.minimum(early, np.maximum(self.kink, late)), self.least, self.most)
