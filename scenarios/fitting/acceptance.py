"""Whether a history's rows are the loads that a fleet hauled, or all those that were on offer."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from scenarios.fitting.ledger import Ledger
from scenarios.fitting.settings import ASSUMED_ACCEPTANCE, FitSettings
from scenarios.shipments import Shipments
from scenarios.shipments.vocabulary import words_of
from scenarios.tables.names import parse_texts, quoted

# A load that was hauled was billed, so a file of them has most of their prices.
MOST_UNPRICED = 0.6

_POSTED = frozenset({"posted", "posting", "post"})
_TENDERED = frozenset({"tender", "tendered", "tenders"})
_TURNED_DOWN = frozenset({"rejected", "declined", "refused"})


@dataclass(frozen=True)
class Coverage:
    """What the rows are. `acceptance` is the share of the loads on offer that the fleet hauled.

    Where it is None, nothing is known of the fleet, and nothing is inferred about it.
    """

    demand: Literal["hauled", "offered"]
    acceptance: float | None

    @property
    def offers_a_load(self) -> float:
        """The loads on offer for each one in the history."""
        return 1 / self.acceptance if self.acceptance and self.demand == "hauled" else 1.0


def settle_coverage(
    loads: pd.DataFrame, history: Shipments, settings: FitSettings, ledger: Ledger
) -> tuple[pd.DataFrame, Coverage]:
    """The loads with a column `hauled`, for the rows that the fleet is known to have run."""
    won = loads["won"]
    if won.any() and not won.all() and _are_tenders(history, settings):
        share = settings.acceptance or round(float(won.mean()), 4)
        ledger.notes[:] = [note for note in ledger.notes if "each row for a quote" not in note]
        ledger.notes.append(
            f"Took each row for a load offered to the fleet, which hauled {won.mean():.1%} of "
            f"them as {quoted(history.columns['won'])} says; --demand offered takes them for "
            "quotes won and lost."
        )
        return loads.assign(hauled=won, won=True), Coverage("offered", share)
    why = "as asked" if settings.demand else _why_offered(loads, history)
    if settings.demand != "hauled" and why:
        remedy = "" if settings.demand else "; --demand hauled takes them for what the fleet ran"
        ledger.notes.append(f"Took the rows for all the loads on offer, {why}{remedy}.")
        return loads.assign(hauled=False), Coverage("offered", settings.acceptance)
    share = settings.acceptance or ASSUMED_ACCEPTANCE
    ledger.notes.append(
        f"Took the rows for loads that the fleet hauled: {100 * share:.4g}% of those offered to it"
        f"{'' if settings.acceptance else ', by assumption'}. --acceptance changes the share, and "
        "--demand offered takes the rows for all the demand."
    )
    return loads.assign(hauled=won), Coverage("hauled", share)


def _are_tenders(history: Shipments, settings: FitSettings) -> bool:
    """A shipper turns down a quote, and the carrier a tender. Only the wording tells which."""
    sheet = history.table.sheet
    is_named = any(words_of(header) & _TENDERED for header in sheet.headers)
    outcomes = set(parse_texts(sheet.cells[history.table.positions["won"]]))
    is_turned_down = any(words_of(text) & _TURNED_DOWN for text in outcomes)
    return is_turned_down and (settings.demand == "hauled" or (is_named and not settings.demand))


def _why_offered(loads: pd.DataFrame, history: Shipments) -> str:
    if not loads["won"].all():
        return "since they are quotes"
    if words_of(history.columns["date"]) & _POSTED:
        return f"since {quoted(history.columns['date'])} suggests a load board"
    if (loads["revenue"].isna() & loads["rate"].isna()).mean() > MOST_UNPRICED:
        return "since most have no price, as on a load board"
    return ""
