"""Which days a history really covers, and how much of each period of the cycle that makes."""

import calendar
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Bools, Floats, Ints
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.settings import MINUTES, FitSettings
from scenarios.tables.names import counted

FIRST_MONDAY = np.datetime64("1970-01-05")
MONTH = 28
STRAY_SHARE = 0.05
# Chance alone leaves out this many expected loads about once in three million times.
TELLING_COUNT = 15.0
THIN_DAY = 0.05
NOTABLE_TREND = 1.3


@dataclass(frozen=True, eq=False)
class Timeline:
    """`phase` is each load's period of the cycle; `exposure` is how often each period was seen.

    Where dates are too coarse to show a pattern there is a single phase.
    """

    phase: Ints
    exposure: Floats


def covered_days(loads: pd.DataFrame, ledger: Ledger) -> tuple[pd.DataFrame, Ints]:
    """The loads without stray dates or days of broken collection, and the days covered."""
    loads = ledger.set_aside(loads, _strays(_days(loads)), "a date far from all the others")
    days = _days(loads)
    first = days.min()
    if _is_monthly(days):
        span = np.arange(first, days.max() + int(np.median(np.diff(np.unique(days)))))
        ledger.notes.append("The dates are months apart, so loads are spread evenly over the days.")
        return loads, span
    length = int(loads["days_a_date"].iloc[0])
    counts = np.convolve(np.bincount(days - first), np.ones(length)) / length
    _note_one_weekday(days, length, ledger)
    span = first + np.arange(len(counts))
    missed = _missed_days(counts, span % 7)
    if missed.any():
        ledger.notes.append(
            f"Left out {counted(int(missed.sum()), 'day')} with almost no loads, from "
            f"{FIRST_MONDAY + span[missed][0]}, as gaps in collection rather than in demand."
        )
    loads = ledger.set_aside(loads, missed[days - first], "a date in a gap in collection")
    _note_trend(counts[~missed], span[~missed], ledger)
    return loads, span[~missed]


def timeline(loads: pd.DataFrame, days: Ints, settings: FitSettings, ledger: Ledger) -> Timeline:
    """Place the loads in the cycle, which starts on Monday at midnight."""
    period, phases = settings.period_minutes, settings.cycle_minutes // settings.period_minutes
    minutes = (loads["time"].to_numpy("M8[m]") - FIRST_MONDAY).astype(np.int64)
    if phases == 1 or loads["days_a_date"].iloc[0] > 1 or _is_monthly(_days(loads)):
        exposure = np.array([len(days) * MINUTES["day"] / period])
        return Timeline(np.zeros(len(loads), dtype=np.int64), exposure)
    if period < MINUTES["day"] and not (minutes % MINUTES["day"]).any():
        raise InputError(
            f"periods of {settings.period} need times of day, and the dates have none; name a "
            "column of them with --column time=HEADER, or use --period 1d",
            ledger.sheet.file,
        )
    tick = math.gcd(period, MINUTES["day"])
    week = np.arange(0, MINUTES["week"], tick)
    seen = np.bincount(days % 7, minlength=7)[week // MINUTES["day"]]
    exposure = np.bincount(week // period % phases, seen * tick / period, minlength=phases)
    if not exposure.all():
        ledger.notes.append(
            "The history covers under a week, so the missing weekdays get the average volume."
        )
    return Timeline(minutes // period % phases, exposure.astype(float))


def _days(loads: pd.DataFrame) -> Ints:
    return (loads["time"].to_numpy("M8[D]") - FIRST_MONDAY).astype(np.int64)


def _is_monthly(days: Ints) -> bool:
    distinct = np.unique(days)
    return len(distinct) > 1 and bool(np.diff(distinct).min() >= MONTH)


def _strays(days: Ints) -> Bools:
    """Small clusters of dates that long silences cut off from the body of the history."""
    distinct, day_of, counts = np.unique(days, return_inverse=True, return_counts=True)
    gaps = np.diff(distinct)
    if len(gaps) < 2:
        return np.zeros(len(days), dtype=bool)
    cluster = np.append(0, np.cumsum(gaps > max(MONTH, 10 * np.median(gaps))))
    sizes = np.bincount(cluster, counts)
    body = np.flatnonzero((sizes > max(1, STRAY_SHARE * len(days))) | (sizes == sizes.max()))
    return np.asarray((cluster < body[0]) | (cluster > body[-1]))[day_of]


def _missed_days(counts: Floats, weekday: Ints) -> Bools:
    """Runs of days with almost nothing, where their weekdays would have brought plenty."""
    # Silences of a week or more must not drag down what counts as usual.
    run = _runs(counts == 0)
    missed = (counts == 0) & (np.bincount(run)[run] >= 7)
    for _ in range(2):
        seen = np.bincount(weekday[~missed], minlength=7)
        usual = (np.bincount(weekday[~missed], counts[~missed], 7) / np.maximum(seen, 1))[weekday]
        thin = counts <= THIN_DAY * usual
        run = _runs(thin)
        missed = thin & (np.bincount(run, usual)[run] >= TELLING_COUNT) & (usual > 0)
    return np.asarray(missed)


def _runs(flags: Bools) -> Ints:
    """A number for each stretch of equal flags."""
    return np.append(0, np.cumsum(flags[1:] != flags[:-1]))


def _note_one_weekday(days: Ints, length: int, ledger: Ledger) -> None:
    if length > 1:
        ledger.notes.append(
            f"Each date stands for {length} days, so loads are spread evenly over the week. If "
            "they are the days of pickup, head their column Pickup Date."
        )
    elif np.ptp(days) > 7 and not np.ptp(days % 7):
        ledger.notes.append(
            f"Every load is on a {calendar.day_name[days[0] % 7]}. If the dates stand for weeks, "
            "head their column Week, and loads will be spread over the days."
        )


def _note_trend(counts: Floats, days: Ints, ledger: Ledger) -> None:
    third = len(counts) // 21 * 7
    early, late = counts[:third].sum(), counts[len(counts) - third :].sum()
    is_clear = abs(late - early) > 4 * math.sqrt(late + early)
    if third > 7 and is_clear and max(early, late) > NOTABLE_TREND * min(early, late):
        ledger.notes.append(
            f"Volume went from {7 * early / third:,.0f} loads a week in the first third of the "
            f"history to {7 * late / third:,.0f} in the last. The fit takes the average; "
            f"--since {FIRST_MONDAY + days[-third]} takes the recent level."
        )
