"""Which rows under one ID are one load, and which of them only say it again."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Ints
from scenarios.fitting.ledger import Ledger
from scenarios.shipments import Shipments
from scenarios.shipments.numbering import rounded_numbers
from scenarios.shipments.vocabulary import is_of_pickup, words_of
from scenarios.tables.names import counted, quoted

REUSED_AFTER = pd.Timedelta(days=45)
STANDING_DAYS = 5


def same_load(loads: pd.DataFrame, history: Shipments, numbers: Ints) -> "pd.Series[int]":
    """For the rows that share an ID, a key that those of one load have in common.

    A number that comes back after a long silence was used again. One that is picked up day after
    day, or recurs on several lanes, is a standing order's.
    """
    rows = loads[["time", "origin", "destination"]].assign(number=numbers[loads.index])
    rows = rows[rows["number"].duplicated(keep=False) & (rows["number"] >= 0)]
    rows = rows.assign(day=rows["time"].dt.normalize(), lane=_lanes(rows))
    rows = rows.sort_values(["number", "time"], kind="stable")
    by_number = rows.groupby("number")
    days, lanes = (by_number[name].transform("nunique") for name in ("day", "lane"))
    is_pickup = is_of_pickup(words_of(history.table.header("date")))
    is_standing = (days >= STANDING_DAYS) & (days > lanes) & (is_pickup | (lanes > 2))
    gap = by_number["day"].diff()
    is_new = gap.isna() | (gap > REUSED_AFTER) | (is_standing & (gap > pd.Timedelta(0)))
    return is_new.astype(int).cumsum()


def _lanes(rows: pd.DataFrame) -> "pd.Series[int]":
    return rows.groupby(["origin", "destination"]).ngroup()


def repeats(loads: pd.DataFrame, keys: "pd.Series[int]") -> Bools:
    """A load posted or quoted again counts once: the row that won, has a price, or came first.

    Of a day's rows for each charge, the largest is the linehaul.
    """
    rows = loads[loads.index.isin(keys.index)]
    rows = rows.assign(
        key=keys.reindex(rows.index),
        lost=~rows["won"],
        unpriced=rows["revenue"].isna() & rows["rate"].isna(),
    )
    order = {"lost": True, "unpriced": True, "time": True, "revenue": False, "rate": False}
    rows = rows.sort_values(list(order), ascending=list(order.values()), kind="stable")
    repeated = rows.duplicated(["key", "origin", "destination"])
    return np.asarray(repeated.reindex(loads.index, fill_value=False))


def note_rounded_ids(history: Shipments, numbers: Ints, ledger: Ledger) -> None:
    """Say if a spreadsheet has cut IDs short, since a row that repeats one then counts again."""
    cells = history.table.sheet.cells[history.table.positions["id"]][numbers < 0]
    rounded = cells[rounded_numbers(cells)]
    if rounded.duplicated().any():
        ledger.notes.append(
            f"{quoted(history.columns['id'])} has {counted(len(rounded), 'number')} that a "
            f"spreadsheet rounded, such as {quoted(rounded.iloc[0])}, so each of those rows counts "
            "as a load. Export the column as text to have repeats found."
        )
