"""The distances that a file gives between its places, by which a guess at a place is checked."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats, Ints
from scenarios.geography import KM_PER_MILE, great_circle
from scenarios.tables.columns import Unit

DETOURS = (0.95, 1.5)
"""The least and the most that a road is, as a multiple of the straight line."""
FAR_OFF_MILES = 500

_MILES = {"mile": 1.0, "km": 1 / KM_PER_MILE}


@dataclass(frozen=True, eq=False)
class Hauls:
    """Each pair of places with a load, and their usual `distance`, which may be NaN.

    `unit_miles` has the miles in each unit that the distances may be in.
    """

    one: Ints
    other: Ints
    distance: Floats
    unit_miles: tuple[float, ...]

    @classmethod
    def of(cls, loads: pd.DataFrame, unit: Unit | None) -> "Hauls":
        """A round trip says nothing of where a place is, nor does a token distance such as 1."""
        origin, destination = loads["origin"].to_numpy(), loads["destination"].to_numpy()
        distance = loads["miles"].to_numpy()
        trips = origin != destination
        ends = [np.minimum(origin, destination)[trips], np.maximum(origin, destination)[trips]]
        usual = pd.Series(np.where(distance > 1, distance, np.nan)[trips]).groupby(ends).median()
        one, other = (usual.index.get_level_values(level).to_numpy(np.int64) for level in (0, 1))
        units = [_MILES[unit]] if unit else _MILES.values()
        return cls(one, other, usual.to_numpy(), tuple(units))

    def straight(self, lat: Floats, lon: Floats) -> Floats:
        """Each pair's miles as the crow flies, with the places at these points."""
        return great_circle(lat[self.one], lon[self.one], lat[self.other], lon[self.other])

    def at(self, place: int) -> tuple[Ints, Floats]:
        """The places that one has a distance to, and those distances."""
        ends, partners, distances = self._by_place
        span = slice(*np.searchsorted(ends, [place, place + 1]))
        return partners[span], distances[span]

    @cached_property
    def _by_place(self) -> tuple[Ints, Ints, Floats]:
        known = ~np.isnan(self.distance)
        one, other = self.one[known], self.other[known]
        ends = np.append(one, other)
        order = np.argsort(ends, kind="stable")
        return ends[order], np.append(other, one)[order], np.tile(self.distance[known], 2)[order]


def is_far_off(miles: Floats, straight: Floats) -> Bools:
    """Whether two places are so much farther apart than their road that one must be misplaced."""
    return straight > 2 * miles + FAR_OFF_MILES


def could_be(miles: Floats, straight: Floats, slack: Floats) -> Bools:
    """Whether a road this long could join two places, each known to within a part of `slack`."""
    return (miles >= DETOURS[0] * (straight - slack)) & (miles <= DETOURS[1] * (straight + slack))
