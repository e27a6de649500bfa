"""Today's price of each load, with thin lanes leaning on their markets and their length of haul.

A load's expected price is the going price of a haul of its length, times a level for its lane.
The level is a sum of random effects (origin, destination, the lane's own), so a lane's own loads
count for more as there are more of them, as in Bühlmann's credibility.
"""

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats, Ints
from scenarios.fitting.lanes import LaneIndex, group_total

BAND_WIDTH = np.log(1.5)
BAND_LOADS = 10
OWN_STANDARD_LOADS = 5
OUTLIER_FACTOR = 4.0
OUTLIER_DEVIATIONS = 4.0
# However alike lanes seem, this many loads give a lane's own prices half the weight.
MOST_BORROWED_LOADS = 10
LEAST_VARIANCE = 0.05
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


def expected_prices(
    revenue: Floats, miles: Floats, lanes: LaneIndex, kind: Ints | None = None
) -> Floats:
    """What each load would be priced at today, whether or not its own price is known.

    Each `kind` of equipment has a going price of its own, or reefers would lean on vans' rates.
    """
    going, priced = _going_price(revenue, miles), ~np.isnan(revenue)
    if kind is not None and kind.any():
        premium = pd.Series(revenue / going).groupby(kind).transform("median")
        going = going * premium.fillna(1.0).to_numpy()
    # Short hauls' prices are skewed and widely scattered, which must not spill on to long ones.
    going = going * _by_length(revenue / going, miles, "mean")
    variance = _by_length((revenue / going - 1) ** 2, miles, "mean")
    variance = (variance + 1e-12) / (variance.mean() + 1e-12) + LEAST_VARIANCE
    counts, paid = lanes.total(priced), lanes.total(np.nan_to_num(revenue))
    level = np.divide(paid, lanes.total(going * priced), out=np.zeros(len(lanes)), where=counts > 0)
    scatter = ((revenue / going - level[lanes.of_load]) ** 2 / variance)[priced]
    spare = priced.sum() - np.count_nonzero(counts)
    noise = max(scatter.sum() / spare if spare else level[counts > 0].var() / 2, 1e-12)
    scale = lanes.total(variance) / lanes.total()
    return going * _credible_levels(level, counts, noise, scale, lanes)[lanes.of_load]


def _going_price(revenue: Floats, miles: Floats) -> Floats:
    """The median price by length alone."""
    lengths, rates = _knots(np.log(revenue / miles), miles, "median")
    rate = np.interp(np.log(miles), lengths, rates)
    if len(lengths) > 1:
        # Short hauls run into minimum charges, so their rate per mile goes on rising.
        slope = np.clip((rates[1] - rates[0]) / (lengths[1] - lengths[0]), -1, 0)
        rate += slope * np.minimum(np.log(miles) - lengths[0], 0)
    return np.asarray(miles * np.exp(rate))


def _by_length(values: Floats, miles: Floats, statistic: str) -> Floats:
    """For each load, a statistic of the values of hauls of its length."""
    return np.asarray(np.interp(np.log(miles), *_knots(values, miles, statistic)))


def _knots(values: Floats, miles: Floats, statistic: str) -> tuple[Floats, Floats]:
    """The log length of each band of lengths, and a statistic of the known values in it."""
    points = pd.DataFrame({"length": np.log(miles), "value": values}).dropna()
    band, _ = pd.factorize(np.floor(points["length"] / BAND_WIDTH), sort=True)
    knots = points.groupby(_merged(np.bincount(band).tolist())[band]).agg(statistic)
    return knots["length"].to_numpy(), knots["value"].to_numpy()


def _merged(sizes: list[int]) -> Ints:
    """A group for each band, such that every group has enough loads for a median."""
    groups, group, filled, left = [], 0, 0, sum(sizes)
    for size in sizes:
        if filled >= BAND_LOADS and left >= BAND_LOADS:
            group, filled = group + 1, 0
        groups.append(group)
        filled, left = filled + size, left - size
    return np.array(groups)


def _credible_levels(
    level: Floats, counts: Floats, noise: float, scale: Floats, lanes: LaneIndex
) -> Floats:
    """Backfit the effects, learning the variance of each kind by expectation-maximisation.

    `noise` is the variance of one load's price. It and a lane's own variance go by `scale`.
    """
    seen = counts > 0
    floor = noise / MOST_BORROWED_LOADS
    own_variance = max(float(level[seen].var()) / 2, floor)
    ends = (lanes.origin, lanes.destination)
    effects, variances = np.zeros((2, len(level))), [own_variance / 2] * 2
    one_each = [np.unique(end, return_index=True)[1] for end in ends]
    for _ in range(ROUNDS):
        credibility = counts / (counts + noise / own_variance)
        weight = credibility / (own_variance * scale)
        mean = np.average(level - effects.sum(axis=0), weights=weight)
        for side, end in enumerate(ends):
            precision = group_total(end, weight) + 1 / variances[side]
            effects[side] = group_total(end, weight * (level - mean - effects[1 - side]))
            effects[side] /= precision
            variances[side] = float((effects[side] ** 2 + 1 / precision)[one_each[side]].mean())
        borrowed = mean + effects.sum(axis=0)
        own = credibility * (level - borrowed)
        expected_square = own**2 / scale + own_variance * (1 - credibility)
        own_variance = max(float(expected_square[seen].mean()), floor)
    return np.asarray(np.clip(borrowed + own, level[seen].min(), level[seen].max()))
