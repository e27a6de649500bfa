"""The three rules that set tolls from a history: robust, best on the history, and the mean."""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats
from pricing.robust.allocation import allocate
from pricing.robust.history import TIE, History
from pricing.robust.moments import Moments
from pricing.robust.nature import best_toll, nature_of
from pricing.robust.settings import RobustSettings

ROBUST, BEST_ON_HISTORY, MEAN = "robust", "best_on_history", "mean"


@dataclass(frozen=True)
class Rules:
    """Each rule puts a limit on every useful path as if it were the only one, then shares it."""

    method: str
    settings: RobustSettings

    def all(self, history: History) -> dict[str, Floats]:
        """The arc tolls of each rule."""
        return {
            ROBUST: self.share(history, self.robust_limits(history)),
            BEST_ON_HISTORY: self.best_on_history(history),
            MEAN: self.mean(history),
        }

    def robust_limits(self, history: History) -> Floats:
        """The robust toll of each useful path."""
        settings = self.settings
        natures = (
            nature_of(Moments.of(savings, settings), self.method, settings)
            for savings in _useful_savings(history)
        )
        prices = settings.prices if _is_one_road(history) else None
        return np.array([best_toll(nature, settings.usage, prices)[0] for nature in natures])

    def best_on_history(self, history: History) -> Floats:
        """The tolls that would have earned most. With several arcs, the best found."""
        return history.improve(self.share(history, best_limits(history)), self.arc_prices(history))

    def mean(self, history: History) -> Floats:
        """Charge what the road saves on average."""
        return self.share(history, mean_limits(history))

    def share(self, history: History, limits: Floats) -> Floats:
        """Arc tolls from path limits."""
        prices = self.settings.prices
        if not _is_one_road(history):
            return allocate(history, limits, prices, self.settings.allocation == "dokka")
        limit = float(limits.max(initial=0.0))
        if prices is not None:
            limit = max((p for p in prices if p <= limit * (1 + TIE)), default=prices[0])
        return np.array([limit])

    def arc_prices(self, history: History) -> tuple[float, ...] | None:
        """The tolls open to an arc. One of several may also be left free."""
        if self.settings.prices is None:
            return None
        return (*(() if _is_one_road(history) else (0.0,)), *self.settings.prices)


def best_limits(history: History) -> Floats:
    """The toll that would have earned most on each useful path alone."""
    return np.array([_best_alone(savings) for savings in _useful_savings(history)])


def mean_limits(history: History) -> Floats:
    """What each useful path saves on average."""
    return np.asarray(np.maximum(_useful_savings(history), 0.0).mean(axis=1))


def _is_one_road(history: History) -> bool:
    return history.paths.size == 1


def _useful_savings(history: History) -> Floats:
    return history.savings.T[history.useful]


def _best_alone(savings: Floats) -> float:
    falling = np.sort(savings)[::-1]
    return float(falling[np.argmax(falling * np.arange(1, len(falling) + 1))])
