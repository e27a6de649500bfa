"""The default search's step in prices, compiled.

On a thin lane the sampled derivative of Topaloglu and Powell is mostly noise. For Poisson `D` with
mean `λ`, `E[x(D)] = λ·E[x(D + 1)/(D + 1)]`, which gives one of the same mean that learns from every
path, even a path with no load on the lane:

    miles · λ · (taken + [worth > 0]) / (D + 1)  +  λ′ · (worth − refusal cost)

where `worth` is what one more load adds over refusing it. It is divided by the curvature, about
`−2·λ′·miles`, so that a full step lands near the lane's best price whatever its volume.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled
from fleetsim.demand import response
from policies.bounds.fluid_dual import LaneCurves
from policies.learning.records import Records
from pricing.stochastic.aim import CURVATURE, DERIVATIVE, MARGINAL_REFUSALS, REFUSALS

# Where demand is nearly flat the curvature says little, so no step moves a price further.
_LONGEST_STEP = 0.1


class TrialPrices(NamedTuple):
    """Prices relative to today's, and what follows from them.

    They have a row for each block of periods or, where demand curves vary, for each period. The
    `blocks` of this file give each period's row.
    """

    price: Floats
    volume: Floats
    slope: Floats
    means: Floats
    """By period and lane."""


def stepped(price: Floats, derivative: Floats, curvature: Floats, step: float) -> Floats:
    """Prices after this share of a full step. Those of lanes with no loads stay."""
    move = step * derivative / np.where(curvature > 0, curvature, np.inf)
    return np.asarray(price + np.clip(move, -_LONGEST_STEP, _LONGEST_STEP))


@compiled
def measure_slopes(
    curves: LaneCurves,
    loads: Floats,
    blocks: Ints,
    records: Records,
    offer: TrialPrices,
    slopes: Floats,
    first: int,
    stop: int,
) -> None:
    """Fill in `slopes[kind, block, lane]` for lanes `first` to `stop − 1`, from a batch's records.

    They are summed over the batch, and count profit in loads' revenues at today's rate.
    """
    paths, share, worth = len(records.worth), np.empty(stop), np.empty(stop)
    slopes[:, :, first:stop] = 0.0
    for period, block in enumerate(blocks):
        share[first:], worth[first:] = 0.0, 0.0
        for path in range(paths):
            hauled, more = records.hauled[path, period], records.worth[path, period]
            for lane in range(np.uint64(first), np.uint64(stop)):
                share[lane] += hauled[lane]
                worth[lane] += more[lane]
        row = period % len(curves.revenue)
        for lane in range(first, stop):
            volume, slope = offer.volume[block, lane], offer.slope[block, lane]
            refusal, mean = paths * curves.refusal[row, lane], loads[period, lane]
            net = worth[lane] / curves.revenue[row, lane] - refusal
            slopes[DERIVATIVE, block, lane] += mean * (volume * share[lane] + slope * net)
            slopes[CURVATURE, block, lane] += mean * paths * max(-2 * slope, 1e-9)
            slopes[REFUSALS, block, lane] += mean * slope * refusal * MARGINAL_REFUSALS


@compiled
def refresh(
    curves: LaneCurves, loads: Floats, blocks: Ints, offer: TrialPrices, first: int, stop: int
) -> None:
    """Work out what follows from the prices of lanes `first` to `stop − 1`."""
    for block in range(len(offer.price)):
        row = block % len(curves.curve)
        for lane in range(first, stop):
            form = (curves.curve[row, lane], curves.elasticity[row, lane], curves.shape[row, lane])
            volume, slope = response(*form, offer.price[block, lane])
            offer.volume[block, lane], offer.slope[block, lane] = volume, slope
    for period, block in enumerate(blocks):
        for lane in range(first, stop):
            offer.means[period, lane] = loads[period, lane] * offer.volume[block, lane]
