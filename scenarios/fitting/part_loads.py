"""Loads that shared a trip, and have a row each."""

import pandas as pd

from fleetsim.arrays import Bools
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.truckloads import (
    NEARLY_ALL,
    in_groups,
    joined,
    of_group,
    repeats_total,
    usual_rate,
)
from scenarios.shipments import Shipments
from scenarios.shipments.numbering import load_numbers, part_loads
from scenarios.shipments.vocabulary import TRIP, words_of
from scenarios.tables.names import counted, quoted

NOTABLE_SHARE = 0.05


def join_part_loads(loads: pd.DataFrame, history: Shipments, ledger: Ledger) -> pd.DataFrame:
    """The loads that left on one trip as one, on the longest of their lanes, at their total price.

    Loads that follow each other on a trip stay apart, since each had the truck to itself.
    """
    sheet, before = history.table.sheet, len(loads)
    marked = part_loads(sheet)
    if "trip" not in history.table:
        if marked[loads.index].mean() > NOTABLE_SHARE:
            ledger.notes.append(
                f"Counted {counted(int(marked[loads.index].sum()), 'part-load')} as a truck each, "
                "which lowers the rates. Name the number of their trips with --column trip=HEADER."
            )
        return loads
    trips = load_numbers(sheet.cells[history.table.positions["trip"]])
    is_trip_price = bool(words_of(history.table.header("revenue")) & TRIP)
    for end in ("origin", "destination", None):
        trip = pd.Series(trips[loads.index], loads.index)
        days = loads[trip.duplicated(keep=False) & (trip >= 0)]
        if days.empty:
            break
        days = days.assign(trip=trip, day=days["time"].dt.normalize())
        rows = _aboard_together(days, end, marked[days.index])
        if rows.empty:
            continue
        usual = usual_rate(
            loads[["revenue", "miles"]][~marked[loads.index] & ~loads.index.isin(rows.index)]
        )
        rows = rows.assign(is_chain=False)
        rows = rows.assign(is_total=_are_trip_totals(rows, usual, is_trip_price))
        reasons = "a trip shared with another row", "other loads on its trip, added"
        loads = joined(loads, rows, reasons, ledger)
    if len(loads) < before:
        ledger.notes.append(
            f"Added {counted(before - len(loads), 'load')} to others that share their number in "
            f"{quoted(history.columns['trip'])}, so that a trip is one truckload; --column trip= "
            "counts each as a truck."
        )
    return loads


def _aboard_together(days: pd.DataFrame, end: str | None, marked: Bools) -> pd.DataFrame:
    """The rows of one trip and day with this end in common; with no end, any marked as parts."""
    trip = days.groupby(["trip", "day"]).ngroup()
    stops = pd.MultiIndex.from_arrays([trip, days["destination"]])
    starts = pd.MultiIndex.from_arrays([trip, days["origin"]])
    follows = pd.Series(starts.isin(stops), days.index) & (days["origin"] != days["destination"])
    if end is None:
        return in_groups(days, trip[marked & ~follows.groupby(trip).transform("any")])
    # A truck that goes to and fro leaves one place several times, full each time.
    returns = follows & pd.Series(stops.isin(starts), days.index)
    is_shuttle = returns.groupby(trip).transform("all") & ~marked
    is_shuttle &= days.groupby([trip, end])["time"].transform("nunique") > 1
    return in_groups(days, days.groupby([trip, end]).ngroup()[~is_shuttle])


def _are_trip_totals(rows: pd.DataFrame, usual: float, is_trip_price: bool) -> "pd.Series[bool]":
    """A trip's price may be on one of its rows, or on all, if the file does so throughout."""
    has_one_price, priced = (
        of_group(rows, "revenue", "nunique") == 1,
        of_group(rows, "revenue", "count"),
    )
    if (priced == 1).mean() >= NEARLY_ALL:
        return priced == 1
    if has_one_price[priced > 0].mean() < NEARLY_ALL:
        return has_one_price & False
    return has_one_price & (is_trip_price or repeats_total(rows, usual, if_unknown=False))
