"""Splitting markets, and so lanes and the fleet, by kind of equipment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetsim.arrays import Ints
from scenarios.fitting.ledger import Ledger
from scenarios.shipments import Shipments
from scenarios.tables import place_key
from scenarios.tables.names import listing, quoted

# Unless the user named the column, a kind this rare does not get trucks of its own.
RARE_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Split:
    """For each location, its market and its equipment. A fleet of one kind has no `equipment`."""

    market: Ints
    equipment: tuple[str, ...] = ()


def split_by_equipment(
    loads: pd.DataFrame, markets: int, history: Shipments, ledger: Ledger, *, if_found: bool
) -> tuple[pd.DataFrame, Split]:
    """The loads, each with its `kind`, between locations that are a market and a kind.

    A column that the user named is split by, and with `if_found` so is one that was detected.
    """
    whole = loads.assign(kind=0), Split(np.arange(markets))
    is_named = "equipment" in history.columns
    header = quoted({**history.detected, **history.columns}.get("equipment", ""))
    own = _fleets(loads["equipment"], 0.0 if is_named else RARE_SHARE)
    kinds = sorted(set(own.values()), key=place_key)
    if len(kinds) < 2:
        return whole
    if not (is_named or if_found):
        ledger.notes.append(
            f"{header} has {listing(kinds, 5)}, and one fleet hauls them all here. "
            f'--column equipment="{history.detected["equipment"]}" gives each its own trucks '
            "and rates."
        )
        return whole
    index = {written: kinds.index(kind) for written, kind in own.items()}
    kind = loads["equipment"].astype(object).map(index).to_numpy(np.int64)
    moved = loads["equipment"].astype(object).to_numpy() != np.array(kinds, dtype=object)[kind]
    ledger.mend(loads, moved, "a blank, mixed or rare equipment, counted with a commoner kind")
    ledger.notes.append(
        f"Split the lanes and the fleet into {listing(kinds, 8)}, by {header}"
        f"{'' if is_named else '; --no-split-equipment keeps them as one'}."
    )
    ends = np.append(loads["origin"], loads["destination"]) * len(kinds) + np.tile(kind, 2)
    used, location = np.unique(ends, return_inverse=True)
    origin, destination = np.split(location, 2)
    split = Split(used // len(kinds), tuple(kinds[each] for each in used % len(kinds)))
    return loads.assign(origin=origin, destination=destination, kind=kind), split


def _fleets(equipment: "pd.Series[str]", rare: float) -> dict[str, str]:
    """For each equipment as written, the kind of truck that hauls it.

    A choice such as "reefer or van" goes to the commonest of its kinds that has a fleet.
    """
    counts = equipment.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    counts = counts[counts > 0]
    common = [
        str(kind) for kind, count in counts.items() if kind and count >= rare * len(equipment)
    ]
    if not common:
        return {}
    return {
        written: next(
            (kind for kind in common if kind in written.split(" or ")),
            written if written in common else common[0],
        )
        for written in map(str, counts.index)
    }
