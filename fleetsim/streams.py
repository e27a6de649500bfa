"""Random streams, keyed by seed, purpose and replication.

A path's randomness depends on its key alone, never on which worker runs it or in what order.
Paths for different purposes never overlap.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetsim.errors import require_seed

Keys = NDArray[np.uint64]
GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)


class Purpose(IntEnum):
    """What a path is used for."""

    REPORT = 0
    TRAIN = 1
    SEARCH = 2
    STOP = 3
    SELECT = 4


@dataclass(frozen=True)
class Stream:
    """An endless supply of paths for one purpose."""

    seed: int = 0
    purpose: Purpose = Purpose.REPORT

    def __post_init__(self) -> None:
        require_seed(self.seed)

    def keys(self, count: int, first: int = 0) -> Keys:
        """The keys of replications `first` to `first + count − 1`."""
        replications = np.arange(first, first + count, dtype=np.uint64)
        keys: Keys = scramble(self._base + replications * GOLDEN_STEP)
        return keys

    @cached_property
    def _base(self) -> Any:
        """Kept, since training asks for a few keys at a time."""
        return np.random.SeedSequence([self.seed, self.purpose]).generate_state(1, np.uint64)


def scramble(state: Any) -> Any:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014), a bijection."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))
