"""A run's lanes and markets, read back from its rate sheet."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from fleetsim import InputError
from fleetsim_app.runs import markets_file
from scenarios.folder.trials import read_markets

RATE_SHEET = "rate-sheet.xlsx"

_NAMING = ("Origin", "Destination", "Equipment", "Lane")
_FIGURES = {
    "Today's rate per {unit}": "today",
    "Proposed rate per {unit}": "proposed",
    "Change": "change",
    "Break-even rate per {unit}": "break_even",
    "Proposed rate per load": "per_load",
    "Expected loads hauled": "loads",
    "Reason": "reason",
}

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class StoredRates:
    """`lanes` has the busiest first, each under a key made of its cells in the columns `naming`."""

    unit: str
    naming: tuple[str, ...]
    lanes: dict[str, Row]
    markets: list[Row]

    def first_locks(self) -> dict[str, float]:
        """The rates that the run itself was held to."""
        return {key: lane["proposed"] for key, lane in self.lanes.items() if lane["was_locked"]}

    def market_named(self, label: str) -> str:
        """The market's own name, where a table has put its equipment after it in brackets."""
        names = {f"{row['Market']} ({row.get('Equipment')})": row["Market"] for row in self.markets}
        return str(names.get(label, label))

    def price_file(self, locks: Mapping[str, float]) -> pd.DataFrame:
        """Some lanes' rates, as `optimize --lock` takes them."""
        rows = [(*json.loads(key), rate) for key, rate in locks.items()]
        return pd.DataFrame(rows, columns=[*self.naming, "rate"])


def stored_rates(run: Path) -> StoredRates:
    path = run / RATE_SHEET
    try:
        return _read(path, path.stat().st_mtime_ns)
    except (OSError, CalamineError, LookupError):
        raise InputError("this is missing or damaged; price the history again", path) from None


def towns_of(run: Path) -> list[tuple[str, str]]:
    """Each town that the fit put in a market of another name, with that market."""
    table = read_markets(markets_file(run))
    pairs = () if table is None else zip(table["place"], table["market"], strict=True)
    return [(town, market) for town, market in pairs if town != market]


@lru_cache(maxsize=4)
def _read(path: Path, _written: int) -> StoredRates:
    with CalamineWorkbook.from_path(path) as book:
        rates, markets = _records(book, "Rates"), _records(book, "Markets")
    unit = "km" if "Proposed rate per km" in rates[0] else "mile"
    naming = [header for header in _NAMING if header in rates[0]]
    fields = {header: header.lower() for header in naming}
    fields |= {header.format(unit=unit): name for header, name in _FIGURES.items()}
    lanes = {
        json.dumps([row[header] for header in naming]): {
            **{name: row[header] for header, name in fields.items()},
            "was_locked": bool(row.get("Locked")),
        }
        for row in rates
    }
    return StoredRates(unit, tuple(map(str.lower, naming)), lanes, markets)


def _records(book: CalamineWorkbook, sheet: str) -> list[Row]:
    headers, *rows = book.get_sheet_by_name(sheet).to_python()
    return [dict(zip(map(str, headers), row, strict=True)) for row in rows]
