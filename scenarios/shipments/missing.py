"""The doubt about a role that no header names, with the columns whose cells would fit it."""

from collections.abc import Collection

import numpy as np

from scenarios.shipments import vocabulary as says
from scenarios.shipments.margins import could_be_price, find_margins
from scenarios.shipments.survey import Survey, column_options
from scenarios.tables.cells import Cells
from scenarios.tables.doubts import Doubt
from scenarios.tables.names import listing, quoted
from scenarios.tables.numbers import parse_numbers

MOST_COLUMNS_TRIED = 200

_ORDER = ("header", "price", "revenue", "rate", "date", "origin", "destination")
_NO_PRICE = says.DISTANCE | says.LATITUDE | says.LONGITUDE | says.PLACE | says.WHEN | says.COARSE


def all_doubts(survey: Survey, required: Collection[str]) -> list[Doubt]:
    """Those met so far and one for each role that is missing, the price first."""
    doubts = list(survey.doubts)
    settled = {*survey.roles, *(doubt.role for doubt in doubts)}
    if settled & {"revenue", "rate"}:
        settled.add("price")
    doubts += [_missing(survey, role) for role in required if role not in settled]
    if doubts and "price" in required and not settled & {"miles", "origin_lat"}:
        doubts += _no_distance(survey)
    if doubts and survey.sheet.lacks_header:
        doubts.append(_no_header(survey))
    return sorted(doubts, key=lambda doubt: (*_ORDER, doubt.role).index(doubt.role))


def unreadable_dates(survey: Survey, dates: Cells) -> list[Doubt]:
    """The doubt about a column of dates in which none can be read."""
    if not dates.bad.any() or not (dates.bad | dates.blank).all():
        return []
    sheet, at, row = survey.sheet, survey.roles["date"], int(dates.bad.argmax())
    problem = (
        f"{quoted(sheet.cells[at].iloc[row])} cannot be read as a date, nor can the rest; write "
        "them as 2025-03-31, or name another column with --column date=HEADER"
    )
    fitting = fitting_columns(survey, "date")
    return [survey.doubt("date", fitting, problem, int(sheet.rows[row]), sheet.headers[at])]


def fitting_columns(survey: Survey, role: str) -> list[int]:
    """The free columns whose cells could have a role, whatever their headers fail to say."""
    doubted = {header for doubt in survey.doubts for header in doubt.candidates}
    free = survey.free(lambda _: True)[:MOST_COLUMNS_TRIED]
    if role == "date":
        return [at for at in free if survey.holds_dates(at) or survey.holds_yearless_dates(at)]
    if role.removesuffix("_state") in says.SIDES:
        return _places(survey, role, free)
    if role in ("price", "revenue", "rate"):
        return _amounts(survey, [at for at in free if survey.sheet.labels[at] not in doubted])
    if role == "miles":
        return [
            at for at in _amounts(survey, free, says.DISTANCE) if not survey.words(at) & says.PRICE
        ]
    return free


def _places(survey: Survey, side: str, free: list[int]) -> list[int]:
    """Whole numbers are as likely miles or prices, unless the header speaks of a place."""

    def fits(at: int) -> bool:
        words = survey.words(at)
        if survey.holds_numbers(at):
            return bool(words & says.PLACE) and survey.holds_names(at)
        is_other = words & (says.EQUIPMENT | says.TRUCK | says.STATUS | says.WHEN | {"type"})
        return not (is_other or survey.holds_dates(at) or survey.holds_clock_times(at))

    found = [at for at in free if says.side_of(survey.words(at)) in (side, None) and fits(at)]
    return sorted(found, key=lambda at: survey.sample.cells[at].nunique() < 2)


def _amounts(survey: Survey, free: list[int], allowed: says.Words = frozenset()) -> list[int]:
    """The columns of amounts whose headers do not say that they are something else."""

    def fits(at: int) -> bool:
        words = survey.words(at)
        is_other = (words - allowed) & (
            _NO_PRICE | says.NOT_HAULED | says.NOT_A_PRICE - {"cost", "value"}
        )
        is_number = words & says.REFERENCE or words <= says.CONSIGNMENT | says.TRUCK | {"year"}
        return not is_other and not (words and is_number) and could_be_price(survey, at)

    found = [at for at in free if fits(at) and not _counts_rows(survey, at)]
    margins = find_margins(survey, found)
    return [at for at in found if at not in margins]


def _counts_rows(survey: Survey, at: int) -> bool:
    steps = np.diff(parse_numbers(survey.sheet.cells[at].head(20)).values)
    return len(steps) > 1 and bool((steps == 1).all())


def _missing(survey: Survey, role: str) -> Doubt:
    fitting = fitting_columns(survey, role)
    options = column_options(role)
    remedy = options[0] if len(options) == 1 else "{} (per load) or {} (per mile)".format(*options)
    among = "" if survey.sheet.lacks_header else f" among {listing(survey.sheet.headers)}"
    hint = f"; by the cells it could be {survey.names(fitting, 6)}" if fitting else ""
    verb = "name it" if fitting else "add one, or name it"
    problem = f"no filled column looks like the {role}{among}{hint}; {verb} with {remedy}"
    return survey.doubt(role, fitting, problem)


def _no_distance(survey: Survey) -> list[Doubt]:
    """The map may yet give the distances, so this is raised only beside another doubt."""
    fitting = fitting_columns(survey, "miles")
    problem = (
        f"no column is headed as a distance; if one of {survey.names(fitting, 6)} is, name it with "
        "--column miles=HEADER, or else the map will be used"
    )
    return [survey.doubt("miles", fitting, problem)] if fitting else []


def _no_header(survey: Survey) -> Doubt:
    problem = (
        "there is no header, as the first row holds data; add a row that names the columns, or "
        'name them by number, as in --column "origin=Column 3"'
    )
    question = "The file has no header. What does each column hold?"
    options = ("--column ROLE=HEADER",)
    return Doubt(
        "header", question, survey.sheet.labels, options, problem, int(survey.sheet.rows[0])
    )
