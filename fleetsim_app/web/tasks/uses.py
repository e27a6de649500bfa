"""What a finished run is used for. Each task gives `headlines`, `notes` and `files` to show."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from fleetsim import InputError
from fleetsim_app import console
from fleetsim_app.options import share
from fleetsim_app.plan_job import plan_files
from fleetsim_app.quote_job import quote_file
from fleetsim_app.reports.frame import Headline
from fleetsim_app.reports.wording import amount, spelt_interval
from fleetsim_app.trial_job import trial_for_run
from fleetsim_app.web.reading import Reading, shown_table
from fleetsim_app.web.stored_report import report_top
from fleetsim_app.web.tasks.outcomes import command
from pricing import QuoteTerms

_ROWS_SHOWN, _FAULTS_SHOWN = 5, 3


@dataclass(frozen=True)
class Order:
    """What a form asked of a `run`: its `files` and `typed` fields by name, and where to write."""

    run: Path
    files: Mapping[str, Path]
    typed: Mapping[str, str]
    reading: Reading
    out: Path


Use = Callable[[Order], dict[str, Any]]


def quote_bids(order: Order) -> dict[str, Any]:
    terms = QuoteTerms(
        minimum_charge=_number(order.typed, "minimum-charge", 0),
        fuel_surcharge=_number(order.typed, "fuel-surcharge", 0),
        run_basis="all-in" if order.typed.get("run-basis") == "all-in" else "linehaul",
    )
    quoted = quote_file(
        order.run,
        order.files["bids"],
        order.out,
        terms=terms,
        columns=order.reading.columns,
        options=order.reading.options(),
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
        "files": [(order.out.name, quoted.path.name)],
    }


def plan_today(order: Order) -> dict[str, Any]:
    place = order.typed.get("truck-place")
    saved = plan_files(
        order.run,
        order.files["trucks"],
        order.files["loads"],
        order.out,
        date=order.typed.get("date"),
        truck_columns={"place": place} if place else None,
        columns=order.reading.columns,
        options=order.reading.options(),
    )
    return {
        "headlines": report_top(saved.folder.absolute()).headlines,
        "notes": saved.notes,
        "plan": order.out.name,
        "files": [(order.out.name, saved.workbook.name)],
    }


def design_test(order: Order) -> dict[str, Any]:
    weeks = int(_number(order.typed, "weeks", 8))
    change, hold = share(order.typed.get("change", "5%"), "--change"), order.files.get("hold")
    with console.progress_display() as progress:
        saved = trial_for_run(
            order.run,
            weeks,
            order.out,
            change=change,
            around="run" if order.typed.get("around") == "run" else "today",
            hold=hold,
            progress=progress,
        )
    result, counts = saved.result, saved.result.summary()
    gain = "; a cost below zero is a gain" if result.cost.low < 0 else ""
    moves = f"{counts['lanes_up']:,} up, {counts['lanes_down']:,} down, by {change * 100:g}%"
    headlines = [
        Headline("Lanes in the test", f"{counts['lanes_up'] + counts['lanes_down']:,}", moves),
        Headline("Cost in all", amount(result.cost.mean), spelt_interval(result.cost) + gain),
    ]
    if math.isfinite(margin := result.precision.margin):
        headlines.append(Headline("Precision", f"± {margin:.2f}", "in the price sensitivity"))
    files = [(order.out.name, "rate-sheet.xlsx")]
    return {"headlines": headlines, "notes": saved.notes, "files": files}


def on_made_up_files(use: Use, order: Order) -> dict[str, Any]:
    """A use of the run on a made-up day, whose loads also serve as a bid file."""
    date = [f"--date={order.typed['date']}"] if "date" in order.typed else []
    with TemporaryDirectory() as scratch:
        day = command("generate", "day", order.run.absolute(), *date, f"--out={scratch}")
        files = {
            "trucks": Path(day["trucks"]),
            **dict.fromkeys(("loads", "bids"), Path(day["loads"])),
        }
        typed = {name: text for name, text in order.typed.items() if name != "truck-place"}
        result = use(replace(order, files=files, typed=typed, reading=Reading()))
    return result | {"notes": ["These trucks and loads are made up.", *result["notes"]]}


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
