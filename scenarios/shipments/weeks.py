"""Dates that stand for a whole week: `2025-W10`, a week's number, or the day that ends it."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from scenarios.shipments import vocabulary as says
from scenarios.shipments.years import weekdays_of
from scenarios.tables.dates import Times
from scenarios.tables.names import parse_texts

NEARLY_ALL = 0.98
# A few loads on each of a few Mondays may be just that.
FEWEST_WEEKS, FEWEST_LOADS_A_WEEK = 4, 5

_MARK = r"(?:w|wk|week|kw|s|sem|semana|semaine)\.? ?"
_YEAR, _WEEK = r"(?P<year>(?:19|20)[0-9]{2})", r"(?P<week>[0-9]{1,2})"
_FORMS = (
    rf"{_YEAR}[-/._ ]*(?P<mark>{_MARK})?{_WEEK}",
    rf"(?P<mark>{_MARK})?{_WEEK}(?:[-/.,_ ]+{_YEAR})?",
)


def parse_weeks(cells: "pd.Series[Any]", *, is_expected: bool) -> pd.DataFrame:
    """The `year` and `week` in each cell, or 0. Unless `is_expected`, a cell must say "week"."""
    codes, texts = pd.factorize(parse_texts(cells))
    found = np.zeros((len(texts), 2), dtype=np.int64)
    for at, text in enumerate(texts):
        match = next(filter(None, (re.fullmatch(form, text.lower()) for form in _FORMS)), None)
        is_week = match and (is_expected or (match["mark"] and match["year"]))
        if match and is_week and 1 <= int(match["week"]) <= 53:
            found[at] = int(match["year"] or 0), int(match["week"])
    return pd.DataFrame(found[codes], columns=["year", "week"])


def mondays(weeks: pd.DataFrame, first_year: int | None) -> Times:
    """The start of each ISO week. Weeks with no year run on from the longest silence."""
    week, year = weeks["week"].to_numpy(), weeks["year"].to_numpy()
    distinct = np.unique(week[week > 0])
    start = distinct[np.diff(distinct, prepend=distinct[-1] - max(52, distinct[-1])).argmax()]
    assumed = year.max() or (first_year or datetime.date.today().year - 1) + (week < start)
    fourth = (np.where(year > 0, year, assumed) - 1970).astype("M8[Y]").astype("M8[D]") + 3
    days = fourth - weekdays_of(fourth) + 7 * (week - 1)
    return np.where(week > 0, days.astype("M8[s]"), np.datetime64("NaT", "s"))


def days_a_date(times: Times, header: says.Words) -> int:
    """7 if the dates stand for weeks, 14 if for fortnights, and else 1.

    They do if they fall on one weekday, unless the header says that those are days of pickup.
    """
    times = times[~np.isnat(times)]
    if not len(times) or np.bincount(weekdays_of(times)).max() < NEARLY_ALL * len(times):
        return 1
    days = np.unique(times.astype("M8[D]")).astype(np.int64)
    are_many = len(days) >= FEWEST_WEEKS and len(times) >= FEWEST_LOADS_A_WEEK * len(days)
    is_plain = not says.is_of_pickup(header) and len(np.unique(times)) == len(days)
    if not header & {"week", "weekly", "period"} and not (are_many and is_plain):
        return 1
    return 14 if len(days) >= FEWEST_WEEKS and not (np.diff(days) % 14).any() else 7
