"""Value functions that count every vehicle on its way."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetsim.arrays import Floats, PickledByFields, freeze, frozen
from fleetsim.display import brief
from fleetsim.errors import InputError
from policies.period.segments import segment_ends, segments_of


@brief
@dataclass(frozen=True, eq=False)
class Rents(PickledByFields):
    """What vehicles earn by being at a location, as a function of how many have come by each lead.

    `slopes[period, lead − 1, location, segment]` is the rent of one more vehicle for that lead's
    period, and for the last lead its worth from then on. A vehicle's value is the sum of the rents
    from its arrival on. `usual[period, lead − 1, location]` is the mean count that training saw.
    """

    slopes: Floats
    usual: Floats

    def __post_init__(self) -> None:
        freeze(self, np.float64, "slopes", "usual")
        check_slopes(self.slopes)
        if self.usual.shape != self.slopes.shape[:3] or not (self.usual >= 0).all():
            raise InputError("give a usual count of 0 or more for each period, lead and location")

    @cached_property
    def by_arrival(self) -> Floats:
        """The value of each vehicle to arrive at one lead, when the other leads are as usual."""
        segments = self.slopes.shape[-1]
        firsts = np.append(0, segment_ends(segments)[:-1])
        before = np.pad(self.usual, ((0, 0), (1, 0), (0, 0)))[..., None]
        arriving = np.diff(before, axis=1)

        def shifted(slopes: Floats, vehicles: Floats) -> Floats:
            counts = np.rint(firsts + vehicles).astype(np.int64)
            return np.take_along_axis(slopes, segments_of(counts, segments), axis=-1)

        values = shifted(self.slopes, before[:, :-1])
        for lead in range(values.shape[1] - 2, -1, -1):
            values[:, lead] += shifted(
                values[:, lead + 1], arriving[:, lead + 1] - arriving[:, lead]
            )
        return frozen(values)


def check_slopes(slopes: Floats) -> None:
    if slopes.ndim != 4 or not slopes.size or not np.isfinite(slopes).all():
        raise InputError("give finite slopes by period, lead, location and segment")
    if (slopes[..., 1:] > slopes[..., :-1]).any():
        raise InputError("a value function's slopes rise; give slopes that fall or stay level")
