"""How far lanes wander by themselves, which limits what any price test can show."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq, nnls

from fleetsim.arrays import Bools, Floats
from scenarios.fitting.lanes import LaneIndex

LATE_SHARE = 0.25
FEWEST_DAYS = 14
FEWEST_LANES = 10
LARGEST_DRIFT = 10.0

_ROUNDS = 4
_MOST_PER_ROW = 3.0


def lane_drift(
    loads: pd.DataFrame, lanes: LaneIndex, premium: Floats, elasticity: float
) -> float | None:
    """The `drift` to plan a price test with, or None if the history is too small to show one.

    The history's last quarter stands for a test. Its lanes differ from their past in volume, and
    in `premium`, the log of price over usual price. The answer is the standard deviation of a
    lasting shock to each lane that would blur the test as much.
    """
    days = loads["time"].to_numpy("M8[D]").astype(np.int64)
    span = int(np.ptp(days)) + 1
    is_late, won = days > days.max() - LATE_SHARE * span, loads["won"].to_numpy()
    before, during = lanes.total(won & ~is_late), lanes.total(won & is_late)
    known = before > 0
    if span < FEWEST_DAYS or (known & (during > 0)).sum() < FEWEST_LANES:
        return None
    (early, had), (late, priced) = (_means(premium, then, lanes) for then in (~is_late, is_late))
    moved, priced = (late - early)[known], (priced * (had > 0))[known]
    before, during = before[known], during[known]
    ratio = during.sum() / before.sum()
    weight = count_weights(before, during, np.full(len(before), ratio))
    variance = _variance_of_mean(during / (ratio * before), weight * before)
    variance += elasticity**2 * _variance_of_mean(moved, weight * price_weights(before, priced))

    def shortfall(drift: float) -> float:
        return float(variance - 1 / (1 / ((1 + 1 / ratio) / before + drift**2)).sum())

    if shortfall(0.0) <= 0 or shortfall(LARGEST_DRIFT) >= 0:
        return 0.0 if shortfall(0.0) <= 0 else LARGEST_DRIFT
    return round(float(brentq(shortfall, 0.0, LARGEST_DRIFT)), 3)


def count_weights(before: Floats, during: Floats, growth: Floats) -> Floats:
    """How far to trust each lane's later count, which should be its earlier one times `growth`.

    Loads that come in bursts add a variance in proportion to the mean, and leave the weights
    equal. Lasting shocks add one in proportion to its square, so that busy lanes count for less.
    """
    forecast, ratio = before * growth, during.sum() / before.sum()
    terms = np.column_stack([forecast * (1 + growth), forecast**2])
    excess = (during - forecast) ** 2 - terms[:, 0]
    weight = np.ones(len(before))
    for _ in range(_ROUNDS):
        scale = weight / np.maximum(ratio * before, 1.0)
        bursts, shocks = nnls(terms * scale[:, None], excess * scale)[0]
        weight = 1 / (1 + shocks * ratio * before / ((1 + bursts) * (1 + ratio)))
    return weight


def price_weights(before: Floats, priced: Floats) -> Floats:
    """By past volume, since later volume depends on the price. A few `priced` rows count as few."""
    past = before + 1
    return np.asarray(np.minimum(past * priced.sum() / past.sum(), _MOST_PER_ROW * priced))


def _means(values: Floats, chosen: Bools, lanes: LaneIndex) -> tuple[Floats, Floats]:
    """By lane, the mean and the number of the chosen values that are known."""
    counted = chosen & ~np.isnan(values)
    count = lanes.total(counted)
    return lanes.total(np.where(counted, values, 0.0)) / np.maximum(count, 1), count


def _variance_of_mean(values: Floats, weights: Floats) -> float:
    if not weights.any():
        return 0.0
    shares = weights / weights.sum()
    return float(((shares * (values - shares @ values)) ** 2).sum())
