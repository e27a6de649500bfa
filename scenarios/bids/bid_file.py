"""What was read from one table of a shipper's file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fleetsim.arrays import Bools, Floats
from pricing.quotes.bids import Basis, Bids
from scenarios.tables import Sheet
from scenarios.tables.columns import Unit


@dataclass(frozen=True, eq=False)
class BidFile:
    """The `bids` of a table, in the scenario's unit, beside the user's own `sheet`.

    `remarks` say for each row what was settled or what is wrong, and `notes` the same for the
    table. `lacks_distance` marks the rows that give none. `columns` is the header taken for each
    role, and `unit` the file's unit of distance. `offer_basis` is whether the header of the offers
    says that they are linehaul or all-in. `towns[row]` has the latitude and longitude of the
    origin and then of the destination, or NaN.
    """

    bids: Bids
    sheet: Sheet
    remarks: tuple[str, ...]
    notes: tuple[str, ...]
    lacks_distance: Bools
    columns: Mapping[str, str]
    unit: Unit
    offer_basis: Basis | None
    towns: Floats = field(default_factory=lambda: np.zeros((0, 4)))
