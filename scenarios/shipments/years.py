"""The year of dates that were written without one, which arrive here in `NO_YEAR`."""

import datetime
import math
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Ints
from scenarios.tables.dates import NO_YEAR, Times, parse_dates

# Within this many years, a date has fallen on every day of the week.
YEARS_BACK = 12
# A silence of this many days marks where a history of under a year begins.
LONG_SILENCE = 21

_NAT = np.datetime64("NaT", "s")


def lacks_year(times: Times) -> Bools:
    """Which dates have yet to be given a year."""
    return np.asarray(times.astype("M8[Y]") == np.datetime64(str(NO_YEAR)))


def years_of(times: Times) -> Ints:
    """The year of each date."""
    return times.astype("M8[Y]").astype(np.int64) + 1970


def weekdays_of(times: Times) -> Ints:
    """Monday is 0."""
    return (times.astype("M8[D]").astype(np.int64) + 3) % 7


def in_years(times: Times, years: Ints) -> Times:
    """The same days and clock times in other years. February 29 may become NaT."""
    months = times.astype("M8[M]")
    moved = months + (12 * (years - years_of(times))).astype("m8[M]")
    result = moved.astype("M8[s]") + (times - months)
    return np.where(result.astype("M8[M]") == moved, result, _NAT)


def nearest_years(times: Times, others: Times) -> Times:
    """Each date without a year in the one that puts it nearest its row's other date."""
    known = np.sort(others[~np.isnat(others)])
    if not len(known):
        return np.where(lacks_year(times), _NAT, times)
    others = np.where(np.isnat(others), known[len(known) // 2], others)
    ahead = (times - times.astype("M8[Y]")) - (others - others.astype("M8[Y]"))
    shift = np.round(np.nan_to_num(ahead / np.timedelta64(365, "D"))).astype(np.int64)
    return np.where(lacks_year(times), in_years(times, years_of(others) - shift), times)


def dates_near(cells: "pd.Series[Any]", others: Times) -> Times:
    """A column of dates, whose order of day and month, and any lost year, others settle."""
    read = parse_dates(cells, yearless=True)

    def misfit(times: Times) -> tuple[int, float]:
        gaps = np.abs(times - others) / np.timedelta64(1, "D")
        return int(np.isnat(times).sum()), float(np.nansum(gaps))

    readings = (read.month_first, read.day_first)[:: -1 if read.dotted else 1]
    return min((nearest_years(times, others) for times in readings), key=misfit)


def likeliest_years(times: Times, weekdays: Ints, first_year: int | None) -> tuple[Times, str]:
    """Dates that span at most a year, put in the past, and the grounds for their years.

    `weekdays` are those written beside the dates, or −1. Without any, weekends should be quiet.
    """
    dated = ~np.isnat(times)
    rows = pd.DataFrame({"day": times[dated].astype("M8[D]").astype(int), "on": weekdays[dated]})
    tally = rows.value_counts(sort=False).reset_index()
    days, counts = tally["day"].to_numpy().astype("M8[D]"), tally["count"].to_numpy()
    written, today = tally["on"].to_numpy(), datetime.date.today()
    are_named = bool((written >= 0).any())
    years = [first_year] if first_year else range(today.year, today.year - YEARS_BACK, -1)
    misfits = {}
    for start in _possible_starts(np.unique(days)):
        for year in years:
            trial = in_years(days, year + (days < start))
            if first_year or not (trial > np.datetime64(today)).any():
                fallen = weekdays_of(trial)
                is_odd = (written >= 0) & (fallen != written) if are_named else fallen >= 5
                misfits[start, year] = counts @ is_odd + counts.sum() * np.isnat(trial).any()
    least = min(misfits.values())
    chance = 0 if are_named else 3 * math.sqrt(2 * least + 1)
    start, year = best = next(key for key, misfit in misfits.items() if misfit <= least + chance)
    grounds = "the latest that they can be"
    if first_year:
        grounds = "as asked"
    elif are_named:
        grounds = "as their weekdays show"
    elif best != next(iter(misfits)) or max(misfits.values()) > least + chance:
        grounds = "which makes the weekends quietest"
    return in_years(times, year + (times < start)), grounds


def _possible_starts(days: Times) -> list[np.datetime64]:
    """The day after a long silence, or else the first of any month, January first."""
    silences = np.diff(days, prepend=days[-1] - np.timedelta64(366, "D")).astype(np.int64)
    if silences.max() >= LONG_SILENCE:
        return [days[0] if 2 * silences[0] >= silences.max() else days[silences.argmax()]]
    return list(np.datetime64(f"{NO_YEAR}-01") + np.arange(12))
