"""What is to be priced, and on what terms."""

import math
from dataclasses import dataclass, field, fields
from typing import Literal

import numpy as np

from fleetsim.arrays import Floats, Ints, frozen
from fleetsim.errors import InputError, require_choice

Basis = Literal["linehaul", "all-in"]
UNPLACED = -1
UNDATED = -1
_INDEXED = {
    "origin": "location",
    "destination": "location",
    "first_period": "period",
    "last_period": "period",
}


@dataclass(frozen=True, eq=False)
class Bids:
    """A row per lane to bid on, or per load on offer.

    `origin` and `destination` index the scenario's locations; a row with −1 in either is not
    priced. NaN in `miles` takes the scenario's distance. An offer is `offer_per_load`, or where
    that is NaN `offer_per_mile`. A load is picked up from `first_period` to `last_period`, which
    count from 0. With −1 as the first it may go in any period, and as the last only in the first.
    """

    origin: Ints
    destination: Ints
    miles: Floats = field(default_factory=lambda: np.array(np.nan))
    offer_per_load: Floats = field(default_factory=lambda: np.array(np.nan))
    offer_per_mile: Floats = field(default_factory=lambda: np.array(np.nan))
    first_period: Ints = field(default_factory=lambda: np.array(UNDATED))
    last_period: Ints = field(default_factory=lambda: np.array(UNDATED))

    def __post_init__(self) -> None:
        size = np.size(self.origin)
        for name in (each.name for each in fields(self)):
            values = np.asarray(getattr(self, name), dtype=float)
            if values.shape not in ((), (size,)):
                raise InputError(f"{name} has shape {values.shape}; give one value or {size}")
            is_index = name in _INDEXED
            if is_index and not ((values >= UNPLACED) & (values % 1 == 0)).all():
                raise InputError(f"give each {name} as the index of a {_INDEXED[name]}, or −1")
            if not is_index and ((values <= 0) | np.isinf(values)).any():
                raise InputError(f"give {name} above 0, or NaN where it is not known")
            kind = np.int64 if is_index else np.float64
            object.__setattr__(self, name, frozen(np.broadcast_to(values, size), kind))
        if ((self.last_period != UNDATED) & (self.last_period < self.first_period)).any():
            raise InputError("a last_period is before its first_period; give a later one, or −1")

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True, kw_only=True)
class QuoteTerms:
    """The commercial terms of a quote.

    An all-in rate is the linehaul plus `fuel_surcharge` per mile. `run_basis` says which of the
    two the scenario's rates are, and `offer_basis` which the offers are, by default the same.
    `minimum_charge` is the least linehaul for a load.
    """

    minimum_charge: float = 0.0
    fuel_surcharge: float = 0.0
    run_basis: Basis = "linehaul"
    offer_basis: Basis | None = None

    def __post_init__(self) -> None:
        for name in ("minimum_charge", "fuel_surcharge"):
            if not 0 <= getattr(self, name) < math.inf:
                words = name.replace("_", " ")
                raise InputError(f"the {words} is {getattr(self, name)}; give 0 or more")
        for basis in (self.run_basis, self.offer_basis or self.run_basis):
            require_choice("basis", basis, ("linehaul", "all-in"))

    def fuel_in(self, basis: Basis | None) -> float:
        """What to take off a rate per mile on this basis to leave the linehaul."""
        return self.fuel_surcharge if (basis or self.run_basis) == "all-in" else 0.0
