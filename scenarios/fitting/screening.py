"""From the rows of a history to loads that have a date and two ends."""

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Bools
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.settings import FitSettings
from scenarios.shipments import Shipments
from scenarios.tables import index_places
from scenarios.tables.dates import Times, parse_dates
from scenarios.tables.names import listing, parse_texts
from scenarios.tables.numbers import NO_VALUE

COORDINATES = ("origin_lat", "origin_lon", "destination_lat", "destination_lon")


def screen(
    history: Shipments, settings: FitSettings, ledger: Ledger
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The usable loads, in an order that their content decides, and the places that they index."""
    _require_columns(history)
    table = history.table
    names, (origin, destination) = index_places(history.origin, history.destination)
    loads = pd.DataFrame(
        {"time": _times(history), "origin": origin, "destination": destination}
        | {name: table[name] for name in ("miles", "revenue", "rate", *COORDINATES)}
        | {"won": table["won"] | ("won" not in table)}
    )
    # Sums depend on the order of their terms in the last digit, and a tie on its first row.
    loads = loads.iloc[np.argsort(pd.util.hash_pandas_object(loads, index=False).to_numpy())]
    outcome = table.cells["won"]
    for faulty, reason in (
        (table.sheet.overflowing, "more cells than the header"),
        (origin < 0, "no origin"),
        (destination < 0, "no destination"),
        (table.cells["date"].blank, "no date"),
        (table.cells["date"].bad, "a date that cannot be read"),
        ((outcome.blank | outcome.bad) & ("won" in table), "a quote neither won nor lost"),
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
    return loads, _with_zip_zeros(names)


def _require_columns(history: Shipments) -> None:
    headers = listing(history.table.sheet.headers)
    if "date" not in history.table:
        raise InputError(
            f"no column looks like the date among {headers}; name it with --column date=HEADER",
            history.table.file,
        )
    if "revenue" not in history.table and "rate" not in history.table:
        raise InputError(
            f"no column looks like the price among {headers}; name it with "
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
    """A load posted or quoted again counts once: the row that won, has a price, or came first."""
    ids = history.table.sheet.cells[history.table.positions["id"]]
    codes, distinct = pd.factorize(ids)
    keys = ["id", "origin", "destination"]
    rows = loads.assign(id=codes[loads.index])
    rows = rows[rows.duplicated(keys, keep=False) & (rows["id"] >= 0)]
    texts = parse_texts(pd.Series(distinct[rows["id"]]), blanks=NO_VALUE | {"0"})
    rows = rows.assign(lost=~rows["won"], unpriced=rows["revenue"].isna() & rows["rate"].isna())
    rows = rows[texts != ""]
    repeated = rows.sort_values(["lost", "unpriced", "time"], kind="stable").duplicated(keys)
    return np.asarray(repeated.reindex(loads.index, fill_value=False))


def _with_zip_zeros(names: tuple[str, ...]) -> tuple[str, ...]:
    """Among five-digit ZIP codes, one of four digits has lost a zero to a spreadsheet."""
    lengths = [len(name) if name.isdigit() else 0 for name in names]
    if set(lengths) - {3, 4, 5} or 5 not in lengths:
        return names
    return tuple(name.zfill(5) for name in names)
