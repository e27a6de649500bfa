"""Estimates with intervals, and the paired test that stops a search."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit


@dataclass(frozen=True)
class Estimate:
    """A mean and its 95% confidence interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, samples: ArrayLike) -> "Estimate":
        """Student's interval from two or more independent samples."""
        values = np.asarray(samples, dtype=float)
        if values.size < 2:
            raise ValueError("an interval needs at least two samples")
        mean = float(values.mean())
        margin = float(stdtrit(values.size - 1, 0.975) * values.std(ddof=1) / np.sqrt(values.size))
        return cls(mean, mean - margin, mean + margin)

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        """A figure that is known, not sampled."""
        return cls(float(value), float(value), float(value))

    @property
    def margin(self) -> float:
        """Half the width of the interval."""
        return (self.high - self.low) / 2

    def columns(self, name: str) -> dict[str, float]:
        """The estimate as three cells of a table's row."""
        return {name: self.mean, f"{name}_low": self.low, f"{name}_high": self.high}

    def __str__(self) -> str:
        digits = 0 if max(abs(self.mean), self.margin) >= 100 else 2
        mean = f"{self.mean:,.{digits}f}"
        return f"{mean} ± {self.margin:,.{digits}f}" if self.margin else mean


def is_better(challenger: ArrayLike, incumbent: ArrayLike, significance: float = 0.05) -> bool:
    """Whether a one-sided paired t-test finds the challenger's mean the higher."""
    gains = np.asarray(challenger, dtype=float) - np.asarray(incumbent, dtype=float)
    error = gains.std(ddof=1) / np.sqrt(gains.size)
    if error == 0:
        return bool(gains.mean() > 0)
    return bool(stdtr(gains.size - 1, -gains.mean() / error) < significance)
