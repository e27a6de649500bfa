"""When a bid's load is picked up, as periods of a scenario's day or week."""

import numpy as np

from fleetsim import Scenario
from fleetsim.arrays import Ints
from pricing.quotes.bids import UNDATED
from scenarios.fitting.settings import MINUTES
from scenarios.fitting.timeline import FIRST_MONDAY
from scenarios.shipments.survey import Survey
from scenarios.tables import Sheet
from scenarios.tables.dates import Times

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_PICKUP = frozenset({"pickup", "pick", "pu", "ship", "loading", "collection", "departure"})
_READY = frozenset({"ready", "available", "avail", "load", "origin", "orig"})
_DATE = frozenset({"date", "day", "datetime", "dt", "time", "up", "of", "on", "at", "appt"})
# The dates of a contract or of paperwork, which say nothing of the day that a truck is needed.
_NOT_A_LOADS = frozenset({"first", "last", "start", "end", "effective", "week", "month", "to"})


def pickup_header(sheet: Sheet) -> str:
    """The header of the dates of pickup, or "". A bid's due date or first day is not one."""
    survey = Survey(sheet)
    for fits in (
        lambda words: words & _PICKUP and not words & _NOT_A_LOADS,
        lambda words: words and words <= _READY | _DATE,
    ):
        for at in survey.free(fits):
            if survey.holds_dates(at):
                return sheet.headers[at]
    return ""


def cycle_minutes(scenario: Scenario) -> tuple[int, int] | None:
    """The length of a period and of the cycle, if a date tells which period it falls in.

    That takes a day or a week that repeats. As in a fit, it starts on Monday at midnight.
    """
    period = round(60 * (scenario.period_hours or 0))
    cycle = period * scenario.periods
    is_calendar = scenario.repeats and cycle in (MINUTES["day"], MINUTES["week"])
    return (period, cycle) if is_calendar and scenario.periods > 1 else None


def pickup_periods(times: Times, scenario: Scenario) -> tuple[Ints, Ints]:
    """The first and last period in which each load may go. A date without a time is a whole day."""
    lengths = cycle_minutes(scenario)
    if lengths is None:
        return np.full(len(times), UNDATED), np.full(len(times), UNDATED)
    period, cycle = lengths
    start = (times.astype("M8[m]") - FIRST_MONDAY).astype(np.int64) % cycle
    end = np.where(start % MINUTES["day"], start, start + MINUTES["day"] - 1)
    is_undated = np.isnat(times) | (end - start + 1 == cycle)
    first, last = (np.where(is_undated, UNDATED, minutes // period) for minutes in (start, end))
    return first, last


def pickup_label(first: int, last: int, scenario: Scenario) -> str:
    """Those periods in words, such as "Friday" or "Friday from 06:00"."""
    lengths = cycle_minutes(scenario)
    if lengths is None or first == UNDATED:
        return "An average day"
    period, cycle = lengths
    day, minutes = divmod(first * period, MINUTES["day"])
    weekday = _WEEKDAYS[day] if cycle == MINUTES["week"] else "Any day"
    is_all_day = not minutes and (last + 1 - first) * period == MINUTES["day"]
    return weekday if is_all_day else f"{weekday} from {minutes // 60:02}:{minutes % 60:02}"
