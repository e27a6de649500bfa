"""The day of each load: which columns give it, and what they say."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from scenarios.shipments import vocabulary as says
from scenarios.shipments.outcomes import known_for_losses
from scenarios.shipments.survey import MOST, Survey
from scenarios.shipments.weeks import mondays, parse_weeks
from scenarios.shipments.years import in_years, lacks_year, likeliest_years, nearest_years
from scenarios.tables import Sheet, header_key
from scenarios.tables.calendar_words import month_number, weekday_number
from scenarios.tables.cells import Cells, date_cells
from scenarios.tables.dates import NO_YEAR, Times, parse_dates
from scenarios.tables.names import parse_texts, quoted
from scenarios.tables.numbers import NO_VALUE, parse_numbers

_WEEKLY = 4
_USUAL_WAIT = np.timedelta64(120, "D")


def find_date(survey: Survey) -> None:
    """The day of pickup is best. Any other will serve for volumes, so a tie goes by name."""
    free = survey.free(lambda _: True)
    dated = [at for at in free if survey.holds_dates(at)]
    dated += [at for at in free if at not in dated and _holds_other_dates(survey, at, bool(dated))]
    if all(_rank(survey.words(at)) >= _WEEKLY for at in dated):
        has_month = "month" in survey.roles or _parts(survey, "month")
        dated = (has_month and _parts(survey, "day")) or dated
    if not dated and ("year" in survey.roles or _parts(survey, "year")):
        dated = _parts(survey, "month")
    # Dates that cannot be read are better reported as such than as a missing column.
    dated = known_for_losses(survey, dated or survey.free(lambda words: "date" in words))
    dated.sort(key=lambda at: header_key(survey.sheet.headers[at]))
    survey.choose("date", {at: (_rank(survey.words(at)), n) for n, at in enumerate(dated)})


def _rank(words: says.Words) -> int:
    side = says.side_of(words)
    if words & says.COARSE and "day" not in words:
        return _WEEKLY + ("week" not in words)
    if side:
        return 0 if side == "origin" else 3
    return 1 if words <= {"date", "ship", "shipped", "load"} else 2


def _holds_other_dates(survey: Survey, at: int, has_rival: bool) -> bool:
    """Weeks, or dates without a year. Beside full dates they must leave nothing in doubt."""
    if _holds_weeks(survey, at):
        return not (has_rival and survey.holds_numbers(at))
    if not survey.holds_yearless_dates(at):
        return False
    read = parse_dates(survey.sample.cells[at], yearless=True)
    is_open = np.isnat(read.month_first).sum() == np.isnat(read.day_first).sum()
    return not (has_rival and is_open and (read.month_first > read.day_first).any())


def _holds_weeks(survey: Survey, at: int) -> bool:
    words, cells = survey.words(at), survey.sample.cells[at]
    is_expected = "week" in words and not words & {"day", "per"}
    if not is_expected and not re.search(
        r"(?i)[ws]\D{0,7}\d", "".join(parse_texts(cells.head(50)))
    ):
        return False
    return survey.is_mostly(at, parse_weeks(cells, is_expected=is_expected)["week"].to_numpy() > 0)


def _parts(survey: Survey, part: str) -> list[int]:
    """The free columns that hold the year, the month or the day of the month."""
    found = survey.free(lambda words: _part_named(words) == part)
    return [at for at in found if survey.is_mostly(at, _numbers(survey.sample, at, part) > 0)]


def _part_named(words: says.Words) -> str | None:
    """A "Day of Month" is a day, and a "Day of Week" or a "Model Year" no part of a date."""
    rest = says.without_side(words) - {"date", "ship", "load", "order", "of", *says.REFERENCE}
    if rest in ({"day"}, {"day", "month"}):
        return "day"
    return min(rest) if rest in ({"month"}, {"year"}) else None


def _numbers(sheet: Sheet, at: int, part: str) -> Ints:
    """A column of years, months or days, with 0 for any other cell."""
    values: Floats = parse_numbers(sheet.cells[at]).values
    if part == "month":
        codes, texts = pd.factorize(parse_texts(sheet.cells[at]))
        values = np.where(np.isnan(values), np.array(list(map(month_number, texts)))[codes], values)
    if part == "year":
        values = np.where((values >= 1) & (values < 70), values + 2000, values)
    least, most = {"year": (1970, 2199), "month": (1, 12), "day": (1, 31)}[part]
    is_fit = (values >= least) & (values <= most) & (values == np.round(values))
    return np.where(is_fit, values, 0).astype(np.int64)


def find_date_parts(survey: Survey, skip: Collection[str]) -> None:
    """Give out the roles `month` and `year`, where the column of the date lacks them."""
    at = survey.roles.get("date")
    if at is None or (survey.holds_dates(at) and not _holds_weeks(survey, at)):
        return
    words = survey.words(at)
    is_day = _part_named(words) != "month" and not _holds_weeks(survey, at)
    for part in ("month", "year") if is_day and survey.holds_numbers(at) else ("year",):
        found = _parts(survey, part)
        if found and part not in skip:
            side = says.side_of(words)
            survey.roles[part] = max(found, key=lambda at: says.side_of(survey.words(at)) == side)


def find_time(survey: Survey) -> None:
    """A time of day kept apart from its date."""
    if "date" not in survey.roles:
        return
    date = survey.words(survey.roles["date"])
    twin = date - {"date", "day", "dt"} | {"time"}
    found = [at for at in survey.free(twin.__eq__) if not survey.holds_dates(at)]
    if not found and says.is_of_pickup(date):
        timed = survey.free(lambda words: says.side_of(words) == "origin" or words == {"time"})
        found = [at for at in timed if survey.holds_clock_times(at)]
    if len(found) == 1:
        survey.roles["time"] = found[0]


def read_dates(survey: Survey, *, are_past: bool) -> tuple[Cells, bool]:
    """The column `date` with any month and year put to it, and whether it numbers weeks."""
    sheet, at = survey.sheet, survey.roles["date"]
    years = _numbers(sheet, survey.roles["year"], "year") if "year" in survey.roles else None
    if _holds_weeks(survey, at):
        weeks = parse_weeks(sheet.cells[at], is_expected=True)
        if years is not None:
            weeks["year"] = weeks["year"].where(weeks["year"] > 0, years)
        return _cells(sheet, at, mondays(weeks, sheet.options.year)), True
    is_month = _part_named(survey.words(at)) == "month" and years is not None
    if "month" in survey.roles or (is_month and not survey.holds_dates(at)):
        cells = _cells(sheet, at, _from_parts(sheet, at, survey.roles.get("month")))
    else:
        cells = date_cells(sheet, at, yearless=True)
    times, lacking = cells.values, lacks_year(cells.values)
    if not lacking.any():
        return cells, False
    if years is not None:
        dated = np.where(years > 0, in_years(times, years), np.datetime64("NaT", "s"))
        times, note = np.where(lacking, dated, times), ""
    else:
        times, note = _with_years(survey, at, times, are_past)
    bad = np.isnat(times) & ~cells.blank
    return replace(cells, values=times, bad=bad, note=f"{cells.note} {note}".strip()), False


def _cells(sheet: Sheet, at: int, times: Times) -> Cells:
    blank = parse_texts(sheet.cells[at], blanks=NO_VALUE) == ""
    return Cells(times, blank, np.isnat(times) & ~blank)


def _from_parts(sheet: Sheet, at: int, month_at: int | None) -> Times:
    """Without a column of months, the one at `at` holds them, and each load is on the first."""
    month = _numbers(sheet, at if month_at is None else month_at, "month")
    day = np.ones_like(month) if month_at is None else _numbers(sheet, at, "day")
    months = np.datetime64(f"{NO_YEAR}-01") + (month - 1)
    days = months.astype("M8[D]") + (day - 1)
    is_date = (month > 0) & (days.astype("M8[M]") == months)
    return np.where(is_date, days.astype("M8[s]"), np.datetime64("NaT", "s"))


def _with_years(survey: Survey, at: int, times: Times, are_past: bool) -> tuple[Times, str]:
    """From the column's full dates, or another's, or else the likeliest."""
    sheet, lacking = survey.sheet, lacks_year(times)
    start = f"{quoted(sheet.headers[at])} has dates without a year, which"
    others = np.where(lacking, np.datetime64("NaT", "s"), times)
    are_few = lacking.sum() < MOST * (~np.isnat(times)).sum()
    dated = [each for each in range(len(sheet.headers)) if each != at and survey.holds_dates(each)]
    if are_few or (dated and not sheet.options.year):
        if not are_few:
            read = parse_dates(sheet.cells[at := dated[0]])
            others = min(read.month_first, read.day_first, key=lambda each: np.isnat(each).sum())
        return nearest_years(times, others), f"{start} took that of {quoted(sheet.headers[at])}."
    if not are_past and not sheet.options.year:
        soon = np.full(len(times), np.datetime64("today") + _USUAL_WAIT, dtype="M8[s]")
        return nearest_years(times, soon), f"{start} were taken for those of the coming months."
    codes, texts = pd.factorize(parse_texts(sheet.cells[at][lacking]))
    weekdays = np.array(list(map(weekday_number, texts)))[codes]
    times = times.copy()
    times[lacking], grounds = likeliest_years(times[lacking], weekdays, sheet.options.year)
    first = np.sort(times[lacking])[0].astype("M8[D]")
    return times, (
        f"{start} were taken to start on {first}, {grounds}. The year decides only the weekdays; "
        "--year changes it."
    )
