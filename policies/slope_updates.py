"""How observed marginal values move a value function's slopes."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled, compiled_in_place
from policies.paths import Records
from policies.segments import segment_of


@compiled
def learn_slopes(
    slopes: Floats,
    records: Records,
    steps: Floats,
    regions: Ints,
    repeats: bool,
    first: int,
    stop: int,
) -> None:
    """Smooth the functions of periods `first` to `stop − 1` toward each recorded path in turn.

    A vehicle that arrives in `lead` periods is, next period, one that arrives in `lead − 1`, so
    row `node` of a period's slopes learns from `node` of the next period's records.
    """
    periods, nodes, segments = slopes.shape
    drift = np.zeros(regions.max() + 1)
    for period in range(first, stop if repeats else min(stop, periods - 1)):
        later = (period + 1) % periods
        for path in range(len(steps)):
            supply = records.supply[path, later]
            gain, loss = records.gain[path, later], records.loss[path, later]
            if repeats:
                drift = _earnings(slopes[period], supply, gain, loss, regions)
            for node in range(nodes):
                row, count = slopes[period, node], supply[node]
                shift = drift[regions[node % len(regions)]] if repeats else 0.0
                right = segment_of(count, segments)
                left = segment_of(count - 1, segments) if count else right
                above = row[right] + steps[path] * (gain[node] - shift - row[right])
                below = above
                if count:
                    below = row[left] + steps[path] * (loss[node] - shift - row[left])
                _set_slopes(row, left, right, below, above)


@compiled
def _earnings(slopes: Floats, supply: Ints, gain: Floats, loss: Floats, regions: Ints) -> Floats:
    """What a vehicle earns in one period at the margin, in each region.

    In an operation that goes on, values would grow by this much for ever. Taking it off all of a
    period's slopes changes no decision, and keeps them relative.
    """
    total, fleet = np.zeros(regions.max() + 1), np.zeros(regions.max() + 1)
    for node in range(len(slopes)):
        count, region = supply[node], regions[node % len(regions)]
        if count:
            left = slopes[node, segment_of(count - 1, slopes.shape[1])]
            right = slopes[node, segment_of(count, slopes.shape[1])]
            total[region] += count * (loss[node] - left + gain[node] - right) / 2
            fleet[region] += count
    for region in range(len(total)):
        total[region] /= max(fleet[region], 1.0)
    return total


@compiled_in_place
def _set_slopes(row: Floats, left: int, right: int, below: float, above: float) -> None:
    """Set the slopes on either side of a count, and level their neighbours to keep concavity.

    Levelling, unlike averaging with the neighbours, lets a function move as fast at a count of
    thousands as at a count of two.
    """
    if left == right or above > below:
        below = above = (below + above) / 2
    row[left], row[right] = below, above
    while left > 0 and row[left - 1] < below:
        left -= 1
        row[left] = below
    while right < len(row) - 1 and row[right + 1] > above:
        right += 1
        row[right] = above


@compiled_in_place
def blend(average: Floats, latest: Floats, weight: float) -> None:
    """Move a flat running average toward the latest values. Falling slopes stay falling."""
    for index in range(len(average)):
        average[index] = (1 - weight) * average[index] + weight * latest[index]
