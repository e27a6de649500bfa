"""What the owner believes about the saving, and so what nature may choose from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fleetsim.arrays import Floats
from pricing.robust.history import TIE
from pricing.robust.settings import RobustSettings

GRID_POINTS = 200


@dataclass(frozen=True)
class Moments:
    """Distributions on `floor` to `ceiling`, with a variance of at most `kappa` times the mean.

    The mean lies between `mean` and `mean_high`. Only the lower limit matters to either nature:
    shrinking a distribution toward the floor lowers every saving and stays within the set.
    """

    mean: float
    mean_high: float
    kappa: float
    floor: float = 0.0
    ceiling: float = math.inf

    @classmethod
    def of(cls, savings: Floats, settings: RobustSettings) -> "Moments":
        """Estimate from observed savings whatever `settings` does not give."""
        # A driver who would lose time pays no toll, just like one who saves none.
        low, high, kappa = map(float, estimate(np.clip(savings, *settings.support), settings))
        limits = settings.mean or (low, min(high, settings.support[1]))
        return cls(*limits, kappa, *settings.support)

    @property
    def variance(self) -> float:
        """The largest that both `kappa` and the support allow."""
        below, above = self.mean - self.floor, self.ceiling - self.mean
        return min(self.kappa * self.mean, below * above) if below > 0 else 0.0

    @property
    def deviation(self) -> float:
        return math.sqrt(self.variance)

    def toll_grid(self) -> Floats:
        """Evenly spaced tolls over all that could be best. They scale with the unit of money."""
        spread = max(self.deviation, self.mean / 200)
        # The best toll lies about (μ σ²)^⅓ below the mean, or within κ above it.
        bottom = max(self.floor, self.mean - 4 * (self.mean * spread**2) ** (1 / 3))
        top = min(self.ceiling, self.mean + self.kappa + 4 * spread)
        return np.union1d(np.linspace(bottom, top, GRID_POINTS), [self.floor, self.mean])

    def saving_grid(self, prices: Sequence[float] | None) -> Floats:
        """The savings open to a nature that moves on a grid.

        This is the price list, as in the paper. Where the list stops short of the support, the
        grid goes on without it, since a short list of tolls does not make traffic any calmer.
        """
        tolls = self.toll_grid()
        highest = max(tolls[-1], prices[-1] if prices else 0.0)
        top = highest + math.hypot(self.deviation, highest - self.mean)
        grid = np.r_[tolls, np.linspace(tolls[-1], top, GRID_POINTS // 2)]
        if prices:
            grid = np.r_[prices, grid[(grid < prices[0]) | (grid > prices[-1])]]
        return np.union1d(np.clip(grid, self.floor, self.ceiling), [self.mean])


def estimate(savings: Floats, settings: RobustSettings) -> tuple[Floats, Floats, Floats]:
    """The limits of the mean, and kappa, from savings of 0 or more along the last axis."""
    count, least, mean = savings.shape[-1], savings.min(axis=-1), savings.mean(axis=-1)
    varies = savings.max(axis=-1) - least > TIE * mean
    variance = varies * savings.var(axis=-1, ddof=min(1, count - 1))
    margin = mean_margin(variance, max(count, 2), settings.confidence)
    # Student's limit fails on a handful of rows, or on a few savings among many zeros.
    # The last term is the limit from Markov's inequality, which always holds.
    low = np.maximum(np.maximum(mean - margin, least), mean * (1 - settings.confidence) / 2)
    kappa = variance / np.where(varies, mean, 1.0)
    return (
        np.where(varies, low, least),
        np.where(varies, mean + margin, least),
        kappa if settings.kappa is None else np.full_like(kappa, settings.kappa),
    )


def mean_margin(variance: Floats, count: int, confidence: float) -> Floats:
    """Half the width of Student's interval for the mean of `count` observations."""
    return np.asarray(stdtrit(count - 1, (1 + confidence) / 2) * np.sqrt(variance / count))
