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

# Where demand is nearly flat the curvature says little, so no step moves a price further.
_LONGEST_STEP = 0.1


class TrialPrices(NamedTuple):
    """Prices relative to today's, by block and lane, and what follows from them."""

    price: Floats
    volume: Floats
    slope: Floats
    means: Floats
    """By period and lane."""


@compiled
def step_prices(
    curves: LaneCurves,
    loads: Floats,
    blocks: Ints,
    records: Records,
    offer: TrialPrices,
    step: float,
    first: int,
    stop: int,
) -> None:
    """Move the prices of lanes `first` to `stop − 1` along a batch's mean derivative."""
    paths, periods = len(records.worth), len(blocks)
    derivative, curvature = np.zeros(stop), np.zeros(stop)
    share, worth = np.empty(stop), np.empty(stop)
    for period in range(periods):
        block = blocks[period]
        share[first:], worth[first:] = 0.0, 0.0
        for path in range(paths):
            hauled, more = records.hauled[path, period], records.worth[path, period]
            for lane in range(np.uint64(first), np.uint64(stop)):
                share[lane] += hauled[lane]
                worth[lane] += more[lane]
        for lane in range(first, stop):
            volume, slope = offer.volume[block, lane], offer.slope[block, lane]
            net = worth[lane] / curves.revenue[lane] - paths * curves.refusal[lane]
            each = volume * share[lane] + slope * net
            derivative[lane] += loads[period, lane] * each
            curvature[lane] += loads[period, lane] * paths * max(-2 * slope, 1e-9)
        if period == periods - 1 or blocks[period + 1] != block:
            for lane in range(first, stop):
                if curvature[lane] > 0:
                    move = step * derivative[lane] / curvature[lane]
                    price = offer.price[block, lane] + min(max(move, -_LONGEST_STEP), _LONGEST_STEP)
                    offer.price[block, lane] = min(max(price, curves.low[lane]), curves.high[lane])
                derivative[lane] = curvature[lane] = 0.0
    refresh(curves, loads, blocks, offer, first, stop)


@compiled
def refresh(
    curves: LaneCurves, loads: Floats, blocks: Ints, offer: TrialPrices, first: int, stop: int
) -> None:
    """Work out what follows from the prices of lanes `first` to `stop − 1`."""
    for block in range(len(offer.price)):
        for lane in range(first, stop):
            form = (curves.curve[lane], curves.elasticity[lane], curves.shape[lane])
            volume, slope = response(*form, offer.price[block, lane])
            offer.volume[block, lane], offer.slope[block, lane] = volume, slope
    for period, block in enumerate(blocks):
        for lane in range(first, stop):
            offer.means[period, lane] = loads[period, lane] * offer.volume[block, lane]
