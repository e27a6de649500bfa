"""A local search for the tolls that earn most against nature."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from fleetsim.arrays import Floats
from pricing.robust.history import TIE
from pricing.robust.network.model import NetworkModel

TRIALS = 12
MOST_ROUNDS = 10
MOST_STEPS = 60
# A round that adds less than this share of revenue is the last.
SMALL_GAIN = 1e-4


def search(model: NetworkModel, starts: Sequence[Floats], prices: Floats | None) -> Floats:
    """The best of the plans that each start leads to."""
    plans = [_climb(model, start, None) for start in starts]
    if prices is not None:
        plans = [_climb(model, on_list(plan, prices), prices) for plan in (*plans, *starts)]
    return plans[int(model.revenue(np.array(plans)).argmax())]


def on_list(tolls: Floats, prices: Floats | None) -> Floats:
    """Each toll lowered to a listed price, or else raised to the lowest."""
    if prices is None:
        return tolls
    return prices[np.maximum(np.searchsorted(prices, tolls * (1 + TIE), side="right") - 1, 0)]


def _climb(model: NetworkModel, tolls: Floats, prices: Floats | None) -> Floats:
    """Leaps of one toll find the highest hill, and a slide of all tolls finds its top."""
    revenue = model.revenue(tolls[None])[0]
    for _ in range(MOST_ROUNDS):
        for arc in range(len(tolls)):
            tolls = _leap(model, tolls, arc, prices)
        if prices is None:
            tolls = _slide(model, tolls)
        before, revenue = revenue, model.revenue(tolls[None])[0]
        if revenue <= before * (1 + SMALL_GAIN):
            break
    return tolls


def _leap(model: NetworkModel, tolls: Floats, arc: int, prices: Floats | None) -> Floats:
    """Try tolls for one arc over all that its drivers would pay."""
    limits = np.maximum(model.traffic.exits(arc, tolls)[0], 0.0)
    options = np.linspace(0, limits.max(), TRIALS)
    if (paying := np.sort(limits[limits > 0])).size:
        options = np.append(options, paying[np.arange(TRIALS) * len(paying) // TRIALS])
    if prices is not None:
        place = int(np.searchsorted(prices, tolls[arc]))
        nearby = prices[max(0, place - TRIALS) : place + TRIALS]
        options = np.append(on_list(options, prices), nearby)
    options = np.append(tolls[arc], np.unique(options))
    plans = np.where(np.arange(len(tolls)) == arc, options[:, None], tolls)
    revenue = model.revenue(plans, arc)
    return np.asarray(plans[np.argmax(revenue >= revenue.max() * (1 - TIE))])


def _slide(model: NetworkModel, tolls: Floats) -> Floats:
    """Move all tolls together, which can shift a toll along a path as no single change could."""
    unit, before = float(tolls.max()), float(model.revenue(tolls[None])[0])
    if not before:
        return tolls

    def loss(scaled: Floats) -> tuple[float, Floats]:
        revenue, slopes = model.slopes(scaled * unit, 1e-7 * unit)
        return -revenue / before, -slopes * unit / before

    found = minimize(
        loss,
        tolls / unit,
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, None)] * len(tolls),
        options={"maxfun": MOST_STEPS},
    )
    moved: Floats = found.x * unit
    return moved if model.revenue(moved[None])[0] > before * (1 + TIE) else tolls
