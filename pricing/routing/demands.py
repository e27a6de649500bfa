"""How much each origin and destination ships at each price."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints, frozen
from fleetsim.fields import LARGEST, Rule, constant, fill, fill_names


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

    def price(self, volume: Floats) -> Floats:
        """The price that brings each volume."""
        early = self.intercept - self.slope * volume
        return np.minimum(early, self.late_intercept - self.late_slope * volume)

    def volume(self, price: Floats) -> Floats:
        """The volume that each price brings."""
        early = (self.intercept - price) / self.slope
        return np.maximum(0, np.minimum(early, (self.late_intercept - price) / self.late_slope))

    def revenue(self, volume: Floats) -> float:
        """The revenue of all pairs together."""
        return float(self.price(volume) @ volume)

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


@dataclass(frozen=True, eq=False)
class RoutingDemands:
    """The pairs to be priced, each with `price = intercept − slope × volume`.

    Beyond the volume `kink`, the price falls at the steeper `kink_slope`. All that a price brings
    must be carried, so a `max_price` commits capacity. NaN means no kink or no limit. `services`
    tell apart pairs that share their ends. A single number stands for every pair.
    """

    origin: Ints
    destination: Ints
    intercept: Floats
    slope: Floats
    _: KW_ONLY
    kink: Floats = field(default_factory=constant(np.nan))
    kink_slope: Floats = field(default_factory=constant(np.nan))
    min_price: Floats = field(default_factory=constant(np.nan))
    max_price: Floats = field(default_factory=constant(np.nan))
    services: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        size = np.size(self.origin)
        fill(self, size, np.int64, "origin", "destination")
        fill(self, size, np.float64, "intercept", "slope", "kink", "kink_slope")
        fill(self, size, np.float64, "min_price", "max_price")
        fill_names(self, size, "services")

    def __len__(self) -> int:
        return len(self.origin)

    @cached_property
    def curves(self) -> KinkedLines:
        """The curves, ready for arithmetic."""
        bends = self.kink_slope > self.slope
        late_slope = np.where(bends, self.kink_slope, self.slope)
        late_intercept = self.intercept + np.where(bends, self.kink, 0) * (late_slope - self.slope)
        lines = (self.intercept, self.slope, np.where(bends, self.kink, np.inf))
        unlimited = KinkedLines(*lines, late_intercept, late_slope, *np.zeros((2, len(self))))
        limited = unlimited._replace(
            least=unlimited.volume(np.fmin(self.max_price, self.intercept)),
            most=unlimited.volume(np.fmax(self.min_price, 0)),
        )
        return KinkedLines(*map(frozen, limited))

    def _rules(self) -> list[Rule]:
        straight = np.isnan(self.kink) & np.isnan(self.kink_slope)
        steeper = (self.kink_slope >= self.slope) & (self.kink_slope < LARGEST)
        falls = "give a slope above 0: it is the fall in price for each unit of volume"
        return [
            ("intercept", self.intercept >= 0, "give the price at which demand ends, 0 or more"),
            ("intercept", self.intercept < LARGEST, "give a smaller price"),
            ("slope", (self.slope > 0) & (self.slope < LARGEST), falls),
            ("slope", self.slope > self.intercept / LARGEST, "give a steeper slope"),
            (
                "kink",
                straight | ((self.kink >= 0) & (self.kink < LARGEST)),
                "give the volume at which kink_slope takes over, 0 or more",
            ),
            (
                "kink_slope",
                straight | steeper,
                "give a slope at least as steep as the one before the kink",
            ),
            ("min_price", ~(self.min_price < 0) & ~np.isinf(self.min_price), "give 0 or more"),
            (
                "max_price",
                ~(self.max_price < np.fmax(self.min_price, 0)),
                "give 0 or more, and no less than min_price",
            ),
        ]
