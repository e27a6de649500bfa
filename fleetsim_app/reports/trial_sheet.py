"""The rate sheet of a price test: what to charge on each lane, and how to run the test."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from fleetsim_app.reports import wording
from fleetsim_app.reports.rate_sheet import period_factors
from fleetsim_app.reports.workbook import MAX_ROWS, Tab, write_workbook
from pricing import TrialResult
from scenarios.tables.names import counted

_TEXT, _RATE = "@", "#,##0.00"


def write_trial_sheet(result: TrialResult, path: Path) -> None:
    """The busiest lanes come first. `evaluate --prices` reads the sheet back."""
    scenario, table = result.design.scenario, result.design.table()
    miles, to_charge = scenario.lanes.miles, f"Rate per {scenario.unit}"
    columns = {
        name.capitalize(): (table[name], _TEXT) for name in scenario.lane_table().columns
    } | {
        wording.distance(scenario).capitalize(): (pd.Series(miles), "#,##0"),
        "Group": (table["group"], _TEXT),
        f"Today's rate per {scenario.unit}": (table["today"], _RATE),
        to_charge: (table["rate"], _RATE),
        "Change": ((table["rate"] / table["today"] - 1).round(4), "+0.0%;-0.0%;0.0%"),
        "Today's rate per load": ((table["today"] * miles).round(2), _RATE),
        "Rate per load": ((table["rate"] * miles).round(2), _RATE),
        "Loads a week today": (table["weekly_loads"], _RATE),
    }
    rows = pd.DataFrame({header: cells for header, (cells, _) in columns.items()})
    factors = period_factors(result.design.prices.rates, table["rate"].to_numpy())
    rows = rows.join(factors)
    busiest = rows.iloc[np.argsort(-table["weekly_loads"].to_numpy(), kind="stable")[:MAX_ROWS]]
    formats = {header: style for header, (_, style) in columns.items()}
    formats |= dict.fromkeys(factors.columns, "0.000")
    notes = _notes(result)
    if not factors.empty:
        notes["Period factors"] = "A period's rate is the shaded rate times its factor."
    about = pd.DataFrame({"Item": list(notes), "Meaning": list(notes.values())})
    tabs = [Tab("Rates", busiest, formats, [to_charge], frozen=2), Tab("About", about, prose=True)]
    if (towns := result.design.markets) is not None:
        tabs.append(Tab("Towns", towns[["place", "market"]].rename(columns=str.capitalize)))
    write_workbook(path, tabs)


def _notes(result: TrialResult) -> dict[str, str]:
    design, precision = result.design, result.precision
    notes = {
        "What to do": f"Charge the shaded rates for {counted(design.weeks, 'week')}, starting on "
        "the same day on every lane, and note that day. Where loads on a lane pay different "
        "prices, move each by the lane's Change.",
        "Group": "Chance chose which lanes go up and which down. Do not swap them, or drop a lane "
        "because it does badly: either would bend the answer. A held lane keeps its rate.",
        "What to record": "Every load with its price, as usual. If you can, also keep those that "
        "you turn down.",
        "Afterwards": "Export the loads of the test and of the months before it. Give them to "
        "fleetsim fit, with --trial for this folder and --trial-start for the first day.",
        "Cost": f"About {wording.amount(result.cost.mean)} in all "
        f"({wording.spelt_interval(result.cost)}), at an elasticity of {precision.elasticity:.2g}. "
        "A figure below zero is a gain.",
    }
    if math.isfinite(precision.margin):
        notes["Precision"] = f"Expect the elasticity to within {precision.margin:.2g} either way."
    if design.markets is not None:
        notes["Towns"] = "A market's rates hold for all its towns, which the sheet Towns lists."
    return notes | ({"Warnings": " ".join(result.notes)} if result.notes else {})
