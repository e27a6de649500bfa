"""One face for the four ways to find nature's answer, and the owner's choice against it."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from fleetsim.arrays import Floats
from pricing.robust.closed_form import AdversarialFormula, FriendlyFormula
from pricing.robust.history import TIE
from pricing.robust.moments import Moments
from pricing.robust.periods import TwoPoint, exact
from pricing.robust.price_list import PriceListProgram
from pricing.robust.settings import ADVERSARIAL, RobustSettings

METHODS = ("closed-form", "exact", "two-point", "lp")
GRID_METHODS = ("two-point", "lp")


class Nature(Protocol):
    """The lower level of the bilevel problem."""

    def usage(self, tolls: Floats) -> Floats:
        """The share of trips that take the toll road once nature has answered each toll."""

    def candidates(self, usage: float | None) -> Floats:
        """Rising tolls that include the best: for revenue, or the highest with this `usage`."""


def nature_of(moments: Moments, method: str, settings: RobustSettings) -> Nature:
    """The nature that `settings` names, worked out by `method`."""
    adversarial = settings.nature == ADVERSARIAL
    if method == "closed-form":
        return AdversarialFormula(moments) if adversarial else FriendlyFormula(moments)
    if method == "exact":
        return exact(moments, settings.periods, adversarial)
    grid = moments.saving_grid(settings.prices)
    tolls = grid[grid <= moments.toll_grid()[-1]]
    if method == "two-point":
        return TwoPoint.on(tolls, moments, settings.periods, adversarial)
    return PriceListProgram(grid, moments, tolls, adversarial)


def best_toll(
    nature: Nature, usage: float | None = None, prices: Sequence[float] | None = None
) -> tuple[float, float]:
    """The toll that earns most, or the highest that keeps `usage`, with the usage that it gets.

    Where no toll keeps that usage, the lowest comes nearest.
    """
    tolls = nature.candidates(usage) if prices is None else np.array(prices)
    shares = nature.usage(tolls)
    if usage is None:
        revenue = tolls * shares
        # Of tolls that earn the same, the lowest is used most.
        best = int(np.argmax(revenue >= revenue.max() * (1 - TIE)))
    else:
        best = int(np.flatnonzero(shares >= usage - TIE).max(initial=0))
    return float(tolls[best]), float(shares[best])
