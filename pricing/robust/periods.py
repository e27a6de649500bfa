"""Nature picks one saving for each of a number of periods: the paper's Algorithms 1 and 2.

Say that some of the periods fall below the toll. Giving those their common average, and the
others theirs, changes no driver's cost and lowers the variance. So nature needs only two values,
and the integer programme (3.16) to (3.28) comes down to choosing how many periods are low.
"""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats
from pricing.robust.history import TIE
from pricing.robust.moments import Moments


def lowest_savings(moments: Moments, periods: int) -> Floats:
    """How low the saving can be in 1, 2, ... of the periods at once. It rises to the mean."""
    low = np.arange(1, periods)
    odds = (periods - low) / low
    # The paper limits the sample variance, whose divisor is one less than the periods.
    variance = moments.kappa * moments.mean * (periods - 1) / periods
    depth = np.minimum(np.sqrt(variance * odds), (moments.ceiling - moments.mean) * odds)
    return np.append(np.maximum(moments.mean - depth, moments.floor), moments.mean)


@dataclass(frozen=True, eq=False)
class Staircase:
    """Usage that loses one period as the toll passes each of the rising `steps`."""

    steps: Floats

    def usage(self, tolls: Floats) -> Floats:
        lost = np.searchsorted(self.steps * (1 + TIE), tolls)
        return (len(self.steps) - lost) / len(self.steps)

    def candidates(self, usage: float | None) -> Floats:
        return self.steps


def exact(moments: Moments, periods: int, adversarial: bool) -> Staircase:
    """Algorithm 1: for each level of usage, the highest toll at which nature still leaves it."""
    lows = lowest_savings(moments, periods)
    if adversarial:
        return Staircase(lows)
    # The low periods' total is convex in their number, and each spares the driver one toll.
    added = np.diff(lows * np.arange(1, periods + 1), prepend=0.0)
    return Staircase(np.maximum.accumulate(np.clip(added, moments.floor, moments.ceiling)))


@dataclass(frozen=True, eq=False)
class TwoPoint:
    """Algorithm 2: the same choice, with the toll and the low saving both on a grid."""

    lows: Floats
    tolls: Floats
    adversarial: bool

    @classmethod
    def on(cls, grid: Floats, moments: Moments, periods: int, adversarial: bool) -> "TwoPoint":
        rounded_up = np.searchsorted(grid, lowest_savings(moments, periods) * (1 - TIE))
        return cls(grid[rounded_up], grid, adversarial)

    def usage(self, tolls: Floats) -> Floats:
        if self.adversarial:
            return Staircase(self.lows).usage(tolls)
        periods = len(self.lows)
        # The first best count wins. The paper counts down, and leaves out none and all.
        counts = np.r_[0, periods - 1 : 0 : -1, periods]
        spared = counts * (tolls[:, None] - self.lows[counts - 1])
        best = spared >= (spared.max(axis=1) - TIE * periods * tolls)[:, None]
        return np.asarray((periods - counts[best.argmax(axis=1)]) / periods)

    def candidates(self, usage: float | None) -> Floats:
        return self.tolls
