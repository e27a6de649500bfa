"""What a column of truck IDs shows: the size of the fleet, and which load followed which."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from fleetsim import Scenario
from fleetsim.arrays import Floats, Ints
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.settings import FitSettings
from scenarios.shipments import Shipments
from scenarios.tables.names import counted, quoted

VehiclesSource = Literal["given", "counted", "found"]

LEAST_IDENTIFIED = 0.8
LONGEST_REST = np.timedelta64(7, "D")
MOST_TIES = 0.2


@dataclass(frozen=True, eq=False)
class FleetSize:
    """`vehicles` is None while they have yet to be found.

    `origins` has the location of each load that names its truck, and `shares` the part of that
    truck's work that the load was.
    """

    vehicles: int | None
    source: VehiclesSource
    origins: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    shares: Floats = field(default_factory=lambda: np.zeros(0))

    def by_kind(self, scenario: Scenario) -> Floats | None:
        """The trucks of each kind of equipment. One that hauled several is shared among them."""
        kinds, kind = scenario.locations.kinds, scenario.locations.kind[self.origins]
        return np.asarray(np.bincount(kind, self.shares, len(kinds)), float) if len(kind) else None


def fleet_size(
    loads: pd.DataFrame,
    given: int | None,
    history: Shipments,
    settings: FitSettings,
    ledger: Ledger,
) -> FleetSize:
    """As given, or else as counted. A history that is scaled is not that of these trucks."""
    rows = _identified(loads) if settings.scale == 1 else None
    if rows is None:
        return FleetSize(given, "found" if given is None else "given")
    shares = 1 / rows.groupby("truck", observed=True)["truck"].transform("size").to_numpy(float)
    if given is not None:
        return FleetSize(given, "given", rows["origin"].to_numpy(), shares)
    at_once, in_all = _in_service(rows), rows["truck"].nunique()
    header = quoted({**history.detected, **history.columns}["truck"])
    turnover = f", the most at work at once of {in_all:,} in all" * (at_once < in_all)
    ledger.notes.append(
        f"Counted {counted(at_once, 'vehicle')} in {header}{turnover}; --vehicles changes that."
    )
    return FleetSize(at_once, "counted", rows["origin"].to_numpy(), shares)


def _in_service(rows: pd.DataFrame) -> int:
    """The most trucks at work at once, so that a truck and its replacement count as one."""
    spans = rows.groupby("truck", observed=True)["time"].agg(["min", "max"])
    # A truck was at work for some time before its first load, and after its last.
    starts, ends = np.sort(spans["min"] - LONGEST_REST), np.sort(spans["max"] + LONGEST_REST)
    return int((np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts)).max())


def previous_loads(loads: pd.DataFrame) -> Ints:
    """For each load, the position of the one that its truck ran just before, or −1."""
    previous = np.full(len(loads), -1)
    rows = _identified(loads.reset_index(drop=True))
    if rows is None:
        return previous
    rows = rows.sort_values(["truck", "time"], kind="stable")
    wait, same = np.diff(rows["time"].to_numpy()), np.diff(rows["truck"].cat.codes) == 0
    # Dates without times do not tell the order of a day's trips.
    if (same & ~wait.astype(bool)).sum() <= MOST_TIES * same.sum():
        follows = same & (wait <= LONGEST_REST)
        previous[rows.index[1:][follows]] = rows.index[:-1][follows]
    return previous


def _identified(loads: pd.DataFrame) -> pd.DataFrame | None:
    loads = loads[loads["won"]]
    if loads["hauled"].any():
        loads = loads[loads["hauled"]]
    rows = loads[loads["truck"] != ""]
    return rows if len(rows) >= max(1, LEAST_IDENTIFIED * len(loads)) else None
