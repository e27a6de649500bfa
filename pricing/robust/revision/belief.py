"""What the usage seen so far says of the usage at other tolls.

The owner never sees a saving, only how many were at least the toll. So the mean and the deviation
behind user-friendly nature's usage curve are unknown, and Bayes' rule weighs a grid of them.
"""

import math
from functools import cache

import numpy as np

from fleetsim.arrays import Floats
from pricing.robust.closed_form import FriendlyFormula, two_point_usage
from pricing.robust.moments import Moments
from pricing.robust.nature import best_toll

# Each curve's best toll over the toll at the grid's centre: an eighth to eight, and densest at 1.
BEST_TOLLS = np.exp(0.1 * np.sinh(np.linspace(-1, 1, 241) * math.asinh(10 * math.log(8))))
# The saving's deviation over its mean.
VARIATIONS = np.geomspace(0.02, 2, 21)
# The grid moves once the toll is this many times from its centre.
FARTHEST = 2.0
# Drivers in one period meet the same traffic, so however many there are, they tell this much.
MOST_TRIPS = 100.0
# What is left of a period's weight one period later. Traffic that changes needs a short memory.
MEMORIES = np.array([1.0, 0.9, 0.7])
CURVES = 200


class Belief:
    """Weights on usage curves, under each length of memory. The best forecaster so far speaks."""

    def __init__(self, toll: float) -> None:
        self._seen: list[tuple[float, float, float]] = []
        self._centre_on(toll)

    def observe(self, toll: float, usage: float, trips: float) -> None:
        """Take in one period."""
        self._seen.append((toll, usage, trips))
        if toll and not 1 / FARTHEST <= toll / self._centre <= FARTHEST:
            self._centre_on(toll)
        else:
            self._update(toll, usage, trips)

    @property
    def memory(self) -> float:
        """What is left of a period's weight one period later."""
        return float(MEMORIES[self._scores.argmax()])

    def usage(self, tolls: Floats) -> Floats:
        """By curve and toll, for curves that are equally likely and stand for the whole belief."""
        logs = self._logs[self._scores.argmax()]
        cumulative = np.exp(logs - logs.max()).cumsum()
        chosen = np.searchsorted(cumulative, (np.arange(CURVES) + 0.5) / CURVES * cumulative[-1])
        return two_point_usage(tolls - self._means[chosen, None], self._deviations[chosen, None])

    def _centre_on(self, toll: float) -> None:
        means = toll * BEST_TOLLS / _best_over_mean()[:, None]
        self._centre, self._means = toll, means.ravel()
        self._deviations = (means * VARIATIONS[:, None]).ravel()
        self._logs = np.zeros((len(MEMORIES), means.size))
        self._scores = np.zeros(len(MEMORIES))
        for period in self._seen:
            self._update(*period)

    def _update(self, toll: float, usage: float, trips: float) -> None:
        chance = two_point_usage(toll - self._means, self._deviations)
        weight = trips * MOST_TRIPS / (trips + MOST_TRIPS)
        before = self._logs * MEMORIES[:, None]
        self._logs = before + weight * (usage * np.log(chance) + (1 - usage) * np.log1p(-chance))
        self._scores += _log_total(self._logs) - _log_total(before)


def _log_total(logs: Floats) -> Floats:
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.exp(logs - top[:, None]).sum(axis=1)))


@cache
def _best_over_mean() -> Floats:
    natures = (FriendlyFormula(Moments(1.0, 1.0, variation**2)) for variation in VARIATIONS)
    return np.array([best_toll(nature)[0] for nature in natures])
