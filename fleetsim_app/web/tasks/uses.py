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
from fleetsim_app.web.reading import TRUCK_ROLES, Reading, shown_table
from fleetsim_app.web.stored_rates import RATE_SHEET
from fleetsim_app.web.stored_report import report_top
from fleetsim_app.web.tasks.outcomes import announce, command
from pricing import QuoteTerms
from pricing.quotes.bids import Basis
from scenarios.tables import Sheet
from scenarios.tables.doubts import first_rows
from scenarios.tables.names import counted

_ROWS_SHOWN, _FAULTS_SHOWN = 5, 3
_BASES: dict[str, Basis] = {"linehaul": "linehaul", "all-in": "all-in"}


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
    announce("Reading the file, and pricing each row")
    terms = QuoteTerms(
        minimum_charge=_number(order.typed, "minimum-charge", 0),
        fuel_surcharge=_number(order.typed, "fuel-surcharge", 0),
        run_basis=_BASES.get(order.typed.get("run-basis", ""), "linehaul"),
        offer_basis=_BASES.get(order.typed.get("offer-basis", "")),
    )
    quoted = quote_file(
        order.run,
        order.files["bids"],
        order.out,
        terms=terms,
        locations=order.files.get("places"),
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
    if others := counts["not_priced"] - len(faults):
        faults.append(f"The file says why for {counted(others, 'more row')} without a price.")
    return {
        "headlines": headlines,
        "notes": [*quoted.notes, *faults],
        "table": _preview(first.added),
        "seen": _seen(first.file.sheet, first.file.columns),
        "files": [(order.out.name, quoted.path.name)],
    }


def plan_today(order: Order) -> dict[str, Any]:
    announce("Reading the files, and finding each truck's move")
    named = {role: order.typed.get(f"truck-{role}") for role in TRUCK_ROLES}
    saved = plan_files(
        order.run,
        order.files["trucks"],
        order.files["loads"],
        order.out,
        date=order.typed.get("date"),
        locations=order.files.get("places"),
        truck_columns={role: header for role, header in named.items() if header},
        columns=order.reading.columns,
        options=order.reading.options(),
    )
    top = report_top(saved.folder.absolute())
    return {
        "title": top.name,
        "headlines": top.headlines,
        "seen": _seen(saved.day.loads.sheet, saved.day.loads.columns),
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
    afterwards = (
        "Note the day when you begin to charge these rates. When the test is over, drop an export "
        f"with its weeks and the months before them, and choose {order.out.name} in step 2."
    )
    return {
        "headlines": headlines,
        "notes": [*saved.notes, afterwards],
        "files": [(order.out.name, RATE_SHEET)],
        "label": "Download the test's rates",
    }


def on_made_up_files(use: Use, order: Order) -> dict[str, Any]:
    """A use of the run on a made-up day, whose loads also serve as a bid file."""
    date = [f"--date={order.typed['date']}"] if "date" in order.typed else []
    with TemporaryDirectory() as scratch:
        day = command("generate", "day", order.run.absolute(), *date, f"--out={scratch}")
        files = {
            "trucks": Path(day["trucks"]),
            **dict.fromkeys(("loads", "bids"), Path(day["loads"])),
        }
        typed = {name: text for name, text in order.typed.items() if not name.startswith("truck-")}
        result = use(replace(order, files=files, typed=typed, reading=Reading()))
    notes = ["These trucks and loads are made up.", *result["notes"]]
    return result | {"notes": notes, "seen": None}


def _seen(sheet: Sheet, columns: Mapping[str, str]) -> dict[str, Any]:
    """What the lists of columns offer, and the one taken for each role."""
    return {"headers": shown_table(first_rows(sheet))["headers"], "columns": dict(columns)}


def _number(typed: Mapping[str, str], name: str, default: float) -> float:
    try:
        if math.isfinite(number := float(typed.get(name, default))):
            return number
    except ValueError:
        pass
    raise InputError(f"'{typed[name]}' will not do for the {name.replace('-', ' ')}; give a number")


def _preview(rows: pd.DataFrame) -> dict[str, Any]:
    def text(cell: object) -> str:
        if isinstance(cell, float):
            return "" if math.isnan(cell) else f"{cell:,.2f}"
        return str(cell)

    return shown_table(rows.head(_ROWS_SHOWN).map(text))
