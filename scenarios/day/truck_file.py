"""A file of trucks, each with where and when it is free. A row that cannot be used is kept."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Bools, Floats
from pricing.planning import Trucks
from pricing.quotes.bids import UNPLACED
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
from scenarios.day.statuses import is_out_of_service
from scenarios.day.times import with_times
from scenarios.day.truck_columns import ROLES, PlaceColumns, find_truck_roles, is_truck_header
from scenarios.shipments import Shipments
from scenarios.shipments import vocabulary as says
from scenarios.shipments.details import read_details
from scenarios.shipments.ends import place_names
from scenarios.shipments.roles import COLUMNS
from scenarios.shipments.survey import Survey
from scenarios.tables import Column, ReadOptions, Sheet, Source, parse_table, place_key
from scenarios.tables.names import Texts, quoted
from scenarios.tables.sheet import read_sheets

# The placing speaks of hauls, of which a truck is one that starts and ends at the same place.
_REWORDED = {
    "An end of the haul is missing.": "Its place is missing.",
    "serves both of these markets": "serves this market",
    "was priced for the kind that hauls the most on its lane": "was taken for the busiest kind",
}


def read_trucks(
    source: Source, columns: Mapping[str, str], options: ReadOptions, known: Map, clock: Clock
) -> DayFile[Trucks]:
    chosen = chosen_roles(columns, ROLES)
    sheet = _truck_sheet(source, chosen, options)
    given = {role: chosen_position(sheet, chosen, role) for role in chosen}
    survey = Survey(sheet, {role: at for role, at in given.items() if at is not None})
    places, roles = find_truck_roles(survey, chosen, known.names), survey.roles
    rows = _as_hauls(sheet, places, roles.get("equipment"))
    rows = with_times(rows, roles.get("date"), roles.get("time"), clock.start, is_sure=True)
    placed = known.atlas.place(rows, known.listed)[0]
    kinds = known.fleets.assign(rows, placed["market"].to_numpy(), placed["market"].to_numpy())
    ids, free = row_ids(sheet, roles.get("id")), clock.leads(rows.table["date"])
    faults = _faults(rows, roles.get("status"), ids, free)
    location = np.where([bool(fault) for fault in faults], UNPLACED, kinds.origin)
    trucks = Trucks(location, free, *placed[["lat", "lon"]].to_numpy(float).T, ids=ids)  # type: ignore[misc]
    notes = [*rows.notes, *kinds.notes]
    if "date" not in roles:
        notes.append(
            "No column says when each truck is free, so all were taken to be free now; "
            "--truck-column date=HEADER names one."
        )
    used = roles | {role: at for role, at in places[0]._asdict().items() if at is not None}
    used |= {role: at for role, at in rows.table.positions.items() if role == "time"}
    return DayFile(
        trucks,
        sheet,
        (rows.origin,),
        tuple(map(_of_trucks, joined(faults, placed["remark"].tolist(), kinds.remarks))),
        tuple(map(_of_trucks, notes)),
        {role: sheet.headers[used[role]] for role in ROLES if role in used},
    )


def _truck_sheet(source: Source, chosen: Mapping[str, str], options: ReadOptions) -> Sheet:
    """Of a workbook that also has the loads, the sheet that is named or headed for trucks."""
    named = {place_key(header) for header in chosen.values() if header}

    def likeness(found: tuple[int, Sheet]) -> tuple[bool, bool, bool, int]:
        known, sheet = found
        words = [says.words_of(header) for header in sheet.headers]
        is_named = any(word in sheet.name.lower() for word in (*says.TRUCK, "fleet", "driver"))
        return bool(len(sheet)), is_named, not any(each & says.PRICE for each in words), known

    sheets = read_sheets(
        source, lambda text: is_truck_header(text) or place_key(text) in named, options
    )
    sheet = max(sheets, key=likeness)[1]
    if not len(sheet):
        raise InputError("there are no rows under the header; add one for each truck", sheet.file)
    if sheet.lacks_header and not named:
        problem = "there is no header; add a row above this one, such as Truck, Location, Free"
        raise InputError(problem, sheet.file, sheet.header_row)
    return sheet


def _as_hauls(sheet: Sheet, places: list[PlaceColumns], equipment: int | None) -> Shipments:
    """Each truck as a haul from its place to itself. A blank place gives way to the next best."""
    names, point = texts_at(sheet, None), np.full((2, len(sheet)), np.nan)
    for columns in places:
        is_open = (names == "") & np.isnan(point).any(axis=0)
        own_names, own_point = _place(sheet, columns)
        names, point = np.where(is_open, own_names, names), np.where(is_open, own_point, point)
    is_unnamed = (names == "") & ~np.isnan(point).any(axis=0)
    names[is_unnamed] = [f"({lat:g}; {lon:g})" for lat, lon in point[:, is_unnamed].T]
    positions = {} if equipment is None else {"equipment": equipment}
    table = parse_table(sheet, (*COLUMNS, Column("date", "date")), positions, lenient=True)
    coordinates = {
        f"{side}_{axis}": replace(table.cells[f"{side}_{axis}"], values=values)
        for side in says.SIDES
        for axis, values in zip(("lat", "lon"), point, strict=True)
    }
    table = replace(table, cells={**table.cells, **coordinates})
    header = "" if places[0].place is None else sheet.headers[places[0].place]
    headers = dict.fromkeys(says.SIDES, header) | {role: table.header(role) for role in positions}
    return Shipments(table, names, names, headers, table.notes, read_details(table), {}, 1)


def _place(sheet: Sheet, columns: PlaceColumns) -> tuple[Texts, Floats]:
    axes = {"origin_lat": columns.lat, "origin_lon": columns.lon}
    positions = {role: at for role, at in axes.items() if at is not None}
    table = parse_table(sheet, COLUMNS, positions, lenient=True)
    point = np.array([table[role] for role in axes])
    point[:, np.isnan(point).any(axis=0) | (point == 0).all(axis=0)] = np.nan
    if columns.place is None:
        return texts_at(sheet, None), point
    state = None if columns.state == columns.place else columns.state
    return place_names(sheet, columns.place, state), point


def _faults(rows: Shipments, status: int | None, ids: tuple[str, ...], free: Floats) -> list[str]:
    """For each truck, why it is left out wherever it may be, or ""."""
    sheet, table = rows.table.sheet, rows.table
    statuses, dates = texts_at(sheet, status), texts_at(sheet, table.positions.get("date"))
    header = "" if status is None else sheet.headers[status]
    is_out = np.array([is_out_of_service(text, header) for text in statuses])
    faults: dict[str, Bools] = {
        "This row has more cells than the header; check its quotation marks.": sheet.overflowing,
        "It is out of service: {status}.": is_out,
        "{date} is not a date; correct it.": table.cells["date"].bad,
        "The same truck is in another row, which was used.": _are_superseded(ids, free),
    }
    first = np.select(list(faults.values()), list(faults), "")
    return [
        str(fault).format(status=quoted(status), date=quoted(date))
        for fault, status, date in zip(first, statuses, dates, strict=True)
    ]


def _are_superseded(ids: tuple[str, ...], free: Floats) -> Bools:
    """A truck that is listed for each of its loads is free after the last."""
    in_time = pd.Series(ids).iloc[np.argsort(free, kind="stable")]
    return in_time.duplicated(keep="last").sort_index().to_numpy()


def _of_trucks(text: str) -> str:
    for old, new in _REWORDED.items():
        text = text.replace(old, new)
    return text
