"""A file of the tolls that were charged, and the usage that each got."""

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Floats
from pricing.robust import TollUsage
from pricing.robust.revision.record import USUAL_TRIPS
from scenarios.tables import Column, Notify, ReadOptions, Source, Table, read_table
from scenarios.tables.cells import parse_cells
from scenarios.tables.options import DETECT

USAGE = (
    Column("toll", minimum=0, aliases=("toll charged", "price", "charge")),
    Column("usage", default=np.nan, minimum=0, maximum=1, aliases=("share", "usage seen")),
    Column("paid", default=np.nan, minimum=0, aliases=("users", "paying", "paid trips")),
    Column("trips", default=np.nan, minimum=0, aliases=("total", "all trips", "total trips")),
    Column("date", "text", default=""),
)


def load_toll_usage(
    source: Source, *, options: ReadOptions = DETECT, notify: Notify | None = None
) -> TollUsage:
    """Read a row for each period, oldest first: its `toll`, and its `usage` as a share of trips.

    In place of the share, `paid` may count the trips that paid and `trips` all of them.
    """
    table = read_table(source, USAGE, options=options, notify=notify)
    if "usage" not in table and not ("paid" in table and "trips" in table):
        raise InputError(
            "nothing says what share of trips paid; add a column 'usage', or both 'paid' and "
            "'trips', which counts those by the free routes too",
            table.file,
        )
    _require_time_order(table)
    usage, uncounted = _shares(table), np.isnan(table["trips"])
    if notify and uncounted.any():
        notify(f"{table.file}: Counted a period without 'trips' as {USUAL_TRIPS:g} trips.")
    try:
        return TollUsage(table["toll"], usage, np.where(uncounted, USUAL_TRIPS, table["trips"]))
    except InputError as error:
        raise InputError(error.problem, table.file) from None


def _shares(table: Table) -> Floats:
    paid, trips = table["paid"], table["trips"]
    table.require(~(paid > trips), "paid", "more paid than there were trips; count all the trips")
    counted = paid / np.where(trips == 0, 1.0, trips)
    # A share may have been rounded to a whole percentage.
    differs = np.abs(counted - table["usage"]) > 0.01
    table.require(~differs, "usage", "this is not the share that the counts give; keep one of them")
    usage: Floats = np.where(np.isnan(counted), table["usage"], counted)
    problem = "this period has no usage; give its share or both counts, or drop the row"
    table.require(~np.isnan(usage), None, problem)
    return usage


def _require_time_order(table: Table) -> None:
    """The last row is taken for today's toll, so an export with the newest first would mislead."""
    if "date" not in table:
        return
    at = table.positions["date"]
    dates = parse_cells(table.sheet, at, Column("date", "date"), lenient=True).values
    if (backward := np.flatnonzero(dates[1:] < dates[:-1])).size:
        problem = "this date is before the one above it; sort the periods from oldest to newest"
        raise table.error(int(backward[0]) + 1, "date", problem)
