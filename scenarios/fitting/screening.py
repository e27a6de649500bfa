"""From the rows of a history to loads that have a date and two ends."""

import re

import numpy as np
import pandas as pd

from fleetsim.arrays import Ints
from scenarios.fitting.clocks import note_utc, pickup_times, with_times_filled
from scenarios.fitting.credits import settle_credits
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.legs import join_legs
from scenarios.fitting.part_loads import join_part_loads
from scenarios.fitting.repeats import note_rounded_ids, repeats, same_load
from scenarios.fitting.settings import MINUTES, FitSettings
from scenarios.shipments import Shipments
from scenarios.shipments.numbering import load_numbers
from scenarios.shipments.outcomes import cancellations, empty_moves, open_quotes, wins
from scenarios.shipments.towns import unify_towns
from scenarios.shipments.vocabulary import words_of
from scenarios.tables import Sheet, header_key, index_places
from scenarios.tables.names import counted, listing, parse_texts, quoted
from scenarios.tables.numbers import NO_VALUE, parse_numbers

COORDINATES = ("origin_lat", "origin_lon", "destination_lat", "destination_lon")
REQUIRED = ("price", "date")
NOTABLE_BLANKS = 0.2
NOTABLE_COPIES = 0.01

_COUNT = re.compile(r"(total|(number|num|no|n)(of)?)?(loads|shipments|trips)|(load)?count")


def screen(
    history: Shipments, settings: FitSettings, ledger: Ledger
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The usable loads, in an order that their content decides, and the places that they index.

    Each load has the columns of `history.details` too, and its `days_a_date`.
    """
    table = history.table
    sheet, at = table.sheet, table.positions
    won = wins(sheet, at["won"]) if "won" in at else np.ones(len(sheet))
    ends, notes = unify_towns(history.origin, history.destination, header=history.columns["origin"])
    ledger.notes += notes
    names, (origin, destination) = index_places(*ends)
    times, is_timed = pickup_times(history)
    loads = pd.DataFrame(
        {"time": times, "origin": origin, "destination": destination}
        | {name: table[name] for name in ("miles", "revenue", "rate", *COORDINATES)}
        | {"won": won == 1}
    )
    loads = _in_order_of_content(loads, history.details).assign(days_a_date=history.days_a_date)
    numbers = load_numbers(sheet.cells[at["id"]]) if "id" in at else np.full(len(sheet), -1)
    loads = settle_credits(loads, history, numbers, ledger)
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
    loads = _one_row_a_truckload(loads, history, numbers, ledger)
    if settings.period_minutes < MINUTES["day"]:
        loads = with_times_filled(loads, history, is_timed, ledger)
    for name, reason in (
        ("miles", "a distance that is not a number above 0, replaced"),
        ("revenue", "a price that is not a number above 0, ignored"),
        ("rate", "a rate that is not a number above 0, ignored"),
    ):
        ledger.mend(loads, table.cells[name].bad[loads.index] & loads[name].isna(), reason)
    note_utc(history, ledger)
    _note_counts(sheet, ledger)
    _note_currencies(sheet, ledger)
    _note_blanks(history, ledger)
    if not at.keys() & {"id", "trip"}:
        _note_copies(loads, sheet, ledger)
    return loads, names


def _one_row_a_truckload(
    loads: pd.DataFrame, history: Shipments, numbers: Ints, ledger: Ledger
) -> pd.DataFrame:
    if "id" in history.table:
        keys = same_load(loads, history, numbers)
        loads = ledger.set_aside(loads, repeats(loads, keys), "the ID and lane of another row")
        loads = join_legs(loads, keys, history, ledger)
        note_rounded_ids(history, numbers, ledger)
    return join_part_loads(loads, history, ledger)


def _in_order_of_content(loads: pd.DataFrame, details: pd.DataFrame) -> pd.DataFrame:
    """Sums depend on the order of their terms in the last digit, and a tie on its first row."""
    hashes = [pd.util.hash_pandas_object(each, index=False).to_numpy() for each in (details, loads)]
    return loads.join(details).iloc[np.lexsort(hashes)]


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
    """A grouped report gives a value only in the first row that has it."""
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
