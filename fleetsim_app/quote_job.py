"""All that `fleetsim quote` does: read a bid file, price every tab, and write it back."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim import InputError
from fleetsim_app import output, runs
from fleetsim_app.reports.quote_sheet import QuoteSheet
from fleetsim_app.reports.quoted_file import write_quoted
from pricing import QuoteTerms
from pricing.quotes import Quoter
from scenarios import ReadOptions
from scenarios.bids import load_bid_tabs
from scenarios.tables.names import listing
from scenarios.tables.options import DETECT


@dataclass(frozen=True, eq=False)
class QuotedFile:
    """A bid file that was priced and written to `path`.

    `tabs` has the priced rows of each sheet, and `notes` say what was settled on the way.
    """

    path: Path
    tabs: tuple[QuoteSheet, ...]
    notes: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The user's columns and the added ones, by sheet. A file without sheets has "quotes"."""
        return {tab.name or "quotes": tab.table() for tab in self.tabs}

    def summary(self) -> dict[str, Any]:
        """The counts of rows for the whole file, and under `sheets` those of each tab."""
        sheets = [{"name": tab.name, **tab.summary()} for tab in self.tabs]
        counts = [key for key, value in sheets[0].items() if isinstance(value, int)]
        totals = {key: sum(sheet[key] for sheet in sheets) for key in counts}
        return totals | {"columns": sheets[0]["columns"], "sheets": sheets}

    def __repr__(self) -> str:
        summary = self.summary()
        return f"<QuotedFile {self.path}: {summary['priced']:,} of {summary['rows']:,} rows priced>"


def quote_file(
    run: str | PathLike[str],
    file: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    terms: QuoteTerms | None = None,
    columns: Mapping[str, str] | None = None,
    locations: str | PathLike[str] | None = None,
    equipment: str | None = None,
    options: ReadOptions = DETECT,
    seed: int | None = None,
    workers: int | None = None,
    overwrite: bool = False,
) -> QuotedFile:
    """Price every tab of lanes in `file` from the folder `run`, and write it to the folder `out`.

    By default `out` is a new folder in `runs/`, and `seed` is the run's. Unless `terms` give the
    basis of the offers, each tab's header does. The other arguments are those of `load_bids`.
    """
    run, file, terms = Path(run), Path(file), terms or QuoteTerms()
    finished = runs.load_run(run)
    inputs = [run, file, *([Path(locations)] if locations else [])]
    chosen = None if out is None else Path(out)
    folder = output.choose_folder(chosen, "quote", overwrite=overwrite, inputs=inputs)
    scenario, markets = finished.scenario, runs.markets_file(run)
    read, notes = load_bid_tabs(
        file,
        scenario,
        columns=columns,
        markets=markets,
        locations=locations,
        equipment=equipment,
        options=options,
    )
    seed = finished.summary["seed"] if seed is None else seed
    # Another seed asks for the trucks to be valued afresh, which takes the policy itself.
    stored = finished.truck_values if seed == finished.summary["seed"] else None
    quoter = Quoter(
        scenario,
        finished.prices,
        finished.policy,
        seed=seed,
        workers=workers,
        truck_values=stored,
        hedge=finished.hedge,
        sure_moves=runs.sure_moves(run, scenario),
    )
    tabs = []
    for tab in read:
        own = replace(terms, offer_basis=terms.offer_basis or tab.offer_basis)
        tabs.append(QuoteSheet(scenario, tab, quoter.quote(tab.bids, own), own))
    if not any(tab.summary()["priced"] for tab in tabs):
        row, problem = tabs[0].faults()[0]
        raise InputError(f"no row can be priced. {problem}", file, row)
    with output.staged(folder) as staging:
        name, warnings = write_quoted(tabs, file, staging)
        result = QuotedFile(folder / name, tuple(tabs), (*notes, *_tab_notes(tabs), *warnings))
        output.write_record(staging, "quote", result.summary(), terms=tabs[0].terms, seed=seed)
    return result


def _tab_notes(tabs: list[QuoteSheet]) -> list[str]:
    """Each note once. One that holds for only some of the tabs names them."""
    holders: dict[str, list[str]] = {}
    for tab in tabs:
        for note in dict.fromkeys(tab.notes()):
            holders.setdefault(note, []).append(tab.name)
    return [
        note if len(names) == len(tabs) else f"{listing(names)}: {note}"
        for note, names in holders.items()
    ]
