"""How much each origin and destination ships at each price, and on what terms."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.demand import Curve, default_shape, price_range
from fleetsim.errors import InputError, require_choice
from fleetsim.fields import LARGEST, Rule, constant, fill, fill_names
from pricing.routing.curves import CurveFamily, DemandCurves
from pricing.routing.elastic_curves import ElasticCurves
from pricing.routing.lines import KinkedLines
from pricing.routing.own_curves import OwnCurves, RevenueCurve

_unset = constant(np.nan)


@dataclass(frozen=True, eq=False)
class RoutingDemands:
    """The pairs to be priced. Each has a demand curve in one of three forms.

    - A line: `price = intercept − slope × volume`. Beyond the volume `kink`, the price falls at
      the steeper `kink_slope`.
    - A `curve` of `fleetsim.Curve`, or its name, that passes through today's `price` and `volume`
      with the given `elasticity`. Its `shape` is as for a lane.
    - Its own concave `revenue`, as a `RevenueCurve`.

    All that a price brings must be carried, so a `max_price` commits capacity. A pair's paths may
    take no longer than `max_time`, and have no more arcs than `max_legs`. NaN, or None for a
    revenue, means that a pair has no such thing. `services` tell apart pairs that share their
    ends. A single value stands for every pair.
    """

    origin: Ints
    destination: Ints
    intercept: Floats = field(default_factory=_unset)
    slope: Floats = field(default_factory=_unset)
    _: KW_ONLY
    kink: Floats = field(default_factory=_unset)
    kink_slope: Floats = field(default_factory=_unset)
    price: Floats = field(default_factory=_unset)
    volume: Floats = field(default_factory=_unset)
    elasticity: Floats = field(default_factory=_unset)
    curve: Ints = field(default_factory=constant(Curve.POWER))
    shape: Floats = field(default_factory=_unset)
    revenue: tuple[RevenueCurve | None, ...] = ()
    min_price: Floats = field(default_factory=_unset)
    max_price: Floats = field(default_factory=_unset)
    max_time: Floats = field(default_factory=_unset)
    max_legs: Floats = field(default_factory=_unset)
    services: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        size = np.size(self.origin)
        object.__setattr__(self, "curve", _curve_numbers(self.curve))
        object.__setattr__(self, "revenue", _revenues(self.revenue, size))
        fill(self, size, np.int64, "origin", "destination", "curve")
        fill(self, size, np.float64, "intercept", "slope", "kink", "kink_slope")
        fill(self, size, np.float64, "price", "volume", "elasticity", "shape")
        fill(self, size, np.float64, "min_price", "max_price", "max_time", "max_legs")
        fill_names(self, size, "services")

    def __len__(self) -> int:
        return len(self.origin)

    @cached_property
    def curves(self) -> DemandCurves:
        """The curves, ready for arithmetic."""
        shape, limits = self._shape, np.array([self.min_price, self.max_price])
        straight = (self.curve == Curve.KINKED) | ((self.curve == Curve.POWER) & (shape == 1))
        families: list[tuple[Ints, CurveFamily]] = []
        if len(at := np.flatnonzero(self._is_elastic & ~straight)):
            form = self.curve[at], self.elasticity[at], shape[at]
            today = self.price[at], self.volume[at]
            families.append((at, ElasticCurves(*form, today, tuple(limits[:, at]))))
        if len(at := np.flatnonzero(self._is_own)):
            own = [curve for curve in self.revenue if curve]
            families.append((at, OwnCurves(own, tuple(limits[:, at]))))
        return DemandCurves(self._lines(), families)

    def _lines(self) -> KinkedLines:
        """Each pair's own line, or else the one through today's price and volume."""
        elastic, bends = self._is_elastic, self._is_elastic & (self.curve == Curve.KINKED)
        # Where a cut in price brings nothing more, the line ends at today's price.
        ends = bends & (self._shape == 0)
        with np.errstate(divide="ignore"):
            headroom = self.price / self.elasticity
            below = np.where(bends & ~ends, self.price / (self._shape * self.volume), np.nan)
        return KinkedLines.of(
            np.select([elastic, self._is_own], [self.price + headroom, 1], self.intercept),
            np.select([elastic, self._is_own], [headroom / self.volume, 1], self.slope),
            np.where(elastic, self.volume, self.kink),
            np.where(elastic, below, self.kink_slope),
            np.fmax(self.min_price, np.where(ends, self.price, 0)),
            self.max_price,
        )

    @cached_property
    def _is_own(self) -> Bools:
        return np.array([curve is not None for curve in self.revenue], bool)

    @cached_property
    def _is_elastic(self) -> Bools:
        given = ~np.isnan([self.price, self.volume, self.elasticity, self.shape]).all(axis=0)
        elastic: Bools = (given | (self.curve != Curve.POWER)) & ~self._is_own
        return elastic

    @cached_property
    def _shape(self) -> Floats:
        usual = default_shape(self.curve, self.elasticity)
        return np.where(np.isnan(self.shape), usual, self.shape)

    def _rules(self) -> list[Rule]:
        is_line = ~self._is_elastic & ~self._is_own
        twice = "clear it, since a curve by price, volume and elasticity or a revenue is given too"
        legs = self.max_legs
        return [
            *(
                (name, is_line | np.isnan(getattr(self, name)), twice)
                for name in ("intercept", "slope", "kink", "kink_slope")
            ),
            *(
                (name, ~self._is_own | np.isnan(getattr(self, name)), "clear it or the revenue")
                for name in ("price", "volume", "elasticity")
            ),
            *_only_where(is_line, self._line_rules()),
            *_only_where(self._is_elastic, self._elastic_rules()),
            ("min_price", ~(self.min_price < 0) & ~np.isinf(self.min_price), "give 0 or more"),
            (
                "max_price",
                ~(self.max_price < np.fmax(self.min_price, 0)),
                "give 0 or more, and no less than min_price",
            ),
            ("max_time", ~(self.max_time < 0), "give 0 or more"),
            ("max_legs", ~(legs < 1) & ~(legs > np.floor(legs)), "give a whole number from 1 up"),
        ]

    def _line_rules(self) -> list[Rule]:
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
        ]

    def _elastic_rules(self) -> list[Rule]:
        curve, shape, elasticity = self.curve, self._shape, self.elasticity
        return [
            ("curve", np.isin(curve, list(Curve)), "use one of the four demand curves"),
            ("price", _is_sized(self.price), "give today's price, above 0"),
            ("volume", _is_sized(self.volume), "give the volume at today's price, above 0"),
            (
                "elasticity",
                (elasticity >= 1e-6) & (elasticity <= 1e6),
                "give a number above 0, such as 2: the percentage lost for 1% more price",
            ),
            (
                "elasticity",
                (curve != Curve.CONSTANT) | (elasticity > 1),
                "a constant elasticity must be above 1, or a higher price always earns more",
            ),
            (
                "shape",
                (curve != Curve.POWER) | ((shape >= 0.01) & (shape <= 100)),
                "give a curvature from 0.01 to 100",
            ),
            (
                "shape",
                (curve != Curve.LOGIT) | ((shape > 0) & (shape < 1)),
                "give a win rate between 0 and 1",
            ),
            (
                "shape",
                (curve != Curve.KINKED) | ((shape >= 0) & (shape <= elasticity)),
                "give an elasticity below today's price that is between 0 and the one above it",
            ),
        ]

    def _lowest_price(self) -> Floats:
        """The price below which each curve brings no more volume, or is not defined."""
        lowest = price_range(self.curve, self.elasticity, self._shape)[0]
        lowest = np.where((self.curve == Curve.KINKED) & (self._shape == 0), 1, lowest)
        own = [curve._price(curve.max_volume) if curve else 0 for curve in self.revenue]
        return np.where(self._is_elastic, lowest * self.price, own)


def _only_where(rows: Bools, rules: list[Rule]) -> list[Rule]:
    return [(name, valid | ~rows, remedy) for name, valid, remedy in rules]


def _is_sized(values: Floats) -> Bools:
    return (values > 1 / LARGEST) & (values < LARGEST)


def _curve_numbers(curve: Any) -> Any:
    given = np.asarray(curve)
    if given.dtype.kind not in "UO":
        return curve
    names = [kind.name.lower() for kind in Curve]
    distinct, codes = np.unique(given.astype(str), return_inverse=True)
    for name in distinct.tolist():
        require_choice("curve", name, names)
    return np.array([names.index(name) for name in distinct])[codes].reshape(given.shape)


def _revenues(given: Any, size: int) -> tuple[RevenueCurve | None, ...]:
    single = given is None or isinstance(given, RevenueCurve) or callable(given)
    revenues = (given,) * size if single else tuple(given) or (None,) * size
    if len(revenues) != size:
        raise InputError(f"revenue has {len(revenues)} entries; give one or {size}")
    if not all(each is None or isinstance(each, RevenueCurve) for each in revenues):
        raise InputError("a revenue is in another form; give RevenueCurve(function, max_volume)")
    return revenues
