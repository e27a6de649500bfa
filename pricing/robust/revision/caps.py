"""The price controls on a revised toll."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Floats
from pricing.robust.history import TIE
from pricing.robust.settings import price_list

OPTIONS = 81
# Usage at one toll says little of a toll this many times as high or as low.
WIDEST_STEP = 2.0


@dataclass(frozen=True, kw_only=True)
class TollCaps:
    """What a revision may do. A cap that is None does not apply, and all the others do."""

    max_toll: float | None = None
    """The highest toll. It holds even where the cut to reach it is larger than allowed."""
    max_rise: float | None = None
    """The largest rise at one revision, in money."""
    max_rise_share: float | None = None
    """The same as a share of the toll: 0.1 for 10%."""
    max_cut: float | None = None
    """The largest cut at one revision, in money."""
    max_cut_share: float | None = None
    """The same as a share of the toll."""
    max_rises: int | None = None
    """How many rises there may be in all, counting those on record."""
    prices: Sequence[float] | None = None
    """The only tolls that a revision may set."""

    def __post_init__(self) -> None:
        steps = {
            "largest rise": (self.max_rise, self.max_rise_share),
            "largest cut": (self.max_cut, self.max_cut_share),
        }
        for name, caps in steps.items():
            for cap in caps:
                if cap is not None and not 0 <= cap < math.inf:
                    raise InputError(f"the {name} is {cap:g}; give a number, 0 or more")
        if self.max_toll is not None and not self.max_toll > 0:
            raise InputError(f"the highest toll is {self.max_toll:g}; give an amount above 0")
        rises = self.max_rises
        if rises is not None and (not isinstance(rises, Integral) or rises < 0):
            raise InputError(f"the number of rises is {rises}; give 0, 1, 2 and so on")
        if self.prices is not None:
            object.__setattr__(self, "prices", price_list(self.prices))
            if not any(0 < price <= self.ceiling for price in self.prices):
                raise InputError("no listed price is above 0 and within the highest toll; add one")

    @property
    def ceiling(self) -> float:
        """The highest toll, which may be infinite."""
        return _or_infinite(self.max_toll)

    def rises_left(self, rises: int) -> int | None:
        """How many more rises there may be after this many."""
        return None if self.max_rises is None else max(0, self.max_rises - rises)

    def is_one_way(self, rises: int) -> bool:
        """Whether, after this many rises, the toll can no longer move both up and down."""
        steps = (self.max_rise, self.max_rise_share, self.max_cut, self.max_cut_share)
        return 0 in (*steps, self.rises_left(rises))

    def limits(self, toll: float, rises: int) -> tuple[dict[str, float], dict[str, float]]:
        """The lowest and the highest toll that may follow `toll`, by the name of each cap."""
        lows = {"largest cut": toll - _step(toll, self.max_cut, self.max_cut_share)}
        highs = {
            "highest toll": self.ceiling,
            "number of rises": toll if self.rises_left(rises) == 0 else math.inf,
            "largest rise": toll + _step(toll, self.max_rise, self.max_rise_share),
        }
        return lows, highs

    def options(self, toll: float, rises: int, scale: float) -> Floats:
        """The tolls that may follow `toll`, rising. `scale` is the last toll that was above 0."""
        lows, highs = self.limits(toll, rises)
        high = min(highs.values())
        low = min(high, max(lows.values()))
        if self.prices is not None:
            listed = np.array(self.prices)
            allowed = listed[(listed >= low * (1 - TIE)) & (listed <= high * (1 + TIE))]
            if allowed.size:
                return allowed
            return np.array([toll]) if toll <= high else listed[listed <= high][-1:]
        high = min(high, scale * WIDEST_STEP)
        low = min(high, max(low, scale / WIDEST_STEP))
        # Whole cents, or three figures of a smaller toll.
        cents = 10.0 ** max(2, 2 - math.floor(math.log10(scale)))
        first, last = np.ceil(round(low * cents, 6)), np.floor(round(high * cents, 6))
        rounded = np.linspace(first, last, OPTIONS if first <= last else 0).round() / cents
        return np.union1d(rounded, [min(toll, high)])


def _step(toll: float, amount: float | None, share: float | None) -> float:
    return min(_or_infinite(amount), math.inf if share is None else share * toll)


def _or_infinite(cap: float | None) -> float:
    return math.inf if cap is None else cap
