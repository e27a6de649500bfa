"""Dates and times in the usual spellings, as spreadsheet serial numbers, and as Unix times."""

import calendar
import datetime
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetsim.arrays import Bools, Floats
from scenarios.tables.calendar_words import month_number, split_date
from scenarios.tables.names import tidy
from scenarios.tables.numbers import NO_VALUE

Times = NDArray[np.datetime64]

DAY = 86_400
UNIX_EPOCH_SERIAL = 25_569
# Serial numbers outside 1954 to 2119 are more likely to be something else.
SERIALS = (20_000, 80_000)
MANY_YEARS = 7
NO_YEAR = 1600
"""A leap year that stands in for one that was not written."""

# What follows is dropped: the end of a window, or a zone, since the local clock is what matters.
_CLOCK = r"(?i)[T ,]+([0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?)(?:[.,][0-9]+)? ?([ap]\.?m\b)?(?:\D.*)?$"
_SHORT_DATE = r"^([0-9]{2})[-/.]([0-9]{2}|[A-Za-z]{3})[-/.]([0-9]{2})($|[T ])"
_RESPELLINGS = {
    r"^([0-9]{4})([0-9]{2})([0-9]{2})T?([0-9]{2})([0-9]{2})([0-9]{2})Z?$": r"\1-\2-\3 \4:\5:\6",
    r"^(\S{8,}) (?:-|–|to) \S{8,}$": r"\1",
    r"^(\S{6,} [0-9]{2})\.([0-9]{2})\.([0-9]{2})": r"\1:\2:\3",
    r"^([A-Za-z ]{3,8} [0-9]{1,2}) ([0-9:]{8})(?: [A-Z]{3,4})? ([0-9]{4})$": r"\1 \3 \2",
    r"^(\S{6,} [0-9]{2})([0-9]{2})\b": r"\1:\2",
    r"(?i)( [0-9]{1,2}) ?([ap]m)$": r"\1:00\2",
    r"(?i)( [0-9]{1,2}) ?h ?([0-9]{2})$": r"\1:\2",
    r"(?i)[ ,]+(fcfs|asap|tb[ad]|open|appt|any ?time)$": "",
    r"^([0-9]{4})[-/]([0-9]{2})$": r"\1-\2-01",
    r"(?i)^([a-z]{3,9})[ -]([0-9]{4})$": r"1 \1 \2",
}


@dataclass(frozen=True, eq=False)
class Dates:
    """A column read both ways, since 03/04/2025 is in March or April; NaT where it is no date.

    `dotted` is set if dates are written as 03.04.2025, which no country reads month first.
    """

    month_first: Times
    day_first: Times
    blank: Bools
    dotted: bool = False
    note: str = ""


def parse_dates(
    cells: "pd.Series[Any]", *, year_last: bool = False, yearless: bool = False
) -> Dates:
    """Read a column, to the second. `year_last` rules out 2025 as the year of 25-03-14.

    With `yearless`, 3/14 is a date too, in `NO_YEAR`.
    """
    if pd.api.types.is_datetime64_any_dtype(cells.dtype):
        times = pd.DatetimeIndex(cells).tz_localize(None).to_numpy("datetime64[s]")
        return Dates(times, times, np.isnat(times))
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    if not isinstance(distinct.dtype, pd.StringDtype):
        distinct = pd.Index([tidy(cell) for cell in distinct.tolist()], dtype="str")
    texts = pd.Series(distinct).fillna("").str.strip()
    if not texts.str.isascii().all():
        texts = texts.map(lambda text: unicodedata.normalize("NFKC", tidy(text)))
    if is_year_first := not year_last and _starts_with_short_years(texts):
        texts = texts.str.replace(_SHORT_DATE, r"20\1-\2-\3\4", regex=True)
    if yearless:
        texts = texts.str.replace(
            r"^([0-9]{1,2}/[0-9]{1,2} [0-9]{2})([0-5][0-9])$", r"\1:\2", regex=True
        )
    counted = texts.str.fullmatch(r"[0-9]{5,19}([.,][0-9]+)?").to_numpy(bool)
    seconds = np.empty((2, len(texts)))
    seconds[:, ~counted] = _written(texts[~counted], yearless)
    seconds[:, counted], note = _counted(texts[counted].str.replace(",", ".").to_numpy(float))
    note = "year, month and day" if is_year_first else note
    unread = np.flatnonzero(np.isnan(seconds).all(axis=0))
    if len(unread):
        seconds[:, unread] = _written(_respelt(texts.iloc[unread]), yearless)
    blank = texts.str.lower().isin(NO_VALUE).to_numpy(bool)
    dotted = bool(texts.str.match(r"[0-9]{1,2}\.[0-9]{1,2}\.").any())
    month_first, day_first = np.round(seconds).astype("datetime64[s]")
    return Dates(month_first[codes], day_first[codes], blank[codes], dotted, note)


def _starts_with_short_years(texts: "pd.Series[str]") -> bool:
    """25-03-14 is in 2025 if the first figure hardly varies, and the last would span decades."""
    short = texts[texts.str.match(_SHORT_DATE)]
    days = short.str.replace(_SHORT_DATE + ".*", r"\1 \3", regex=True).unique()
    first, last = ({day.split()[at] for day in days} for at in (0, 1))
    return len(last) >= MANY_YEARS and len(last) > 2 * len(first) and min(first) > "12"


def _counted(numbers: Floats) -> tuple[Floats, str]:
    """Seconds since 1970 from serial numbers, Unix times of any precision, or 20250331."""
    seconds, note = np.full(len(numbers), np.nan), ""
    serial = (numbers >= SERIALS[0]) & (numbers < SERIALS[1])
    if serial.any():
        seconds[serial] = (numbers[serial] - UNIX_EPOCH_SERIAL) * DAY
        note = "spreadsheet serial numbers"
    for per_second in (1, 1e3, 1e6, 1e9):
        unix = (numbers >= 3e8 * per_second) & (numbers < 5e9 * per_second)
        if unix.any():
            seconds[unix], note = numbers[unix] / per_second, "Unix times, in UTC"
    compact = (numbers > 19e6) & (numbers < 22e6)
    seconds[compact] = [
        _midnight(number // 10_000, number // 100 % 100, number % 100)
        for number in map(int, numbers[compact])
    ]
    return seconds, note


def _respelt(texts: "pd.Series[str]") -> "pd.Series[str]":
    """Rarer forms as usual ones: ranges, times without a colon, and months without a day."""
    for pattern, usual in _RESPELLINGS.items():
        texts = texts.str.replace(pattern, usual, regex=True)
    return texts


def _written(texts: "pd.Series[str]", yearless: bool) -> Floats:
    """Seconds since 1970, month first and day first. Each day and clock time is read once."""
    marked = texts.str.replace(_CLOCK, r"|\1\2", regex=True)
    day_codes, days = pd.factorize(marked.str.replace(r"\|.*", "", regex=True))
    clock_codes, clocks = pd.factorize(marked.str.replace(r"^[^|]*\|?", "", regex=True))
    midnights = np.array([_day(text, yearless) for text in days.tolist()]).reshape(-1, 2)
    offsets = np.array([_clock(text) for text in clocks.tolist()])
    return np.asarray(midnights[day_codes].T + offsets[clock_codes])


def _clock(text: str) -> float:
    match = re.fullmatch(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?([ap]?)[.m]*", text.lower())
    if not match:
        return np.nan if text else 0.0
    hour = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return hour * 3600 + int(match[2]) * 60 + int(match[3] or 0) if hour <= 24 else np.nan


def _day(text: str, yearless: bool) -> tuple[float, float]:
    parts, _ = split_date(text)
    if yearless and len(parts) == 2 and not re.search("[0-9]{3}|:", text):
        parts.append(str(NO_YEAR))
    figures = [part for part in parts if part.isdigit()]
    words = [part for part in parts if not part.isdigit()]
    if len(parts) != 3 or len(words) > 1:
        return np.nan, np.nan
    year_first = len(figures[0]) == 4
    year = _year(figures.pop(0 if year_first else -1))
    if words:
        midnight = _midnight(year, month_number(words[0]), int(figures[0]))
        return midnight, midnight
    first, second = map(int, figures)
    month_first = _midnight(year, first, second)
    return month_first, month_first if year_first else _midnight(year, second, first)


def _year(figure: str) -> int:
    if len(figure) == 2:
        return int(figure) + (2000 if int(figure) < 70 else 1900)
    return int(figure) if len(figure) == 4 else 0


def _midnight(year: int, month: int, day: int) -> float:
    try:
        return calendar.timegm(datetime.date(year, month, day).timetuple())
    except (ValueError, OverflowError):
        return np.nan
