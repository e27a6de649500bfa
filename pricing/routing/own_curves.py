"""A user's own revenue functions, of which only values are known."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from fleetsim.fields import LARGEST

FIRST_UNIT = 1e-15
"""The share of a curve's largest volume at which its first unit is priced."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_STEP = 1e-7
"""Marginal revenue is measured over this share of the volume."""
_SAMPLES = np.append(np.geomspace(1e-9, 1 / 64, 24, endpoint=False), np.arange(1, 65) / 64)


@dataclass(frozen=True)
class RevenueCurve:
    """A pair's revenue as any concave `function` of its volume, from 0 up to `max_volume`.

    The function takes one number above 0 and returns one. It needs no derivative, and may have
    kinks. A volume of 0 earns nothing, and the price is revenue over volume. Concavity is checked
    at 88 volumes; between them it is taken on trust, and the bound on profit rests on it.
    """

    function: Callable[[float], float]
    max_volume: float

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"the revenue is {self.function!r}; give a function of the volume")
        if not (isinstance(self.max_volume, Real) and 0 < float(self.max_volume) < LARGEST):
            wanted = "give the most that the pair could ship, above 0"
            raise InputError(f"max_volume is {self.max_volume!r}; {wanted}")

    def _fault(self) -> str:
        """What is wrong with the function, with the remedy, or nothing."""
        volumes = np.append(0, _SAMPLES * self.max_volume)
        revenues = np.zeros(len(volumes))
        for at, volume in enumerate(volumes[1:].tolist(), start=1):
            try:
                revenues[at] = value = float(self.function(volume))
            except (ArithmeticError, TypeError, ValueError) as error:
                return f"fails at the volume {volume:g} ({error}); mend it, or lower max_volume"
            if not math.isfinite(value):
                return f"is {value} at the volume {volume:g}; mend it, or lower max_volume"
        weight = np.diff(volumes)[:-1] / (volumes[2:] - volumes[:-2])
        chord = (1 - weight) * revenues[:-2] + weight * revenues[2:]
        sags = revenues[1:-1] < chord - 1e-9 * np.abs(revenues).max()
        if sags.any():
            near = volumes[1 + sags.argmax()]
            remedy = "each unit must add no more than the one before it"
            return f"is not concave near the volume {near:g}; {remedy}"
        if revenues.max() <= 0:
            return "is never above 0; give what the volume earns"
        return ""

    def _earns(self, volume: float) -> float:
        return float(self.function(volume)) if volume > 0 else 0.0

    def _price(self, volume: float) -> float:
        volume = min(volume, self.max_volume) if volume > 0 else FIRST_UNIT * self.max_volume
        return self._earns(volume) / volume

    def _volume(self, price: float) -> float:
        """The most that sells at this price or above."""
        low, high = 0.0, float(self.max_volume)
        if self._price(high) >= price:
            return high
        if self._price(low) < price:
            return low
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if self._price(middle) >= price else (low, middle)
        return low

    def _marginal(self, volume: float) -> float:
        if volume <= 0:
            return self._price(0)
        volume = min(volume, self.max_volume)
        low, high = volume * (1 - _STEP), min(volume * (1 + _STEP), self.max_volume)
        return (self._earns(high) - self._earns(low)) / (high - low)

    def _best_volume(self, unit_cost: float, least: float, most: float) -> float:
        """Golden-section search. SciPy's stops at eight digits, too few at a kink."""
        if math.isinf(unit_cost):
            return least

        def profit(volume: float) -> float:
            return self._earns(volume) - unit_cost * volume

        low, high = least, most
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        at_left, at_right = profit(left), profit(right)
        while high - low > 1e-12 * high + FIRST_UNIT * most:
            if at_left >= at_right:
                high, right, at_right = right, left, at_left
                at_left = profit(left := high - _GOLDEN * (high - low))
            else:
                low, left, at_left = left, right, at_right
                at_right = profit(right := low + _GOLDEN * (high - low))
        return max(least, most, left, key=profit)


class OwnCurves:
    """The pairs that have a `RevenueCurve`, as one family."""

    def __init__(self, curves: Sequence[RevenueCurve], limits: tuple[Floats, Floats]) -> None:
        self._curves = curves
        min_price, max_price = limits
        is_capped = max_price < self.price(np.zeros(len(curves)))
        self.least: Floats = np.where(is_capped, self.volume(np.fmin(max_price, np.inf)), 0)
        self.most: Floats = self.volume(np.fmax(min_price, 0))
        # No cost is below zero, so it never pays to pass the peak of revenue.
        self.most = self.best_volume(np.zeros(len(curves)))

    def price(self, volume: Floats) -> Floats:
        return self._each(RevenueCurve._price, volume)

    def volume(self, price: Floats) -> Floats:
        return self._each(RevenueCurve._volume, price)

    def marginal_revenue(self, volume: Floats) -> Floats:
        return self._each(RevenueCurve._marginal, volume)

    def best_volume(self, unit_cost: Floats) -> Floats:
        return self._each(RevenueCurve._best_volume, unit_cost, self.least, self.most)

    def _each(self, question: Callable[..., float], *given: Floats) -> Floats:
        return np.array(list(map(question, self._curves, *(each.tolist() for each in given))))
