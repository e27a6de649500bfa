"""What a dispatcher knows in the morning: the trucks, and the loads booked or on offer."""

from dataclasses import dataclass, field

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints, frozen
from fleetsim.errors import InputError
from fleetsim.fields import LARGEST, constant, fill, fill_names
from fleetsim.policy import State
from pricing.quotes.bids import UNPLACED

_unknown = constant(np.nan)


@dataclass(frozen=True, eq=False)
class Trucks:
    """A row per truck. One whose `location` is −1 is listed, and given nothing to do.

    `free` is when it can next be sent, in periods from the start of the present one, so 1.5 is
    the middle of the next. `lat` and `lon` are its town's, or NaN. `ids` default to numbers.
    """

    location: Ints
    free: Floats = field(default_factory=constant(0))
    lat: Floats = field(default_factory=_unknown)
    lon: Floats = field(default_factory=_unknown)
    ids: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _settle(self, "T", places=("location",), time="free", figures=("lat", "lon"))

    def __len__(self) -> int:
        return len(self.location)

    @property
    def lead(self) -> Ints:
        """The period in which each is free, counted from now."""
        return np.floor(self.free).clip(min=0).astype(np.int64)

    @classmethod
    def of(cls, state: State) -> "Trucks":
        """The vehicles of a simulated state."""
        supply = np.vstack([state.vehicles, state.inbound])
        lead, location = np.divmod(
            np.repeat(np.arange(supply.size), supply.ravel()), supply.shape[1]
        )
        return cls(location, lead.astype(float))


@dataclass(frozen=True, eq=False)
class Loads:
    """A row per load. One with −1 as its `origin` or `destination` is listed, and not hauled.

    `pickup` is in periods from the start of the present one. A load pays its `price`, or where
    that is NaN its `rate` per mile, or else the run's rate. NaN in `miles` takes the scenario's
    distance. The coordinates are those of its two towns, or NaN. `ids` default to numbers.
    """

    origin: Ints
    destination: Ints
    pickup: Floats = field(default_factory=constant(0))
    price: Floats = field(default_factory=_unknown)
    rate: Floats = field(default_factory=_unknown)
    miles: Floats = field(default_factory=_unknown)
    booked: Bools = field(default_factory=constant(False))
    origin_lat: Floats = field(default_factory=_unknown)
    origin_lon: Floats = field(default_factory=_unknown)
    destination_lat: Floats = field(default_factory=_unknown)
    destination_lon: Floats = field(default_factory=_unknown)
    ids: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        ends = ("origin", "destination")
        towns = (f"{end}_{axis}" for end in ends for axis in ("lat", "lon"))
        figures = ("price", "rate", "miles", "booked", *towns)
        _settle(self, "L", places=ends, time="pickup", figures=figures)
        object.__setattr__(self, "booked", frozen(self.booked > 0, np.bool_))
        if (self.miles <= 0).any() or (self.price < 0).any() or (self.rate < 0).any():
            raise InputError("give miles above 0 and prices of 0 or more, or NaN where not known")

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def lead(self) -> Ints:
        """The period of each pickup, counted from now. It is negative if that has passed."""
        return np.floor(self.pickup).astype(np.int64)

    @classmethod
    def of(cls, state: State) -> "Loads":
        """The known loads of a simulated state, all on offer."""
        known, lanes = state.known_loads, state.scenario.lanes
        lead, lane = np.divmod(np.repeat(np.arange(known.size), known.ravel()), len(lanes))
        return cls(
            lanes.origin[lane],
            lanes.destination[lane],
            lead.astype(float),
            price=state.rates[lead, lane] * lanes.miles[lane],
            miles=lanes.miles[lane],
        )


def _settle(
    rows: Trucks | Loads, prefix: str, places: tuple[str, ...], time: str, figures: tuple[str, ...]
) -> None:
    """Check each field, and hold it as a read-only array with a value for every row."""
    size = np.size(getattr(rows, places[0]))
    fill(rows, size, np.int64, *places)
    fill(rows, size, np.float64, time, *figures)
    for name in places:
        if (getattr(rows, name) < UNPLACED).any():
            raise InputError(f"give each {name} as the index of a location, or −1")
    for name in (time, *figures):
        values = getattr(rows, name)
        if (np.abs(values) > LARGEST).any() or (name == time and np.isnan(values).any()):
            raise InputError(f"give a finite number for each {name}")
    if not len(rows.ids):
        object.__setattr__(rows, "ids", tuple(f"{prefix}{n + 1}" for n in range(size)))
    fill_names(rows, size, "ids")
