"""How observed marginal values move a value function's slopes."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled, compiled_in_place
from policies.learning.paths import Records
from policies.period.segments import segment_of


class Smoothing(NamedTuple):
    """How far a batch of paths moves the slopes."""

    steps: Floats
    """By path, the share of the way to what it observed."""
    spread: float
    """How far a step reaches to either side of a count, as a share of it."""
    discount: float
    """What an observed value counts for, one period earlier."""


@compiled
def learn_slopes(
    slopes: Floats,
    records: Records,
    smoothing: Smoothing,
    regions: Ints,
    repeats: bool,
    first: int,
    stop: int,
) -> None:
    """Smooth the functions of periods `first` to `stop − 1` toward each recorded path in turn.

    A vehicle that arrives in `lead` periods is, next period, one that arrives in `lead − 1`, so
    row `node` of a period's slopes learns from `node` of the next period's records.
    """
    (periods, nodes, _), (steps, spread, discount) = slopes.shape, smoothing
    drift = np.zeros(regions.max() + 1)
    for period in range(first, stop if repeats else min(stop, periods - 1)):
        later = (period + 1) % periods
        for path in range(len(steps)):
            supply = records.supply[path, later]
            gain, loss = discount * records.gain[path, later], discount * records.loss[path, later]
            if repeats:
                drift = _earnings(slopes[period], supply, gain, loss, regions)
            for node in range(nodes):
                row, count = slopes[period, node], supply[node]
                shift = drift[regions[node % len(regions)]] if repeats else 0.0
                _learn(row, count, loss[node] - shift, gain[node] - shift, steps[path], spread)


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
def _learn(row: Floats, count: int, loss: float, gain: float, step: float, spread: float) -> None:
    """Smooth the slopes below a count toward `loss`, and those above it toward `gain`.

    Slopes beyond the spread are levelled where they would break concavity. That, unlike averaging
    with the neighbours, is as fast at a count of thousands as at a count of two.
    """
    segments, reach = len(row), int(spread * count)
    right = segment_of(count, segments)
    left = segment_of(count - 1, segments) if count else right
    above = row[right] + step * (gain - row[right])
    below = row[left] + step * (loss - row[left]) if count else above
    if left == right or above > below:
        below = above = (below + above) / 2
    row[left], row[right] = below, above
    lowest = segment_of(max(0, count - 1 - reach), segments)
    for segment in range(left - 1, -1, -1):
        slope = row[segment] + (step * (loss - row[segment]) if segment >= lowest else 0.0)
        if segment < lowest and slope >= row[segment + 1]:
            break
        row[segment] = max(slope, row[segment + 1])
    highest = segment_of(count + reach, segments)
    for segment in range(right + 1, segments):
        slope = row[segment] + (step * (gain - row[segment]) if segment <= highest else 0.0)
        if segment > highest and slope <= row[segment - 1]:
            break
        row[segment] = min(slope, row[segment - 1])


@compiled_in_place
def blend(average: Floats, latest: Floats, weight: float) -> None:
    """Move a flat running average toward the latest values. Falling slopes stay falling."""
    for index in range(len(average)):
        average[index] = (1 - weight) * average[index] + weight * latest[index]
