"""A file of loads, booked or on offer. A row that cannot be used is kept, with the reason."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing.planning import Loads
from pricing.quotes.bids import UNDATED, UNPLACED
from scenarios.bids.loading import placed_bids
from scenarios.bids.pickups import Pickups, pickup_header
from scenarios.day.clock import Clock
from scenarios.day.rows import (
    DayFile,
    Map,
    chosen_position,
    chosen_roles,
    joined,
    row_ids,
    texts_at,
)
from scenarios.day.statuses import find_load_status, load_statuses
from scenarios.day.times import with_times
from scenarios.shipments import Shipments
from scenarios.shipments import vocabulary as says
from scenarios.shipments.reading import find_shipments
from scenarios.shipments.sheets import read_bid_sheets
from scenarios.shipments.survey import Survey
from scenarios.tables import ReadOptions, Sheet, Source
from scenarios.tables.dates import Times
from scenarios.tables.names import Texts, quoted
from scenarios.tables.sheet import read_sheets

_OWN_ROLES = ("id", "date", "time", "status")
_ENDS = (f"{side}{part}" for side in says.SIDES for part in ("", "_state", "_lat", "_lon"))
ROLES = (*_OWN_ROLES, *_ENDS, "miles", "revenue", "rate", "equipment")
_NOT_SOUGHT = dict.fromkeys(("date", "time", "won", "cancelled", "id", "leg", "trip", "booked"), "")
_ID_WORDS = says.REFERENCE | says.CONSIGNMENT | {"tender", "offer", "booking", "job"}
_OWNERS = says.TRUCK | {"customer", "shipper", "consignee", "carrier", "driver", "lane"}


@dataclass(frozen=True, eq=False)
class LoadRows:
    """A file that has been read, and that waits for the plan's date. `rows` is None if empty."""

    sheet: Sheet
    rows: Shipments | None
    ids: int | None = None
    status: int | None = None

    @property
    def pickups(self) -> Times:
        return np.array([], dtype="M8[s]") if self.rows is None else self.rows.table["date"]


def read_loads(
    source: Source,
    columns: Mapping[str, str],
    options: ReadOptions,
    known: Map,
    today: np.datetime64,
    *,
    is_sure: bool,
) -> LoadRows:
    chosen = chosen_roles(columns, ROLES)
    if (empty := _empty_sheet(source, options)) is not None:
        return LoadRows(empty, None)
    sheet = read_bid_sheets(source, chosen, options)[0]
    own = {role: chosen_position(sheet, chosen, role) for role in _OWN_ROLES}
    given = {role: header for role, header in chosen.items() if role not in own}
    rows = find_shipments(sheet, _NOT_SOUGHT | given, known.names, finest=True)
    survey = Survey(sheet, dict(rows.table.positions))
    for role, find in (("date", _find_pickup), ("status", find_load_status), ("id", _find_id)):
        survey.roles |= {name: at for name, at in own.items() if at is not None}
        if role not in chosen:
            own[role] = find(survey)
    rows = with_times(rows, own["date"], own["time"], today, is_sure=is_sure)
    return LoadRows(sheet, rows, own["id"], own["status"])


def place_loads(read: LoadRows, known: Map, clock: Clock) -> DayFile[Loads]:
    sheet, rows = read.sheet, read.rows
    if rows is None:
        none, blank = np.zeros(0, np.int64), texts_at(sheet, None)
        return DayFile(Loads(none, none), sheet, (blank, blank), (), ("There are no loads.",), {})
    undated = np.full(len(rows), UNDATED)
    file = placed_bids(rows, Pickups(undated, undated, []), known.fleets, known.atlas, known.listed)
    status = (
        np.full(len(rows), "offer") if read.status is None else load_statuses(sheet, read.status)
    )
    dates, bids, ids = rows.table.cells["date"], file.bids, row_ids(sheet, read.ids)
    loads = Loads(
        np.where((status == "closed") | dates.bad, UNPLACED, bids.origin),
        bids.destination,
        clock.leads(dates.values),
        bids.offer_per_load,
        bids.offer_per_mile,
        bids.miles,
        status == "booked",
        *file.towns.T,
        ids=ids,  # type: ignore[misc]
    )
    remarks = joined(
        _status_remarks(status, texts_at(sheet, read.status)),
        file.remarks,
        np.where(dates.bad, "Correct its pickup date.", ""),
        np.where(
            dates.blank & ("date" in rows.table), "It has no date, and was taken for now.", ""
        ),
        np.where(pd.Series(ids).duplicated(), "An earlier row has the same ID.", ""),
    )
    found = {"id": read.ids, "status": read.status}
    columns = {role: sheet.headers[at] for role, at in found.items() if at is not None}
    notes = (*file.notes, *_notes(read, rows, file.offer_basis))
    places = (rows.origin, rows.destination)
    return DayFile(loads, sheet, places, remarks, notes, columns | dict(file.columns))


def _empty_sheet(source: Source, options: ReadOptions) -> Sheet | None:
    """A day may have no loads. The file then has a header and nothing under it."""
    empty = None
    for known, sheet in read_sheets(source, says.is_freight_header, options):
        if len(sheet):
            return None
        empty = sheet if known > 1 else empty
    return empty


def _find_pickup(survey: Survey) -> int | None:
    """As in a bid file, or else by the header alone, since the cells may say "today"."""
    if header := pickup_header(survey.sheet):
        return survey.sheet.position(header)
    plain = says.WHEN | says.SIDES["origin"] | {"up", "ship", "load", "ready"}
    found = survey.free(lambda words: words <= plain and words & (says.WHEN | {"pickup", "ready"}))
    return min(found, key=lambda at: "time" in survey.words(at), default=None)


def _find_id(survey: Survey) -> int | None:
    """A system's own ID, such as `tms_id`, will do if no two rows share it."""
    cells = survey.sample.cells
    found = survey.free(lambda words: words and words <= _ID_WORDS) or [
        at
        for at in survey.free(lambda words: "id" in words and not words & _OWNERS)
        if cells[at].is_unique
    ]
    return max(found, key=lambda at: cells[at].nunique(), default=None)


def _status_remarks(statuses: Texts, cells: Texts) -> list[str]:
    remarks = {"closed": "Its status is {}.", "unknown": "Took the status {} for an offer."}
    pairs = zip(statuses, cells, strict=True)
    return [remarks.get(status, "").format(quoted(cell)) for status, cell in pairs]


def _notes(read: LoadRows, rows: Shipments, basis: str | None) -> list[str]:
    notes = {
        "No column says which loads are booked, so all were taken to be on offer; "
        "--column status=HEADER names one.": read.status is None,
        "No column has the date of pickup, so all loads were taken to be for now; "
        "--column date=HEADER names one.": "date" not in rows.table,
        "The prices are headed as all-in, and were used as they stand. If the run's rates are "
        "linehaul, take the fuel surcharge off first.": basis == "all-in",
        "Did not use the trucks that are named beside the loads; the plan chooses its own.": (
            "truck" in rows.detected
        ),
    }
    return [note for note, holds in notes.items() if holds]
