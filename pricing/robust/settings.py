"""The choices behind a robust toll."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from fleetsim import InputError
from fleetsim.errors import require_choice
from fleetsim.fields import LARGEST

USER_FRIENDLY, ADVERSARIAL = NATURES = ("user-friendly", "adversarial")
ALLOCATIONS = ("auto", "dokka")
MOST_PERIODS = 10_000
MOST_PRICES = 5_001


@dataclass(frozen=True, kw_only=True)
class RobustSettings:
    """The model, and what to assume in place of the history's own figures. Amounts are money.

    Nature picks the distribution of the saving: a "user-friendly" one makes the trip as cheap
    as it can, an "adversarial" one keeps as many drivers off the toll road as it can.
    """

    nature: str = USER_FRIENDLY
    usage: float | None = None
    """Find the highest toll that keeps this share of trips, not the one that earns most."""
    mean: tuple[float, float] | None = None
    """Limits on the mean saving. Without them, its two-sided interval at `confidence`."""
    confidence: float = 0.95
    kappa: float | None = None
    """The most that variance over mean can be. Without it, the history's own ratio."""
    support: tuple[float, float] = (0.0, math.inf)
    """The least and the most that the toll road can save."""
    prices: Sequence[float] | None = None
    """The only tolls allowed."""
    periods: int = 50
    """How many trips the toll must last, for the methods "exact" and "two-point"."""
    allocation: str = "auto"
    """How limits on paths become tolls on arcs; "dokka" is the paper's programme alone."""
    folds: int = 10
    """Blocks to hold out in turn where the problem has no held-out rows; 0 for no backtest."""

    def __post_init__(self) -> None:
        require_choice("nature", self.nature, NATURES)
        require_choice("allocation", self.allocation, ALLOCATIONS)
        if self.usage is not None and not 0 < self.usage <= 1:
            raise InputError(f"the usage is {self.usage:g}; give a share above 0, at most 1")
        if not 0 <= self.confidence < 1:
            raise InputError(f"the confidence is {self.confidence:g}; give a share, such as 0.95")
        if self.kappa is not None and not 0 <= self.kappa < LARGEST:
            raise InputError(f"kappa is {self.kappa:g}; give variance over mean, 0 or more")
        if not isinstance(self.periods, Integral) or not 2 <= self.periods <= MOST_PERIODS:
            raise InputError(f"periods is {self.periods}; give 2, 3 and so on to {MOST_PERIODS:,}")
        if not isinstance(self.folds, Integral) or self.folds < 0 or self.folds == 1:
            raise InputError(f"folds is {self.folds}; give 2, 3 and so on, or 0 for no backtest")
        self._check_limits()
        if self.prices is not None:
            object.__setattr__(self, "prices", price_list(self.prices))

    def _check_limits(self) -> None:
        floor, ceiling = self.support
        if not 0 <= floor < min(ceiling, LARGEST):
            raise InputError(
                f"the support is {floor:g} to {ceiling:g}; give a lower limit of 0 or more, "
                "then a higher one"
            )
        if self.mean is None:
            return
        low, high = self.mean
        if not (floor <= low <= high <= ceiling and 0 < low < LARGEST):
            raise InputError(
                f"the mean is {low:g} to {high:g}; give the lower limit first, above 0, and keep "
                f"both within the support, {floor:g} to {ceiling:g}"
            )


def price_list(prices: Sequence[float]) -> tuple[float, ...]:
    """The allowed tolls, checked and rising."""
    rising = tuple(sorted(set(map(float, prices))))
    if not 0 < len(rising) <= MOST_PRICES or not all(0 <= price < LARGEST for price in rising):
        raise InputError(f"give a list of 1 to {MOST_PRICES:,} prices, each 0 or more")
    return rising
