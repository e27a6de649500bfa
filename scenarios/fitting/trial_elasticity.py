"""The elasticity that a price test shows, from each corridor's loads before and during it.

A corridor is expected to have its own past loads, times a trend that all share, times the demand
curve at its price. Which way its coin fell is the instrument: the estimate is the elasticity at
which the misses do not lean with the coin. The interval holds every elasticity at which they lean
no more than the scatter between corridors explains, whatever its cause (an Anderson-Rubin test).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from fleetsim import Curve, Estimate
from fleetsim.arrays import Floats, frozen
from fleetsim.demand import default_shape, responses
from scenarios.fitting.drift import count_weights, price_weights
from scenarios.fitting.elasticity import Z

FARTHEST = 30.0
"""No elasticity is sought beyond this, and an interval that reaches it has no end."""

_LEAST_VOLUME = 0.01
_SCAN = 0.25


@dataclass(frozen=True, eq=False)
class Tallies:
    """By corridor: its loads `before` and `during` the test, and its price in the test.

    `charged` is the mean log of price over usual price, among its `priced` rows. `change` is what
    that was meant to be, and `step` the part of it that the coin decided.
    """

    before: Floats
    during: Floats
    priced: Floats
    charged: Floats
    change: Floats
    step: Floats


class TrialModel:
    """`uptake` is the share of the planned gap between the two groups that was really charged."""

    def __init__(self, tallies: Tallies) -> None:
        self.tallies = tallies
        before, during, group = tallies.before, tallies.during, (tallies.step > 0).astype(int)
        growth = np.bincount(group, during) / np.maximum(np.bincount(group, before), 1)
        self._weight = count_weights(before, during, growth[group])
        # A test round other rates than today's also has changes that no coin decided.
        planned = tallies.change - tallies.step
        self._terms = np.column_stack([tallies.change, (planned - planned.mean()).round(3)])
        design = np.column_stack([self._terms, np.ones(len(planned))])
        weight = self._weight * price_weights(before, tallies.priced)
        leverage = np.linalg.pinv(design.T * weight @ design, rcond=1e-10) @ design.T * weight
        fitted = leverage @ tallies.charged
        # The constant is left out: what all prices did together is the market's doing.
        self._prices = np.exp(self._terms @ fitted[:2])
        self._influence = leverage[:2] * (tallies.charged - design @ fitted)
        count = int((weight > 0).sum())
        spare = count - np.linalg.matrix_rank(design[weight > 0]) if count else 0
        margin = math.inf
        if spare > 0 and np.ptp(np.sign(tallies.step[weight > 0])):
            error = np.linalg.norm(self._influence[0]) * math.sqrt(count / spare)
            margin = float(stdtrit(spare, 0.975) * error)
        share = float(fitted[0])
        self.uptake = Estimate(share, share - margin, share + margin)

    def elasticity(self, curve: Curve, win_rate: float = math.nan) -> Estimate | None:
        """The elasticity at today's rates on such a curve, or None if none fits the counts."""

        def lean(elasticity: float) -> float:
            return self._lean(curve, elasticity, win_rate)

        if not (self.uptake.low > 0 and lean(-FARTHEST) < 0 < lean(FARTHEST)):
            return None
        mean = float(brentq(lean, -FARTHEST, FARTHEST, xtol=1e-6))
        return Estimate(mean, _end(lean, mean, -1), _end(lean, mean, 1))

    def _lean(self, curve: Curve, elasticity: float, win_rate: float) -> float:
        """How far raised corridors beat this elasticity's forecast, in standard errors."""
        tallies, weight = self.tallies, self._weight
        curves, slopes = np.full(len(weight), int(curve)), np.full(len(weight), elasticity)
        shapes = default_shape(curves, slopes)
        if curve == Curve.LOGIT and not math.isnan(win_rate):
            shapes[:] = win_rate
        forms = frozen(curves, np.int64), frozen(slopes), frozen(shapes)
        volume, slope = responses(*forms, self._prices[None, :])[:, 0]
        volume = np.maximum(volume, _LEAST_VOLUME)
        growth = volume * (weight @ tallies.during) / (weight @ (tallies.before * volume))
        forecast = tallies.before * growth
        contrast = weight * (tallies.step - np.average(tallies.step, weights=weight * forecast))
        misses = contrast * (tallies.during - forecast)
        # The prices are estimates too, and each corridor has had its pull on them.
        by_prices = (contrast * forecast * slope * self._prices / volume) @ self._terms
        scatter = np.linalg.norm(misses - by_prices @ self._influence)
        # A few corridors may agree by luck, more closely than counts of their size can.
        error = max(scatter, np.sqrt(contrast**2 @ (forecast * (1 + growth))))
        return float(misses.sum() / error) if error else 0.0


def _end(lean: Callable[[float], float], mean: float, side: int) -> float:
    """The first elasticity on one side of the estimate that the counts rule out."""
    inner = mean
    for outer in np.arange(mean + side * _SCAN, side * FARTHEST, side * _SCAN).tolist():
        if side * lean(outer) > Z:
            return float(brentq(lambda at: side * lean(at) - Z, inner, outer, xtol=1e-4))
        inner = outer
    return side * math.inf
