"""One table of a bid file with its quotes, as the columns that are added to it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import Scenario
from pricing import QuoteTerms
from pricing.quotes.bids import UNDATED, UNPLACED
from scenarios import BidFile
from scenarios.bids.pickups import pickup_label
from scenarios.shipments.reading import units_in

_NOT_PRICED = "Not priced."
_SURE_MOVE = "This lane's move from today's rate is right at any elasticity in the range."


@dataclass(frozen=True, eq=False)
class QuoteSheet:
    """A bid file and the `quotes` for its rows."""

    scenario: Scenario
    file: BidFile
    quotes: pd.DataFrame
    terms: QuoteTerms

    @property
    def name(self) -> str:
        """That of the workbook's sheet, or "" for a file of another kind."""
        return self.file.sheet.name

    def table(self) -> pd.DataFrame:
        """The user's own columns, and then the added ones."""
        return pd.concat([self.file.sheet.frame(), self.added], axis="columns")

    def notes(self) -> list[str]:
        """What was settled for the table as a whole."""
        return [*self.file.notes, *filter(None, [self._basis_note()])]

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
            **self._pickups(),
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
        columns["Quote note"] = self._row_notes
        # No column of the user's is written over, even one from an earlier quote.
        own = self.file.sheet.headers
        return pd.DataFrame({unused_name(title, own): cells for title, cells in columns.items()})

    def faults(self) -> list[tuple[int, str]]:
        """Each row that is not priced, by its number in the file, and why."""
        notes, rows = self._row_notes, self.file.sheet.rows.tolist()
        unpriced = np.flatnonzero(self.quotes["recommended"].isna())
        return [(rows[at], notes[at].removeprefix(_NOT_PRICED).strip()) for at in unpriced]

    def _basis_note(self) -> str:
        """Which rates were taken to include fuel, wherever that could change an answer."""
        terms, has_offers = self.terms, self.quotes["offer"].notna().any()
        offers = terms.offer_basis or terms.run_basis
        if terms.fuel_surcharge:
            second = f", and the offers as {offers} (--offer-basis)" if has_offers else ""
            return f"Took the run's rates as {terms.run_basis} (--run-basis){second}."
        if has_offers and offers != terms.run_basis:
            return (
                f"The offers are {offers}, and were compared with the run's rates as they stand. "
                f"If those are {terms.run_basis}, give --fuel-surcharge."
            )
        return ""

    def _pickups(self) -> dict[str, list[str]]:
        """A column only where some row has a date that was used."""
        bids = self.file.bids
        if (bids.first_period == UNDATED).all():
            return {}
        spans = list(zip(bids.first_period.tolist(), bids.last_period.tolist(), strict=True))
        labels = {span: pickup_label(*span, self.scenario) for span in set(spans)}
        rows = zip(spans, self.quotes["recommended"].notna(), strict=True)
        return {"Priced for": [labels[span] if is_priced else "" for span, is_priced in rows]}

    def _bases(self) -> dict[str, float]:
        """What to call each set of rates, and the fuel that is in it."""
        fuel = self.terms.fuel_surcharge
        return {"linehaul": 0.0, "all-in": fuel} if fuel else {"rate": 0.0}

    def _lanes(self) -> list[str]:
        locations, bids = self.scenario.locations, self.file.bids
        ends = zip(bids.origin.tolist(), bids.destination.tolist(), strict=True)
        # A label is the name and any equipment, which both ends share.
        return [
            "" if UNPLACED in pair else f"{locations.names[pair[0]]} to {locations.labels[pair[1]]}"
            for pair in ends
        ]

    @cached_property
    def _row_notes(self) -> list[str]:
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
            np.where(quotes["sure_move"], _SURE_MOVE, ""),
            np.where(too_small, "The offer is under the minimum charge.", ""),
        ]
        return [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]


def unused_name(name: str, taken: Iterable[str]) -> str:
    """The name, or it with a number, so that it differs from the others in more than its case."""
    keys = {other.casefold() for other in taken}
    names = chain([name], (f"{name} ({number})" for number in count(2)))
    return next(each for each in names if each.casefold() not in keys)
