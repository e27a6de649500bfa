"""Dates as periods from now, and back."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetsim import InputError, Scenario
from fleetsim.arrays import Floats, Ints
from scenarios.bids.pickups import cycle_minutes
from scenarios.fitting.settings import MINUTES
from scenarios.fitting.timeline import FIRST_MONDAY
from scenarios.tables.dates import Times, parse_dates
from scenarios.tables.names import quoted

Moment = str | dt.date | np.datetime64


@dataclass(frozen=True)
class Clock:
    """The present `period` of a scenario, counted from 0, with its `start` and its length."""

    start: np.datetime64
    minutes: int
    period: int

    @classmethod
    def at(cls, scenario: Scenario, moment: np.datetime64, period: int | None = None) -> "Clock":
        """In a day or a week that repeats, the moment tells the period. Else it is the first."""
        moment = moment.astype("M8[m]")
        minutes = max(1, round(60 * (scenario.period_hours or 24)))
        lengths = cycle_minutes(scenario)
        since = FIRST_MONDAY if lengths else moment.astype("M8[D]")
        elapsed, into = divmod(int((moment - since).astype(np.int64)), minutes)
        if period is None:
            period = elapsed % scenario.periods if lengths else 0
        elif period not in range(scenario.periods):
            raise InputError(f"the run has no such period; give one from 1 to {scenario.periods:,}")
        return cls(moment - np.timedelta64(into, "m"), minutes, period)

    @property
    def is_daily(self) -> bool:
        """Whether a date without a time is enough to name a period."""
        return self.minutes % MINUTES["day"] == 0

    @property
    def stamp(self) -> str:
        """The present period's start, as text."""
        return self.stamps(np.zeros(1, np.int64))[0]

    def leads(self, times: Times) -> Floats:
        """Periods from the start of the present one. NaT, and today with no time, are now."""
        leads = (times - self.start) / np.timedelta64(self.minutes, "m")
        return np.where(np.isnat(times) | (times == self.start.astype("M8[D]")), 0.0, leads)

    def times(self, leads: Ints) -> Times:
        """When those periods start."""
        return self.start + np.asarray(leads) * np.timedelta64(self.minutes, "m")

    def stamps(self, leads: Ints) -> list[str]:
        """The same as text, such as 2025-03-31, with the time of day if periods are shorter."""
        texts = np.datetime_as_string(self.times(leads), "D" if self.is_daily else "m")
        return [text.replace("T", " ") for text in texts.tolist()]


def as_moment(moment: Moment) -> np.datetime64:
    """A date, with or without a time of day."""
    read = parse_dates(pd.Series([str(moment)], dtype="str"))
    readings = {each[0] for each in (read.month_first, read.day_first) if not np.isnat(each[0])}
    if len(readings) != 1:
        raise InputError(
            f"the date {quoted(str(moment))} will not do; write it as 2025-03-31, or with a time "
            'as "2025-03-31 06:00"'
        )
    found: np.datetime64 = readings.pop()
    return found
