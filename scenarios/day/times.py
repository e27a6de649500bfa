"""Dates near the day of a plan. That day settles a missing year, and words such as "tomorrow"."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.fitting.clocks import pickup_times
from scenarios.shipments import Shipments
from scenarios.shipments.dating import find_time
from scenarios.shipments.survey import Survey
from scenarios.shipments.years import nearest_years, weekdays_of
from scenarios.tables import Sheet
from scenarios.tables.calendar_words import weekday_number
from scenarios.tables.cells import Cells
from scenarios.tables.dates import Times, parse_dates
from scenarios.tables.names import parse_texts, quoted

_TODAY = ("", "now", "today", "tonight", "asap", "ready", "available", "empty", "immediately")
_DAYS_AHEAD = dict.fromkeys(_TODAY, 0) | {"tomorrow": 1, "tmrw": 1, "yesterday": -1}
_WORD_AND_CLOCK = re.compile(r"(?i)([a-z]*)[ ,.]*(\d\d?(?::\d\d.{0,20}| ?[ap]m))?")
_DAY = np.timedelta64(1, "D")


def with_times(
    rows: Shipments, date: int | None, time: int | None, today: np.datetime64, *, is_sure: bool
) -> Shipments:
    """The rows with the columns at `date` and `time` read as one, in `table["date"]`.

    `is_sure` says that `today` is the day that the file was made for, and not merely the real one.
    """
    if date is None:
        return rows
    table = rows.table
    if time is None:
        survey = Survey(table.sheet, {**table.positions, "date": date})
        find_time(survey)
        time = survey.roles.get("time")
    found = {"date": date} | ({} if time is None else {"time": time})
    cells = _dates(table.sheet, date, today.astype("M8[D]"), is_sure)
    table = replace(
        table, positions={**table.positions, **found}, cells={**table.cells, "date": cells}
    )
    timed = replace(cells, values=pickup_times(replace(rows, table=table))[0])
    return replace(
        rows,
        table=replace(table, cells={**table.cells, "date": timed}),
        columns={**rows.columns, **{role: table.header(role) for role in found}},
        notes=(*rows.notes, *filter(None, [cells.note])),
    )


def holds_days(survey: Survey, at: int) -> bool:
    """Whether a column is mostly dates, with or without a year, or words for them."""
    if survey.holds_numbers(at):
        return survey.holds_dates(at)
    dates = _dates(survey.sample, at, np.datetime64("today"), is_sure=False)
    return survey.is_mostly(at, ~np.isnat(dates.values))


def _dates(sheet: Sheet, at: int, today: np.datetime64, is_sure: bool) -> Cells:
    cells, day_first = sheet.cells[at], sheet.options.day_first
    if not pd.api.types.is_datetime64_any_dtype(cells.dtype):
        codes, texts = pd.factorize(parse_texts(cells))
        cells = pd.Series(np.array([_spelt_out(text, today) for text in texts])[codes], dtype="str")
    read = parse_dates(cells, year_last=day_first is not None, yearless=True)
    near = np.full(len(cells), today, dtype="M8[s]")
    readings = [nearest_years(times, near) for times in (read.month_first, read.day_first)]
    note = ""
    if day_first is None and not np.array_equal(readings[0], readings[1], equal_nan=True):
        misfits = [_misfit(times, today, is_sure) for times in readings]
        day_first = misfits[1] < misfits[0] or (read.dotted and misfits[1][0] == misfits[0][0])
        order, other = ("day", "month") if day_first else ("month", "day")
        header = quoted(sheet.headers[at])
        note = f"Read the dates in {header} {order} first; --{other}-first changes that."
    times = readings[bool(day_first)]
    return Cells(times, read.blank, np.isnat(times) & ~read.blank, note)


def _misfit(times: Times, today: np.datetime64, is_sure: bool) -> tuple[int, float, float]:
    """A day's file spans days. With day and month exchanged, it would span months."""
    days = (times[~np.isnat(times)] - today) / _DAY
    spread = np.ptp(days) if len(days) and not is_sure else 0.0
    return -len(days), float(spread), float(np.abs(days).sum())


def _spelt_out(text: str, today: np.datetime64) -> str:
    """ "Tomorrow", "Tue 14:00" or a bare time of day as a date. Other text stays as it is."""
    if not text or not (match := _WORD_AND_CLOCK.fullmatch(text)):
        return text
    ahead = _DAYS_AHEAD.get(match[1].lower())
    if ahead is None and (weekday := weekday_number(f"{match[1]} 1")) >= 0:
        ahead = (weekday - int(weekdays_of(np.array([today]))[0])) % 7
    return text if ahead is None else f"{today + ahead * _DAY} {match[2] or ''}".strip()
