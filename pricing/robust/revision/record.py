"""The tolls that were charged, and the usage that each got."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fleetsim import InputError
from fleetsim.arrays import Floats, frozen
from fleetsim.display import brief
from fleetsim.fields import LARGEST

USUAL_TRIPS = 50.0


@brief
@dataclass(frozen=True, eq=False)
class TollUsage:
    """For each period, in time order: the toll, and the share of all `trips` that paid it.

    `trips` counts those by the free routes too. One number stands for every period.
    """

    tolls: Floats
    usage: Floats
    trips: Floats = field(default_factory=lambda: np.array(USUAL_TRIPS))

    def __post_init__(self) -> None:
        tolls = _checked(self.tolls, "tolls", LARGEST, "a toll of 0 or more")
        usage = _checked(self.usage, "usage", 1.0, "a share from 0 to 1")
        trips = _checked(self.trips, "trips", LARGEST, "a number of 0 or more")
        if len(usage) != len(tolls) or len(trips) not in (1, len(tolls)):
            raise InputError(
                f"tolls, usage and trips have {len(tolls)}, {len(usage)} and {len(trips)} "
                "entries; give one of each for every period"
            )
        if not (tolls * trips).any():
            raise InputError(
                "no period has both trips and a toll above 0, so nothing shows what drivers will "
                "pay; add one, or set a first toll with robust-toll"
            )
        object.__setattr__(self, "tolls", tolls)
        object.__setattr__(self, "usage", usage)
        object.__setattr__(self, "trips", frozen(np.broadcast_to(trips, len(tolls))))


def _checked(values: ArrayLike, name: str, most: float, wanted: str) -> Floats:
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a list of numbers; give {wanted} a period") from None
    if numbers.ndim > 1 or not numbers.size:
        raise InputError(f"{name} has shape {numbers.shape}; give one number for each period")
    if (wrong := np.flatnonzero(~((numbers >= 0) & (numbers <= most)))).size:
        raise InputError(f"{name}[{wrong[0]}] is {numbers[wrong[0]]:g}; give {wanted}")
    return frozen(numbers)
