"""From the rows of a history to loads that have a date and two ends."""

import re

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Bools
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.settings import FitSettings
from scenarios.shipments import Shipments
from scenarios.shipments.outcomes import cancellations, empty_moves, open_quotes, wins
from scenarios.shipments.towns import unify_towns
from scenarios.shipments.vocabulary import words_of
from scenarios.tables import Sheet, header_key, index_places
from scenarios.tables.dates import Times, parse_dates
from scenarios.tables.names import counted, listing, parse_texts, quoted
from scenarios.tables.numbers import NO_VALUE, parse_numbers

COORDINATES = ("origin_lat", "origin_lon", "destination_lat", "destination_lon")
NOTABLE_BLANKS = 0.2
NOTABLE_COPIES = 0.01

_COUNT = re.compile(r"(total|(number|num|no|n)(of)?)?(loads|shipments|trips)|(load)?count")


def screen(
    history: Shipments, settings: FitSettings, ledger: Ledger
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The usable loads, in an order that their content decides, and the places that they index."""
    _require_columns(history)
    table = history.table
    sheet, at = table.sheet, table.positions
    won = wins(sheet, at["won"]) if "won" in at else np.ones(len(sheet))
    ends, notes = unify_towns(history.origin, history.destination, header=history.columns["origin"])
    ledger.notes += notes
    names, (origin, destination) = index_places(*ends)
    loads = pd.DataFrame(
        {"time": _times(history), "origin": origin, "destination": destination}
        | {name: table[name] for name in ("miles", "revenue", "rate", *COORDINATES)}
        | {"won": won == 1}
    )
    # Sums depend on the order of their terms in the last digit, and a tie on its first row.
    loads = loads.iloc[np.argsort(pd.util.hash_pandas_object(loads, index=False).to_numpy())]
    if "cancelled" in at:
        cancelled = cancellations(sheet, at["cancelled"])
        loads = ledger.set_aside(loads, cancelled[loads.index], "a status of cancelled")
        if "won" not in at:
            won[open_quotes(sheet, at["cancelled"])] = np.nan
    unpriced = np.isnan(table["revenue"]) & np.isnan(table["rate"])
    for faulty, reason in (
        (empty_moves(sheet, unpriced), "no price, and marked as an empty move"),
        (sheet.overflowing, "more cells than the header"),
        (origin < 0, "no origin"),
        (destination < 0, "no destination"),
        (table.cells["date"].blank, "no date"),
        (table.cells["date"].bad, "a date that cannot be read"),
        (np.isnan(won), "a quote neither won nor lost"),
    ):
        loads = ledger.set_aside(loads, faulty[loads.index], reason)
    days = loads["time"].to_numpy("M8[D]")
    first = np.datetime64(settings.since or days.min(), "D")
    last = np.datetime64(settings.until or days.max(), "D")
    loads = ledger.set_aside(
        loads, (days < first) | (days > last), "a date outside those asked for"
    )
    if "id" in table:
        loads = ledger.set_aside(loads, _repeats(loads, history), "the ID and lane of another row")
    for name, reason in (
        ("miles", "a distance that is not a number above 0, replaced"),
        ("revenue", "a price that is not a number above 0, ignored"),
        ("rate", "a rate that is not a number above 0, ignored"),
    ):
        ledger.mend(loads, table.cells[name].bad[loads.index], reason)
    _note_counts(sheet, ledger)
    _note_currencies(sheet, ledger)
    _note_blanks(history, ledger)
    if "id" not in table:
        _note_copies(loads, sheet, ledger)
    return loads, names


def _require_columns(history: Shipments) -> None:
    headers = listing(history.table.sheet.headers)
    if "date" not in history.table:
        raise InputError(
            f"no filled column looks like the date among {headers}; "
            "name it with --column date=HEADER",
            history.table.file,
        )
    dates = history.table.cells["date"]
    if dates.bad.any() and (dates.bad | dates.blank).all():
        at = int(dates.bad.argmax())
        cell = history.table.sheet.cells[history.table.positions["date"]].iloc[at]
        raise history.table.error(
            at,
            "date",
            f"{quoted(cell)} cannot be read as a date, nor can the rest; write them as "
            "2025-03-31, or name another column with --column date=HEADER",
        )
    if "revenue" not in history.table and "rate" not in history.table:
        raise InputError(
            f"no filled column looks like the price among {headers}; name it with "
            "--column revenue=HEADER (per load) or --column rate=HEADER (per mile)",
            history.table.file,
        )


def _times(history: Shipments) -> Times:
    table = history.table
    if "time" not in table:
        return table["date"]
    clocks = pd.Series(parse_texts(table.sheet.cells[table.positions["time"]]), dtype="str")
    clocks = clocks.str.replace(r"^([0-9]{1,2})([0-9]{2})$", r"\1:\2", regex=True)
    offsets = parse_dates("1970-01-01 " + clocks).month_first - np.datetime64(0, "s")
    return np.where(np.isnat(offsets), table["date"], table["date"].astype("M8[D]") + offsets)


def _repeats(loads: pd.DataFrame, history: Shipments) -> Bools:
    """A load posted or quoted again counts once: the row that won, has a price, or came first.

    Of a day's rows for each charge, the largest is the linehaul.
    """
    ids = history.table.sheet.cells[history.table.positions["id"]]
    codes, distinct = pd.factorize(ids)
    keys = ["id", "origin", "destination"]
    rows = loads.assign(id=codes[loads.index])
    rows = rows[rows.duplicated(keys, keep=False) & (rows["id"] >= 0)]
    texts = parse_texts(pd.Series(distinct[rows["id"]]), blanks=NO_VALUE | {"0"})
    rows = rows.assign(lost=~rows["won"], unpriced=rows["revenue"].isna() & rows["rate"].isna())
    rows = rows[texts != ""]
    order = {"lost": True, "unpriced": True, "time": True, "revenue": False, "rate": False}
    rows = rows.sort_values(list(order), ascending=list(order.values()), kind="stable")
    repeated = rows.duplicated(keys)
    return np.asarray(repeated.reindex(loads.index, fill_value=False))


def _note_counts(sheet: Sheet, ledger: Ledger) -> None:
    for at, header in enumerate(sheet.headers):
        if _COUNT.fullmatch(header_key(header)) and any(parse_numbers(sheet.cells[at]).values > 1):
            ledger.notes.append(
                f"Each row counts as one load, whatever {quoted(header)} says. If rows are totals, "
                "the volumes are wrong: give a row per load, or write lanes.csv from the totals."
            )


def _note_currencies(sheet: Sheet, ledger: Ledger) -> None:
    for at, header in enumerate(sheet.headers):
        if words_of(header) & {"currency", "curr", "ccy"}:
            texts = parse_texts(sheet.cells[at], blanks=NO_VALUE)
            if len(found := sorted({text.upper() for text in set(texts) if text})) > 1:
                ledger.notes.append(
                    f"{quoted(header)} has {listing(found, 4)}, and no price was converted. Unless "
                    "the prices are all in one currency, the rates are wrong: convert them first."
                )


def _note_blanks(history: Shipments, ledger: Ledger) -> None:
    """A grouped report, or merged cells, give a value only in the first row that has it."""
    for role, blank in (
        ("date", history.table.cells["date"].blank),
        ("origin", history.origin == ""),
        ("destination", history.destination == ""),
    ):
        if blank.mean() > NOTABLE_BLANKS:
            ledger.notes.append(
                f"{quoted(history.columns[role])} is empty in {blank.mean():.0%} of the rows, so "
                "the volumes are too low. If an empty cell means the same as above, fill it down."
            )


def _note_copies(loads: pd.DataFrame, sheet: Sheet, ledger: Ledger) -> None:
    """Without an ID, two loads that are alike cannot be told from one that was exported twice."""
    alike = loads.index[loads.duplicated(["time", "origin", "revenue"], keep=False)]
    copies = int(sheet.cells.iloc[alike].duplicated().sum())
    if copies > NOTABLE_COPIES * len(loads):
        ledger.notes.append(
            f"Counted {counted(copies, 'row')} that another repeats in every cell. If they were "
            "exported twice, remove them, or name the loads' numbers with --column id=HEADER."
        )
