"""Which lane each load is on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetsim.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LaneIndex:
    """The ends of each lane that has a load, in order, and the lane of each load."""

    origin: Ints
    destination: Ints
    of_load: Ints

    @classmethod
    def of(cls, loads: pd.DataFrame, locations: int) -> "LaneIndex":
        """The lanes of these loads."""
        pairs = loads["origin"].to_numpy() * locations + loads["destination"].to_numpy()
        distinct, of_load = np.unique(pairs, return_inverse=True)
        return cls(distinct // locations, distinct % locations, of_load)

    def __len__(self) -> int:
        return len(self.origin)

    def total(self, values: ArrayLike = 1.0) -> Floats:
        """The sum by lane of a value for each load; by default the number of loads."""
        weights = np.broadcast_to(np.asarray(values, dtype=float), self.of_load.shape)
        return np.asarray(np.bincount(self.of_load, weights, len(self)), dtype=float)


def group_total(group: Ints, values: Floats) -> Floats:
    """For each item, the sum of the values in its group."""
    return np.asarray(np.bincount(group, values)[group], dtype=float)
