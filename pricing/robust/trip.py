"""The robust tolls of one trip, and what nature leaves of its main path."""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, frozen
from pricing.robust.history import TIE, History
from pricing.robust.moments import Moments
from pricing.robust.nature import GRID_METHODS, nature_of
from pricing.robust.rules import Rules
from pricing.status import Status


@dataclass(frozen=True, eq=False)
class TripTolls:
    """The fields mean what those of `RobustResult` do."""

    tolls: Floats
    limits: Floats
    main_path: int
    toll: float
    usage: float
    moments: Moments
    status: Status

    @classmethod
    def of(cls, history: History, rules: Rules) -> "TripTolls":
        """Price a history that has a useful path."""
        settings = rules.settings
        limits = np.full(len(history.paths), np.nan)
        limits[history.useful] = rules.robust_limits(history)
        tolls = frozen(rules.share(history, limits[history.useful]))
        main = _main_path(history, tolls, None if settings.usage is None else limits)
        toll = float(history.paths[main] @ tolls)
        moments = Moments.of(history.savings[:, main], settings)
        usage = float(nature_of(moments, rules.method, settings).usage(np.array([toll]))[0])
        return cls(tolls, frozen(limits), main, toll, usage, moments, _status(history, rules))


def _main_path(history: History, tolls: Floats, limits: Floats | None) -> int:
    """The useful path that earns most on the history; among equals, the most attractive.

    A wanted usage rests on a path that keeps within its limit, so `limits` put those first.
    """
    useful, totals = history.useful, history.paths @ tolls
    earned = totals[useful] * (history.choices(tolls)[:, None] == useful).sum(axis=0)
    surplus = (history.savings.mean(axis=0) - totals)[useful]
    within = totals <= (np.inf if limits is None else limits * (1 + TIE))
    return int(useful[np.lexsort((surplus, earned, within[useful]))[-1]])


def _status(history: History, rules: Rules) -> Status:
    """Optimal means for the model. A grid of our own or an allocation to arcs proves nothing."""
    is_listed = rules.method == "lp" and rules.settings.prices is not None
    is_proven = rules.method not in GRID_METHODS or is_listed
    return Status.OPTIMAL if is_proven and history.paths.size == 1 else Status.CONVERGED
