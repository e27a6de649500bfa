"""What a finished run is used for. Each task gives `headlines`, `notes` and `files` to show."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim import InputError
from fleetsim_app import console
from fleetsim_app.options import share
from fleetsim_app.quote_job import quote_file
from fleetsim_app.reports.frame import Headline
from fleetsim_app.reports.wording import amount, spelt_interval
from fleetsim_app.trial_job import trial_for_run
from fleetsim_app.web.reading import Reading, shown_table
from pricing import QuoteTerms

_ROWS_SHOWN, _FAULTS_SHOWN = 10, 3


def quote_bids(
    run: Path, files: Mapping[str, Path], typed: Mapping[str, str], reading: Reading, out: Path
) -> dict[str, Any]:
    terms = QuoteTerms(
        minimum_charge=_number(typed, "minimum-charge", 0),
        fuel_surcharge=_number(typed, "fuel-surcharge", 0),
        run_basis="all-in" if typed.get("run-basis") == "all-in" else "linehaul",
    )
    quoted = quote_file(
        run, files["bids"], out, terms=terms, columns=reading.columns, options=reading.options()
    )
    counts, first = quoted.summary(), quoted.tabs[0]
    priced = f"of {counts['rows']:,}, with {counts['new_lanes']:,} on new lanes"
    headlines = [Headline("Rows priced", f"{counts['priced']:,}", priced)]
    if counts["accept"] or counts["decline"]:
        declined = f"{counts['decline']:,} to decline"
        headlines.append(Headline("Offers to accept", f"{counts['accept']:,}", declined))
    faults = [f"Row {row}: {problem}" for row, problem in first.faults()[:_FAULTS_SHOWN]]
    return {
        "headlines": headlines,
        "notes": [*quoted.notes, *faults],
        "table": _first_rows(first.added),
        "files": [(out.name, quoted.path.name)],
    }


def design_test(
    run: Path, files: Mapping[str, Path], typed: Mapping[str, str], reading: Reading, out: Path
) -> dict[str, Any]:
    weeks, change = int(_number(typed, "weeks", 8)), share(typed.get("change", "5%"), "--change")
    with console.progress_display() as progress:
        saved = trial_for_run(
            run, weeks, out, change=change, hold=files.get("hold"), progress=progress
        )
    result, counts = saved.result, saved.result.summary()
    moves = f"{counts['lanes_up']:,} up, {counts['lanes_down']:,} down, by {change * 100:g}%"
    headlines = [
        Headline("Lanes in the test", f"{counts['lanes_up'] + counts['lanes_down']:,}", moves),
        Headline("Cost in all", amount(result.cost.mean), spelt_interval(result.cost)),
    ]
    if math.isfinite(margin := result.precision.margin):
        headlines.append(Headline("Precision", f"± {margin:.2f}", "in the price sensitivity"))
    return {"headlines": headlines, "notes": saved.notes, "files": [(out.name, "rate-sheet.xlsx")]}


def _number(typed: Mapping[str, str], name: str, default: float) -> float:
    try:
        if math.isfinite(number := float(typed.get(name, default))):
            return number
    except ValueError:
        pass
    raise InputError(f"'{typed[name]}' will not do for the {name.replace('-', ' ')}; give a number")


def _first_rows(rows: pd.DataFrame) -> dict[str, Any]:
    def text(cell: object) -> str:
        if isinstance(cell, float):
            return "" if math.isnan(cell) else f"{cell:,.2f}"
        return str(cell)

    return shown_table(rows.head(_ROWS_SHOWN).map(text))
