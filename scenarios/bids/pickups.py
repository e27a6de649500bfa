"""When a bid's load is picked up, as periods of a scenario's day or week."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fleetsim import InputError, Scenario
from fleetsim.arrays import Ints
from pricing.quotes.bids import UNDATED
from scenarios.fitting.clocks import pickup_times
from scenarios.fitting.settings import MINUTES
from scenarios.fitting.timeline import FIRST_MONDAY
from scenarios.shipments import Shipments
from scenarios.shipments.survey import Survey
from scenarios.tables import Sheet
from scenarios.tables.names import quoted

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_PICKUP = frozenset({"pickup", "pick", "pu", "ship", "loading", "collection", "departure"})
_READY = frozenset({"ready", "available", "avail", "load", "origin", "orig"})
_DATE = frozenset({"date", "day", "datetime", "dt", "time", "up", "of", "on", "at", "appt"})
# The dates of a contract or of paperwork, which say nothing of the day that a truck is needed.
_NOT_A_LOADS = frozenset({"first", "last", "start", "end", "effective", "week", "month", "to"})


class Pickups(NamedTuple):
    """The first and last period in which each load may go, or −1, and notes on them all."""

    first: Ints
    last: Ints
    notes: list[str]


def pickup_header(sheet: Sheet) -> str:
    """The header of the dates of pickup, or "". A bid's due date or first day is not one."""
    survey = Survey(sheet)
    for fits in (
        lambda words: words & _PICKUP and not words & _NOT_A_LOADS,
        lambda words: words and words <= _READY | _DATE,
    ):
        for at in survey.free(fits):
            if survey.holds_dates(at) or survey.holds_yearless_dates(at):
                return sheet.labels[at]
    return ""


def read_with_pickups(
    read: Callable[[dict[str, str]], Shipments], header: str, scenario: Scenario
) -> tuple[Shipments, Pickups]:
    """The rows, and the periods of their dates under `header`. `read` takes headers by role.

    Dates that cannot be used stop nothing: the rows are then priced for an average day.
    """
    lengths, reason = cycle_minutes(scenario), ""
    if header and lengths:
        try:
            rows = read({"date": header})
        except InputError as error:
            reason = error.problem
        else:
            return rows, _pickups(rows, header, *lengths)
    elif header and scenario.periods > 1:
        reason = "the run's periods are not those of a day or a week that repeats"
    rows = read({"date": "", "time": ""})
    return rows, _undated(rows, header, reason)


def _undated(rows: Shipments, header: str, reason: str) -> Pickups:
    periods = np.full(len(rows), UNDATED)
    return Pickups(periods, periods, [f"Did not use {quoted(header)}: {reason}."] if reason else [])


def cycle_minutes(scenario: Scenario) -> tuple[int, int] | None:
    """The length of a period and of the cycle, if a date tells which period it falls in.

    That takes a day or a week that repeats. As in a fit, it starts on Monday at midnight.
    """
    period = round(60 * (scenario.period_hours or 0))
    cycle = period * scenario.periods
    is_calendar = scenario.repeats and cycle in (MINUTES["day"], MINUTES["week"])
    return (period, cycle) if is_calendar and scenario.periods > 1 else None


def _pickups(rows: Shipments, header: str, period: int, cycle: int) -> Pickups:
    """A date without a time stands for its whole day."""
    times, is_timed = pickup_times(rows)
    start = (times.astype("M8[m]") - FIRST_MONDAY).astype(np.int64) % cycle
    is_all_day = (start % MINUTES["day"] == 0) & ~is_timed
    is_dated = ~np.isnat(times) & ~(is_all_day & (cycle == MINUTES["day"]))
    if rows.days_a_date > 1:
        return _undated(rows, header, "its dates stand for whole weeks")
    if not is_dated.any():
        return _undated(rows, header, "it does not tell the run's periods apart")
    end = start + is_all_day * (MINUTES["day"] - 1)
    first, last = (np.where(is_dated, minutes // period, UNDATED) for minutes in (start, end))
    note = (
        f"Priced each row for its date in {quoted(header)}; --column date= prices an average day."
    )
    return Pickups(first, last, [note])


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
