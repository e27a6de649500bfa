"""Today's price of each load, with thin lanes leaning on their markets and their length of haul.

A load's expected price is the going price of a haul of its length, times a level for its lane.
The level is a sum of random effects (origin, destination, the lane's own), so a lane's own loads
count for more as there are more of them, as in Bühlmann's credibility.
"""

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats
from scenarios.fitting.lanes import LaneIndex, group_total

BAND_WIDTH = np.log(1.5)
BAND_LOADS = 10
OWN_STANDARD_LOADS = 5
OUTLIER_FACTOR = 4.0
OUTLIER_DEVIATIONS = 4.0
# However alike lanes seem, this many loads give a lane's own prices half the weight.
MOST_BORROWED_LOADS = 10
ROUNDS = 60


def outliers(revenue: Floats, miles: Floats, lanes: LaneIndex) -> Bools:
    """Prices many times off those of like hauls, unless they are usual on a dear and busy lane."""
    excess = pd.Series(np.log(revenue / _going_price(revenue, miles)))
    spread = 1.4826 * excess.abs().median()
    limit = max(np.log(OUTLIER_FACTOR), OUTLIER_DEVIATIONS * spread)
    by_lane = excess.groupby(lanes.of_load)
    is_busy = by_lane.transform("count") >= OWN_STANDARD_LOADS
    standard = by_lane.transform("median").where(is_busy, 0.0).clip(0, limit)
    wild = ((excess.abs() > limit) & ((excess - standard).abs() > limit)).to_numpy()
    # Where no price agrees with any other, none is the odd one out.
    return np.asarray(wild & (wild.sum() < excess.count()))


def expected_prices(revenue: Floats, miles: Floats, lanes: LaneIndex) -> Floats:
    """What each load would be priced at today, whether or not its own price is known."""
    going, priced = _going_price(revenue, miles), ~np.isnan(revenue)
    counts = lanes.total(priced)
    level = lanes.total(np.where(priced, revenue, 0)) / np.maximum(
        lanes.total(going * priced), 1e-300
    )
    scatter = (revenue / going - level[lanes.of_load])[priced]
    spare = priced.sum() - np.count_nonzero(counts)
    noise = (scatter**2).sum() / spare if spare else level[counts > 0].var() / 2
    return going * _credible_levels(level, counts, max(noise, 1e-12), lanes)[lanes.of_load]


def _going_price(revenue: Floats, miles: Floats) -> Floats:
    """The price by length alone: lines through the median rates of bands of length."""
    priced = ~np.isnan(revenue)
    length = np.log(miles)
    points = pd.DataFrame({"length": length, "rate": np.log(revenue / miles)})[priced]
    _, band, sizes = np.unique(
        points["length"] // BAND_WIDTH, return_inverse=True, return_counts=True
    )
    knots = points.groupby(_merged(sizes.tolist())[band]).median()
    lengths, rates = knots["length"].to_numpy(), knots["rate"].to_numpy()
    rate = np.interp(length, lengths, rates)
    if len(knots) > 1:
        # Short hauls run into minimum charges, so their rate per mile goes on rising.
        slope = np.clip((rates[1] - rates[0]) / (lengths[1] - lengths[0]), -1, 0)
        rate += slope * np.minimum(length - lengths[0], 0)
    return np.asarray(miles * np.exp(rate))


def _merged(sizes: list[int]) -> np.ndarray:
    """A group for each band, such that every group has enough loads for a median."""
    groups, group, filled, left = [], 0, 0, sum(sizes)
    for size in sizes:
        if filled >= BAND_LOADS and left >= BAND_LOADS:
            group, filled = group + 1, 0
        groups.append(group)
        filled, left = filled + size, left - size
    return np.array(groups)


def _credible_levels(level: Floats, counts: Floats, noise: float, lanes: LaneIndex) -> Floats:
    """Backfit the effects, learning the variance of each kind by expectation-maximisation."""
    seen = counts > 0
    floor = noise / MOST_BORROWED_LOADS
    own_variance = max(float(level[seen].var()) / 2, floor)
    ends = (lanes.origin, lanes.destination)
    effects, variances = np.zeros((2, len(level))), [own_variance / 2] * 2
    one_each = [np.unique(end, return_index=True)[1] for end in ends]
    for _ in range(ROUNDS):
        weight = counts / (counts * own_variance + noise)
        mean = np.average(level - effects.sum(axis=0), weights=weight)
        for side, end in enumerate(ends):
            precision = group_total(end, weight) + 1 / variances[side]
            effects[side] = (
                group_total(end, weight * (level - mean - effects[1 - side])) / precision
            )
            variances[side] = float((effects[side] ** 2 + 1 / precision)[one_each[side]].mean())
        borrowed = mean + effects.sum(axis=0)
        credibility = weight * own_variance
        own = credibility * (level - borrowed)
        own_variance = max(float((own**2 + own_variance * (1 - credibility))[seen].mean()), floor)
    return np.asarray(np.clip(borrowed + own, level[seen].min(), level[seen].max()))
