"""Nature's answer and the best toll by formula, when any distribution is allowed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from fleetsim.arrays import Floats
from pricing.robust.history import TIE
from pricing.robust.moments import Moments

_BARELY = 1e-5


@dataclass(frozen=True)
class FriendlyFormula:
    """Nature puts the saving on two points equally far from the toll, as Scarf's newsvendor does.

    Once a point reaches an end of the support, nature's answer no longer moves with the toll.
    """

    moments: Moments

    def points(self, tolls: Floats) -> tuple[Floats, Floats]:
        """The low and the high saving."""
        centre = np.clip(tolls, *self._responsive_tolls())
        reach = np.hypot(self.moments.deviation, centre - self.moments.mean)
        return centre - reach, centre + reach

    def usage(self, tolls: Floats) -> Floats:
        if not self.moments.variance:
            return _certain_usage(self.moments, tolls)
        above = np.clip(tolls, *self._responsive_tolls()) - self.moments.mean
        return _within_support(self.moments, tolls, two_point_usage(above, self.moments.deviation))

    def candidates(self, usage: float | None) -> Floats:
        mean, deviation = self.moments.mean, self.moments.deviation
        if not deviation:
            return np.array([mean])
        tolls = [self.moments.floor, self.moments.ceiling]
        if usage != 1:
            # With the low point `depth` deviations below the mean, the odds of use are depth².
            depth = self._best_depth() if usage is None else math.sqrt(usage / (1 - usage))
            toll = mean + deviation * (1 / depth - depth) / 2
            tolls.append(float(np.clip(toll, *self._responsive_tolls())))
        return _rising(np.array([toll for toll in tolls if math.isfinite(toll)]), self.moments)

    def _best_depth(self) -> float:
        """Where revenue stops rising: the one positive root of a quartic."""
        ratio = 4 * self.moments.mean / self.moments.deviation
        quartic = np.polynomial.Polynomial([-1, -ratio, 4, 0, 1])
        return float(brentq(quartic, 0, 1 + 2 * ratio ** (1 / 3), xtol=1e-15))

    def _responsive_tolls(self) -> tuple[float, float]:
        """The tolls at which the low point meets the floor, and the high point the ceiling."""
        given = self.moments
        if not given.variance:
            return given.mean, given.mean
        first = (given.floor + given.mean + given.variance / (given.mean - given.floor)) / 2
        last = (given.ceiling + given.mean - given.variance / (given.ceiling - given.mean)) / 2
        return first, last


@dataclass(frozen=True)
class AdversarialFormula:
    """Nature puts all it can just below the toll. Cantelli's and Markov's inequalities limit it."""

    moments: Moments

    def usage(self, tolls: Floats) -> Floats:
        given = self.moments
        if not given.variance:
            return _certain_usage(given, tolls)
        slack = np.maximum(given.mean - tolls, 0.0)
        cantelli = slack**2 / (given.variance + slack**2)
        markov = slack / (given.ceiling - given.mean + slack)
        return _within_support(given, tolls, np.maximum(cantelli, markov))

    def candidates(self, usage: float | None) -> Floats:
        mean, deviation = self.moments.mean, self.moments.deviation
        if not deviation:
            return np.array([mean])
        headroom = self.moments.ceiling - mean
        if usage is None:
            # Revenue peaks k deviations below the mean, where k³ + 3k = 2μ/σ.
            depth = 2 * math.sinh(math.asinh(mean / deviation) / 3)
            slacks = [deviation * depth, mean / (1 + math.sqrt(1 + mean / headroom))]
        else:
            odds = usage / (1 - usage) if usage < 1 else math.inf
            slacks = [deviation * math.sqrt(odds), headroom * odds]
        return _rising(mean - np.array([*slacks, mean]), self.moments)


def two_point_usage(above: Floats, deviation: Floats | float) -> Floats:
    """What user-friendly nature leaves at a toll this far `above` the mean saving."""
    reach = np.hypot(deviation, above)
    # The chance of the farther point, in a form that keeps its digits however small it is.
    rarer = (deviation / reach) * (deviation / (reach + np.abs(above))) / 2
    return np.where(above > 0, rarer, 1 - rarer)


def usage_of_many(tolls: Floats, mean: Floats, kappa: Floats, adversarial: bool) -> Floats:
    """The usage of many roads at once, each with moments of its own and no ceiling."""
    variance = kappa * mean
    is_certain = variance == 0
    variance = np.where(is_certain, 1.0, variance)
    if adversarial:
        slack = np.maximum(mean - tolls, 0.0)
        usage = slack**2 / (variance + slack**2)
    else:
        usage = two_point_usage(np.maximum(tolls, (mean + kappa) / 2) - mean, np.sqrt(variance))
    return np.where(is_certain | (tolls <= 0), tolls <= mean * (1 + TIE), usage)


def _rising(tolls: Floats, moments: Moments) -> Floats:
    """Where the saving barely varies, a toll rounded up in its last digit loses usage that it
    should keep, so the number just below it is tried too."""
    if moments.deviation < _BARELY * moments.mean:
        tolls = np.append(tolls, np.nextafter(tolls, 0))
    return np.unique(np.maximum(tolls, moments.floor))


def _certain_usage(moments: Moments, tolls: Floats) -> Floats:
    return np.where(tolls <= moments.mean * (1 + TIE), 1.0, 0.0)


def _within_support(moments: Moments, tolls: Floats, usage: Floats) -> Floats:
    return np.select([tolls <= moments.floor, tolls > moments.ceiling], [1.0, 0.0], usage)
