"""How observed marginal values move a value function's slopes."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled, compiled_in_place
from policies.learning.records import Records
from policies.period.segments import segment_of, segment_start

# How much of one vehicle's share of a gap is put down to the larger fleet. Against dynamic
# programming on tiny fleets, a half does better than none or all.
_CROWDING = 0.5


class Smoothing(NamedTuple):
    """How far a batch of paths moves the slopes."""

    steps: Floats
    """By path, the share of the way to what it observed."""
    spread: float
    """How far a step reaches to either side of a count, as a share of it."""
    demand: Floats
    """By location, the loads of a period. A step spreads from a smaller count as from this one."""
    discount: float
    """What an observed value counts for, one period earlier."""
    projects: bool = False
    """Whether a step moves only two slopes, and restores concavity by least squares."""


@compiled
def learn_rents(
    rents: Floats,
    records: Records,
    smoothing: Smoothing,
    regions: Ints,
    repeats: bool,
    first: int,
    stop: int,
) -> None:
    """Smooth the rents of periods `first` to `stop − 1` toward each recorded path in turn.

    A vehicle that arrives in `lead` periods is, next period, one that arrives in `lead − 1`, so
    row `node` of a period's rents learns from `node` of the next period's records. A rent is what
    a vehicle is worth there less its worth a period later, and the last is its whole worth.
    """
    (periods, nodes, _), size = rents.shape, len(regions)
    steps, spread, demand, discount, projects = smoothing
    left, right = np.empty(nodes), np.empty(nodes)
    for period in range(first, stop if repeats else min(stop, periods - 1)):
        for path in range(len(steps)):
            at = (path, (period + 1) % periods)
            arrived, gain, loss = records.arrived[at][:nodes], records.gain[at], records.loss[at]
            for node in range(nodes):
                is_last = node + size >= nodes
                left[node] = discount * (loss[node] - (0.0 if is_last else loss[node + size]))
                right[node] = discount * (gain[node] - (0.0 if is_last else gain[node + size]))
            fleet = _fleet_by_region(arrived, regions)
            _narrow_gaps(arrived, left, right, regions, fleet)
            if repeats:
                _remove_drift(rents[period], arrived, left, right, regions, fleet)
            for node in range(nodes):
                row, count, step = rents[period, node], arrived[node], steps[path]
                if projects:
                    learn_by_projection(row, count, left[node], right[node], step)
                else:
                    # A later lead's count sums those before it, and is no surer than its own noise.
                    noise = np.sqrt(count) - 1 if count and node >= size else 0.0
                    reach = int(spread * max(count, demand[node % size]) + noise)
                    _learn(row, count, left[node], right[node], step, reach)


@compiled
def _fleet_by_region(arrived: Ints, regions: Ints) -> Floats:
    """Every vehicle has come by the last lead. A region with none counts one, to divide by."""
    fleet = np.zeros(max(regions) + 1)
    for location, region in enumerate(regions):
        fleet[region] += arrived[len(arrived) - len(regions) + location]
    for region in range(len(fleet)):
        fleet[region] = max(fleet[region], 1.0)
    return fleet


@compiled
def _narrow_gaps(arrived: Ints, left: Floats, right: Floats, regions: Ints, fleet: Floats) -> None:
    """Bring the rent of one vehicle more nearer to that of the last, at each lead.

    One more is worth less partly because the fleet is then larger, but a move never adds to the
    fleet. Uncorrected, a small fleet shuns the counts that it has seen only as one more, and in an
    operation that goes on the gap grows for ever.
    """
    gap = np.empty(len(fleet))
    for first in range(0, len(arrived), len(regions)):
        gap[:] = 0.0
        for node, region in enumerate(regions, first):
            gap[region] += arrived[node] * (left[node] - right[node]) / fleet[region]
        for node, region in enumerate(regions, first):
            shift = _CROWDING * gap[region] / fleet[region] / 2
            left[node] -= shift
            right[node] += shift


@compiled
def _remove_drift(
    rents: Floats, arrived: Ints, left: Floats, right: Floats, regions: Ints, fleet: Floats
) -> None:
    """Take off the last rents what a vehicle of each region earns in one period at the margin.

    In an operation that goes on, values would grow by this much for ever. Every vehicle earns one
    last rent, so the change alters no decision.
    """
    drift, segments = np.zeros(len(fleet)), rents.shape[1]
    for node in range(len(rents)):
        count = arrived[node]
        if count:
            below, above = segment_of(count - 1, segments), segment_of(count, segments)
            drift[regions[node % len(regions)]] += (
                count * (left[node] + right[node] - rents[node, below] - rents[node, above]) / 2
            )
    for node, region in enumerate(regions, len(rents) - len(regions)):
        left[node] -= drift[region] / fleet[region]
        right[node] -= drift[region] / fleet[region]


@compiled_in_place
def _learn(row: Floats, count: int, loss: float, gain: float, step: float, reach: int) -> None:
    """Smooth the slopes below a count toward `loss`, and those above it toward `gain`.

    Slopes beyond the reach are levelled where they would break concavity. That, unlike averaging
    with the neighbours, is as fast at a count of thousands as at a count of two.
    """
    segments = len(row)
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
def learn_by_projection(row: Floats, count: int, loss: float, gain: float, step: float) -> None:
    """Step 4 of Topaloglu and Powell's appendix B, after Powell, Ruszczyński and Topaloglu (2004).

    Only the two slopes beside the count are smoothed. The row then becomes the concave one nearest
    to it in least squares.
    """
    right = segment_of(count, len(row))
    left = segment_of(count - 1, len(row)) if count else right
    if left == right:
        row[right] += step * (((loss + gain) / 2 if count else gain) - row[right])
    else:
        row[left] += step * (loss - row[left])
        row[right] += step * (gain - row[right])
        _pool_around(row, left)
    _pool_around(row, right)


@compiled_in_place
def _pool_around(row: Floats, changed: int) -> None:
    """Average a slope with the neighbours that are out of order, each by its number of vehicles."""
    first, stop, mean = changed, changed + 1, row[changed]
    while True:
        if first > 0 and row[first - 1] < mean:
            first -= 1
            joined = first
        elif stop < len(row) and row[stop] > mean:
            joined = stop
            stop += 1
        else:
            break
        width = segment_start(joined + 1) - segment_start(joined)
        mean += (row[joined] - mean) * width / (segment_start(stop) - segment_start(first))
    row[first:stop] = mean


@compiled_in_place
def blend(average: Floats, latest: Floats, weight: float) -> None:
    """Move a flat running average toward the latest values. Falling slopes stay falling."""
    for index in range(len(average)):
        average[index] = (1 - weight) * average[index] + weight * latest[index]
