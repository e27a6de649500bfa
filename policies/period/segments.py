"""Where the pieces of a value function begin and end.

Each of the first 64 vehicles has a slope of its own. After that a piece doubles in width whenever
the count doubles, so it never spans more than 3% of the count, and a fleet of 100,000 needs
about 400 slopes. A function's last slope holds for every count beyond it.
"""

from functools import cache

import numpy as np

from fleetsim.arrays import Ints, frozen
from fleetsim.compiled import compiled_in_place

_PER_DOUBLING = 32
UNLIMITED = 2**40


@compiled_in_place
def segment_of(count: int, segments: int) -> int:
    """The piece whose slope values one more vehicle, when `count` are there already."""
    doublings = 0
    while count >> doublings >= 2 * _PER_DOUBLING:
        doublings += 1
    return min(_PER_DOUBLING * doublings + (count >> doublings), segments - 1)


@compiled_in_place
def segment_start(segment: int) -> int:
    """The count at which a piece begins."""
    doublings = max(0, segment // _PER_DOUBLING - 1)
    return (segment - _PER_DOUBLING * doublings) << doublings


@compiled_in_place
def segment_end(segment: int, segments: int) -> int:
    """The count at which a piece gives way to the next."""
    return UNLIMITED if segment == segments - 1 else segment_start(segment + 1)


@cache
def segment_ends(segments: int) -> Ints:
    """`segment_end` of every piece."""
    return frozen([segment_end(segment, segments) for segment in range(segments)], np.int64)


def segments_of(counts: Ints, segments: int) -> Ints:
    """`segment_of` each count."""
    return np.searchsorted(segment_ends(segments), counts, side="right")
