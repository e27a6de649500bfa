"""What nature leaves of each pair's trips on each arc, at given tolls.

To one pair, one arc is the paper's toll road. Its rival is the best way round it, whether that is
free or pays other tolls. So the arc's saving, and with it the mean and the variance that bind
nature, move with the tolls of the other arcs. Arcs that the pair can only cross along with this one
count as part of the same road.

Arrays of `tolls` have a row for each plan to be valued, and a column for each arc.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.special import stdtr, stdtrit

from fleetsim.arrays import Floats
from pricing.robust.closed_form import usage_of_many
from pricing.robust.history import TIE, History
from pricing.robust.moments import estimate
from pricing.robust.network.traffic import Traffic
from pricing.robust.settings import ADVERSARIAL, RobustSettings

# The most surpluses worked out at once, which keeps them in the processor's cache.
_BATCH = 200_000


class PairModel:
    """One pair, whose paths are all useful. It can cross only the `arcs` at these positions."""

    def __init__(self, history: History, settings: RobustSettings) -> None:
        self.arcs = np.flatnonzero(history.paths.any(axis=0))
        self.has_choice = len(history.paths) > 1
        self.size = history.savings.size * len(self.arcs)
        self._history, self._settings = history, settings
        self._paths = history.paths[:, self.arcs]
        self._savings = np.ascontiguousarray(history.savings.T)
        self._roads = np.array([self._paths[crosses].all(axis=0) for crosses in self._paths.T])
        self._moments_alone = estimate(np.maximum(self._savings[0], 0.0), settings)

    def usage(self, tolls: Floats) -> Floats:
        """The share of trips on each of the pair's `arcs`."""
        if not self.has_choice:
            total = tolls[:, self.arcs].sum(axis=1, keepdims=True)
            return self._nature(total, self._moments_alone).repeat(len(self.arcs), axis=1)
        step = max(1, _BATCH // self._savings.size)
        parts = [
            self._usage_with_choice(tolls[at : at + step]) for at in range(0, len(tolls), step)
        ]
        return np.vstack(parts)

    def revenue(self, tolls: Floats) -> Floats:
        """The toll paid a trip."""
        return np.asarray((tolls[:, self.arcs] * self.usage(tolls)).sum(axis=1))

    def most_revenue(self, low: Floats, high: Floats) -> Floats:
        """A bound for all tolls from `low` to `high`. Without a choice, usage only falls."""
        usage = 1.0 if self.has_choice else self.usage(low)
        return np.asarray((high[:, self.arcs] * usage).sum(axis=1))

    def _usage_with_choice(self, tolls: Floats) -> Floats:
        own = tolls[:, self.arcs]
        surplus = self._savings[:, None] - (self._paths @ own.T)[:, :, None]
        margins = np.array(
            [
                surplus[crosses].max(axis=0) - surplus[~crosses].max(axis=0, initial=0.0)
                for crosses in self._paths.T
            ]
        )
        charged = self._roads @ own.T
        savings = np.maximum(margins + charged[:, :, None], 0.0)
        usage = self._nature(charged, estimate(savings, self._settings)).T
        # Two ways that tie in every observation would each count the same drivers.
        tied = (np.abs(margins).max(axis=2) <= TIE * self._savings.max()).T
        for plan in np.flatnonzero((tied & (usage == 1) & (own > 0)).any(axis=1)):
            taken = self._history.choices(tolls[plan])
            crossing = (self._paths[taken] & (taken >= 0)[:, None]).mean(axis=0)
            usage[plan] = np.where(tied[plan], crossing, usage[plan])
        return usage

    def _nature(self, tolls: Floats, moments: tuple[Floats, Floats, Floats]) -> Floats:
        mean, _, kappa = moments
        return usage_of_many(tolls, mean, kappa, self._settings.nature == ADVERSARIAL)


class NetworkModel:
    """The pairs of one group, weighted by their shares of all trips."""

    def __init__(self, traffic: Traffic, settings: RobustSettings) -> None:
        self.traffic, self.settings = traffic, pooled(settings, traffic)
        self.pairs = [PairModel(history, self.settings) for history in traffic.pairs]

    def revenue(self, tolls: Floats, arc: int | None = None) -> Floats:
        """The toll paid a trip: by all pairs, or only by those that can cross `arc`."""
        parts = (
            share * pair.revenue(tolls)
            for pair, share in self._weighted()
            if arc is None or arc in pair.arcs
        )
        return sum(parts, np.zeros(len(tolls)))

    def most_revenue(self, low: Floats, high: Floats) -> Floats:
        """A bound on the revenue of all tolls from `low` to `high`."""
        parts = (share * pair.most_revenue(low, high) for pair, share in self._weighted())
        return sum(parts, np.zeros(len(low)))

    def slopes(self, tolls: Floats, step: float) -> tuple[float, Floats]:
        """The revenue of one plan, and what it gains a unit as each toll rises by `step`."""
        revenue, slopes = 0.0, np.zeros(len(tolls))
        raised = step * np.eye(len(tolls))
        for pair, share in self._weighted():
            earned = share * pair.revenue(np.vstack([tolls, tolls + raised[pair.arcs]]))
            revenue += earned[0]
            slopes[pair.arcs] += (earned[1:] - earned[0]) / step
        return revenue, slopes

    def usage(self, tolls: Floats) -> Floats:
        """By pair and arc, for one plan: the share of the pair's trips that cross."""
        usage = np.zeros((len(self.pairs), len(tolls)))
        for row, pair in zip(usage, self.pairs, strict=True):
            row[pair.arcs] = pair.usage(tolls[None])[0]
        return usage

    def _weighted(self) -> Iterable[tuple[PairModel, float]]:
        return zip(self.pairs, self.traffic.shares.tolist(), strict=True)


def pooled(settings: RobustSettings, traffic: Traffic) -> RobustSettings:
    """The confidence for each pair that gives their total saving the confidence asked for.

    To put every pair at its own lower limit would suppose that all were unlucky at once. So each
    margin shrinks by as much as the pairs' swings cancel, which is not at all if they move as one.
    """
    savings = np.array([pair.savings.max(axis=1, initial=0.0) for pair in traffic.pairs])
    apart = traffic.shares @ savings.std(axis=1)
    if apart <= TIE * savings.max():
        return settings
    freedom = savings.shape[1] - 1
    quantile = stdtrit(freedom, (1 + settings.confidence) / 2)
    together = (traffic.shares @ savings).std()
    confidence = float(2 * stdtr(freedom, quantile * together / apart) - 1)
    return replace(settings, confidence=min(max(confidence, 0.0), settings.confidence))
