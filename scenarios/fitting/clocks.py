"""Each load's time of day: from its own column, in UTC, or missing."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Ints
from scenarios.fitting.ledger import Ledger
from scenarios.shipments import Shipments
from scenarios.shipments.survey import GOLDEN_RATIO
from scenarios.shipments.vocabulary import words_of
from scenarios.tables.dates import DAY, Times, parse_dates
from scenarios.tables.names import counted, parse_texts, quoted

# Midnight stands for "no time" if it is this many times as busy as any other moment of the night.
CROWDED = 3
NIGHT_SECONDS = 2 * 3600
FEWEST_CLOCKS = 4
SAMPLE_ROWS = 500

_UTC = r"(?i)\d ?(?:z|utc|gmt|[+-]00:?(?:00)?)$"
_RESPELLINGS = {
    r"^([0-9]{1,2})[.h]?([0-9]{2})(?: ?(?:-|to ).*| ?(?:h|hrs|uhr))?$": r"\1:\2",
    r"^([01]?[0-9]|2[0-3])(?: ?(?:h|uhr))?$": r"\1:00",
    r"^(?:1899|1900|1904)-\S+ ": "",
}


def pickup_times(history: Shipments) -> tuple[Times, Bools]:
    """The dates with any separate time of day, and which rows have that time."""
    table = history.table
    if "time" not in table:
        return table["date"], np.zeros(len(table), dtype=bool)
    codes, texts = pd.factorize(parse_texts(table.sheet.cells[table.positions["time"]]))
    clocks = pd.Series(texts, dtype="str").str.lower()
    # A spreadsheet keeps a time as a fraction of a day.
    fractions = pd.to_numeric(clocks.where(clocks.str.fullmatch(r"0\.[0-9]+")))
    for pattern, usual in _RESPELLINGS.items():
        clocks = clocks.str.replace(pattern, usual, regex=True)
    offsets = parse_dates("1970-01-01 " + clocks).month_first - np.datetime64(0, "s")
    has_figures = clocks.str.contains("[0-9]").to_numpy(bool)
    offsets[~has_figures] = np.timedelta64("NaT", "s")
    if fractions.count() > has_figures.sum() / 2:
        offsets = (fractions.to_numpy() * DAY).round().astype("m8[s]")
    is_timed = ~np.isnat(offsets[codes])
    return np.where(
        is_timed, table["date"].astype("M8[D]") + offsets[codes], table["date"]
    ), is_timed


def with_times_filled(
    loads: pd.DataFrame, history: Shipments, is_timed: Bools, ledger: Ledger
) -> pd.DataFrame:
    """Loads with a day and no time, spread over that day as the other loads are over theirs."""
    days = loads["time"].to_numpy("M8[D]")
    seconds = (loads["time"].to_numpy("M8[s]") - days).astype(np.int64)
    untimed = (seconds == 0) & ~is_timed[loads.index]
    if untimed.all() or not untimed.any():
        return loads
    if "time" not in history.table:
        untimed &= ~_true_midnights(loads, seconds, history)
    known = np.sort(seconds[~untimed])
    seconds[untimed] = known[(np.arange(untimed.sum()) * GOLDEN_RATIO % 1 * len(known)).astype(int)]
    ledger.mend(loads, untimed, "no time of day, given one like the others'")
    if untimed.any():
        ledger.notes.append(
            f"Spread {counted(int(untimed.sum()), 'load')} without a time of day over the hours "
            "as the others are."
        )
    return loads.assign(time=days + seconds.astype("m8[s]"))


def _true_midnights(loads: pd.DataFrame, seconds: Ints, history: Shipments) -> Bools:
    """All, if midnight is no busier than the night; else those written out, as a shift's are."""
    clocks, counts = np.unique(seconds, return_counts=True)
    is_night = (clocks > 0) & (np.minimum(clocks, DAY - clocks) <= NIGHT_SECONDS)
    if counts[0] <= CROWDED * counts[is_night].max(initial=0):
        return np.ones(len(loads), dtype=bool)
    cells = history.table.sheet.cells[history.table.positions["date"]].iloc[loads.index]
    if len(clocks) > FEWEST_CLOCKS or not isinstance(cells.dtype, pd.StringDtype):
        return np.zeros(len(loads), dtype=bool)
    return cells.str.contains(":").to_numpy(bool)


def note_utc(history: Shipments, ledger: Ledger) -> None:
    """An evening in America is the next day in UTC."""
    table = history.table
    for role in table.positions.keys() & {"date", "time"}:
        cells = table.sheet.cells[table.positions[role]]
        texts = pd.Series(parse_texts(cells.iloc[:: len(cells) // SAMPLE_ROWS + 1]), dtype="str")
        # A zone that is UTC only in winter is a local clock.
        is_local = texts.str.contains(r":\d\d ?[+-](?!00)\d\d").any()
        is_marked = texts.str.contains(_UTC).mean() > 0.5 and not is_local
        has_clock = texts.str.contains(r"[T ](?!00:?00)\d|^(?!00:00)\d\d?:").any()
        if has_clock and (is_marked or words_of(table.header(role)) & {"utc", "gmt"}):
            ledger.notes.append(
                f"The times in {quoted(table.header(role))} are in UTC, and were taken as written, "
                "so a load late or early in the day may count on the wrong one. Export local "
                "times if that matters."
            )
            return
