"""A file of loads, read by role. Faulty cells are marked and left for the caller to judge."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from scenarios.geography import KM_PER_MILE
from scenarios.shipments.dating import read_dates
from scenarios.shipments.details import find_details, read_details
from scenarios.shipments.ends import place_names
from scenarios.shipments.missing import all_doubts, unreadable_dates
from scenarios.shipments.money import split_prices
from scenarios.shipments.numbering import find_numbers
from scenarios.shipments.roles import COLUMNS, find_roles, named_roles
from scenarios.shipments.sheets import read_history_sheet
from scenarios.shipments.survey import Survey
from scenarios.shipments.towns import town_and_state
from scenarios.shipments.vocabulary import LANE, LOADED, SIDES, words_of
from scenarios.shipments.weeks import days_a_date
from scenarios.tables import ReadOptions, Sheet, Source, Table, parse_table
from scenarios.tables.cells import Cells
from scenarios.tables.columns import Unit, named_unit
from scenarios.tables.doubts import DoubtError
from scenarios.tables.names import Texts, parse_texts, quoted
from scenarios.tables.options import DETECT

_ARROW = re.compile(r"\s*(?:-+>|=>|→|>)\s*|\s+(?i:to|-|–|/)\s+|(?<=, [A-Z]{2})[-/]")


@dataclass(frozen=True, eq=False)
class Shipments:
    """A row per load. `origin` and `destination` are "" where they are missing.

    `table` holds the other roles (`table["revenue"]`, NaN where blank or faulty), the user's own
    cells (`table.sheet.frame()`), and makes errors. `columns` is the header taken for each role.

    `details` has the columns `booked`, `truck`, `deadhead` and `equipment`, blank where the file
    has none. One of those roles that the user named is in `columns`; one that was only found is in
    `detected` instead. `days_a_date` is 7 where each date stands for a week.
    """

    table: Table
    origin: Texts
    destination: Texts
    columns: Mapping[str, str]
    notes: tuple[str, ...]
    details: pd.DataFrame
    detected: Mapping[str, str]
    days_a_date: int

    def __len__(self) -> int:
        return len(self.table)

    @property
    def unit(self) -> Unit | None:
        """The unit of distance, if the file names it."""
        named = self.table.unit("miles") or self.table.unit("rate")
        headers = (self.columns.get(role, "") for role in ("miles", "rate"))
        in_english = (named_unit(" ".join(sorted(words_of(header)))) for header in headers)
        return named or next(filter(None, in_english), None)

    def distances(self, unit: Unit) -> Floats:
        """Each load's length in `unit`, which is also assumed where the file names none."""
        return np.asarray(self.table["miles"] * units_in(self.unit or unit, unit))

    def rates(self, unit: Unit) -> Floats:
        """The column `rate`, per `unit`."""
        written = self.table.unit("rate") or self.unit or unit
        return np.asarray(self.table["rate"] * units_in(unit, written))


def units_in(one: Unit, unit: Unit) -> float:
    """How many of `unit` there are in `one`."""
    return 1.0 if one == unit else KM_PER_MILE if unit == "km" else 1 / KM_PER_MILE


def read_shipments(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    places: Iterable[str] = (),
    finest: bool = False,
    options: ReadOptions = DETECT,
    required: Collection[str] = (),
) -> Shipments:
    """Read a history of loads. It must have both ends, and any `required` of "date" and "price".

    `columns` names the header of a role, or with "" rules it out. Where several columns could be
    the origin, the one that best matches `places` is taken, and with `finest` a town over an area.
    Whatever is left open is raised at once, as a `DoubtError`.
    """
    chosen = columns or {}
    sheet = read_history_sheet(source, chosen, options)
    return find_shipments(sheet, chosen, places, finest=finest, required=required, are_past=True)


def find_shipments(
    sheet: Sheet,
    chosen: Mapping[str, str],
    places: Iterable[str],
    *,
    finest: bool,
    required: Collection[str] = (),
    are_past: bool = False,
) -> Shipments:
    """`read_shipments` for a sheet that is already read, whose loads may be yet to come."""
    given = named_roles(chosen)
    survey = find_roles(sheet, given, frozenset(map(town_and_state, places)), finest=finest)
    lanes = _split_lanes(survey)
    find_numbers(survey, given)
    dates, span = _dates(survey, is_required="date" in required, are_past=are_past)
    if doubts := all_doubts(survey, (*SIDES, *required)):
        raise DoubtError.about(sheet, doubts, survey.roles)
    used = dict(survey.roles)
    find_details(survey, {*given, *used})
    table = split_prices(parse_table(sheet, COLUMNS, survey.roles, lenient=True))
    table = replace(table, cells={**table.cells, "date": dates})
    details = read_details(table)
    if "deadhead" in used and "miles" in used:
        table = _loaded_only(table, details["deadhead"].fillna(0).to_numpy(), survey)
    origin, destination = lanes or (
        place_names(sheet, used[side], used.get(f"{side}_state")) for side in SIDES
    )
    return Shipments(
        table,
        origin,
        destination,
        columns={role: sheet.headers[at] for role, at in used.items()},
        notes=(*table.notes, *filter(None, [dates.note]), *survey.notes),
        details=details,
        detected={role: sheet.headers[at] for role, at in survey.roles.items() if role not in used},
        days_a_date=span,
    )


def _dates(survey: Survey, *, is_required: bool, are_past: bool) -> tuple[Cells, int]:
    """The dates, and how many days each stands for. What stops that joins the other doubts."""
    if "date" in survey.roles:
        try:
            dates, are_weeks = read_dates(survey, are_past=are_past)
        except DoubtError as error:
            survey.doubts += error.doubts
        else:
            survey.doubts += unreadable_dates(survey, dates) if is_required else []
            header = survey.words(survey.roles["date"])
            return dates, 7 if are_weeks else days_a_date(dates.values, header)
    blank = np.ones(len(survey.sheet), dtype=bool)
    return Cells(np.full(len(blank), np.datetime64("NaT", "s")), blank, ~blank), 1


def _loaded_only(table: Table, deadhead: Floats, survey: Survey) -> Table:
    """With the deadhead taken off a distance that includes it. A row left with nothing has none."""
    if survey.words(survey.roles["miles"]) & (LOADED | {"billed", "billable", "paid"}):
        return table
    survey.notes.append(
        f"Took {quoted(table.header('deadhead'))} off {quoted(table.header('miles'))} for the "
        "loaded distance; --column deadhead= leaves it whole."
    )
    loaded = table["miles"] - deadhead
    miles = replace(table.cells["miles"], values=np.where(loaded > 0, loaded, np.nan))
    return replace(table, cells={**table.cells, "miles": miles})


def _split_lanes(survey: Survey) -> tuple[Texts, Texts] | None:
    """Both ends from one column of "Dallas -> Denver", where they have no columns of their own."""
    if SIDES.keys() & {*survey.roles, *(doubt.role for doubt in survey.doubts)}:
        return None
    for at in survey.free(lambda words: words & LANE):
        codes, lanes = pd.factorize(parse_texts(survey.sheet.cells[at]))
        parts = [_ARROW.split(lane[:500]) for lane in lanes]
        ends = np.array([pair if len(pair) == 2 else ["", ""] for pair in parts], dtype=object)
        if (ends[codes, 0] != "").mean() > 0.5:
            survey.roles.update(dict.fromkeys(SIDES, at))
            return ends[codes, 0], ends[codes, 1]
    return None
