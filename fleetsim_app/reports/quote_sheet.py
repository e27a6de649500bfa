"""The user's bid file, written back with our columns on its right."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import Scenario
from fleetsim_app.reports.workbook import MAX_COLUMNS, MAX_ROWS, Tab, write_workbook
from fleetsim_app.reports.workbook_copy import copy_with_columns
from pricing import QuoteTerms
from pricing.quotes.bids import UNPLACED
from scenarios import BidFile
from scenarios.shipments.reading import units_in
from scenarios.tables import write_csv

_NOT_PRICED = "Not priced."


@dataclass(frozen=True, eq=False)
class QuoteSheet:
    """A bid file and the `quotes` for its rows."""

    scenario: Scenario
    file: BidFile
    quotes: pd.DataFrame
    terms: QuoteTerms

    def tables(self) -> dict[str, pd.DataFrame]:
        """None beside the quoted file, whose format follows the user's."""
        return {}

    def summary(self) -> dict[str, Any]:
        quotes = self.quotes
        priced = int(quotes["recommended"].notna().sum())
        return {
            "rows": len(quotes),
            "priced": priced,
            "not_priced": len(quotes) - priced,
            "new_lanes": int(quotes["new_lane"].sum()),
            "accept": int((quotes["decision"] == "accept").sum()),
            "decline": int((quotes["decision"] == "decline").sum()),
            "columns": dict(self.file.columns),
        }

    @cached_property
    def added(self) -> pd.DataFrame:
        """Our columns, in the file's own unit of distance."""
        quotes, unit = self.quotes, self.file.unit
        scale = units_in(self.scenario.unit, unit)
        columns: dict[str, Any] = {
            "Priced as": self._lanes(),
            f"{'Km' if unit == 'km' else 'Miles'} priced": (quotes["miles"] * scale).round(2),
        }
        for basis, fuel in self._bases().items():
            recommended = quotes["recommended"] + fuel
            columns |= {
                f"Break-even {basis} per {unit}": ((quotes["break_even"] + fuel) / scale).round(4),
                f"Recommended {basis} per {unit}": (recommended / scale).round(4),
                f"Recommended {basis} per load": (recommended * quotes["miles"]).round(2),
            }
        if self.file.columns.keys() & {"revenue", "rate"}:
            surplus = (quotes["offer"] - quotes["break_even"]) * quotes["miles"]
            columns |= {"Offer over break-even": surplus.round(2), "Decision": quotes["decision"]}
        return pd.DataFrame(columns | {"Quote note": self._notes()})

    def faults(self) -> list[tuple[int, str]]:
        """Each row that is not priced, by its number in the file, and why."""
        notes, rows = self.added["Quote note"].tolist(), self.file.sheet.rows.tolist()
        unpriced = np.flatnonzero(self.quotes["recommended"].isna())
        return [(rows[at], notes[at].removeprefix(_NOT_PRICED).strip()) for at in unpriced]

    def write(self, folder: Path, source: Path) -> str:
        """Write a text file back as CSV with its own separator, and any other as a workbook."""
        sheet, stem, suffix = self.file.sheet, source.stem, source.suffix.lower()
        added = self.added.rename(columns=lambda header: _unused(header, sheet.headers))
        name = f"{stem}-quoted{suffix}"
        if suffix in (".xlsx", ".xlsm") and copy_with_columns(source, sheet, added, folder / name):
            return name
        fits = len(added) <= MAX_ROWS and len(sheet.headers) + added.shape[1] <= MAX_COLUMNS
        if not sheet.separator and fits:
            name = f"{stem}-quoted.xlsx"
            formats = dict.fromkeys(added.select_dtypes(float).columns, "#,##0.00")
            rows = pd.concat([sheet.frame(), added], axis="columns")
            write_workbook(folder / name, [Tab("Quotes", rows, formats, list(added.columns))])
            return name
        if sheet.options.decimal == "," or (not sheet.options.decimal and sheet.decimal_votes < 0):
            added = added.map(_with_decimal_comma)
        name = f"{stem}-quoted.{'tsv' if sheet.separator == chr(9) else 'csv'}"
        rows = pd.concat([sheet.frame(), added], axis="columns")
        is_ascii = all(str(cell).isascii() for cell in chain(rows.columns, rows.to_numpy().flat))
        write_csv(rows, folder / name, separator=sheet.separator or ",", marked=not is_ascii)
        return name

    def _bases(self) -> dict[str, float]:
        """What to call each set of rates, and the fuel that is in it."""
        fuel = self.terms.fuel_surcharge
        return {"linehaul": 0.0, "all-in": fuel} if fuel else {"rate": 0.0}

    def _lanes(self) -> list[str]:
        names, bids = self.scenario.locations.names, self.file.bids
        ends = zip(bids.origin.tolist(), bids.destination.tolist(), strict=True)
        return [
            "" if UNPLACED in pair else f"{names[pair[0]]} to {names[pair[1]]}" for pair in ends
        ]

    def _notes(self) -> list[str]:
        quotes, bids = self.quotes, self.file.bids
        unpriced = quotes["recommended"].isna()
        placed = (bids.origin != UNPLACED) & (bids.destination != UNPLACED)
        regions = self.scenario.regions
        linked = regions[bids.origin] == regions[bids.destination]
        too_small = (quotes["decision"] == "decline") & (quotes["offer"] >= quotes["break_even"])
        parts = [
            np.where(unpriced, _NOT_PRICED, ""),
            self.file.remarks,
            np.where(
                unpriced & placed & linked, "There is no distance for this haul; give it.", ""
            ),
            np.where(~unpriced & self.file.lacks_distance, "The distance is an estimate.", ""),
            np.where(placed & ~linked, "No road or lane links these markets.", ""),
            np.where(quotes["new_lane"], "A new lane, priced from its markets and length.", ""),
            np.where(quotes["raised_to"] != "", "Raised to the " + quotes["raised_to"] + ".", ""),
            np.where(too_small, "The offer is under the minimum charge.", ""),
        ]
        return [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]


def _unused(header: str, taken: tuple[str, ...]) -> str:
    """No column of the user's is written over, even one from an earlier quote."""
    names = (header, *(f"{header} ({number})" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def _with_decimal_comma(cell: Any) -> Any:
    return repr(cell).replace(".", ",") if isinstance(cell, float) and cell == cell else cell
