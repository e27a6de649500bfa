"""`plan.xlsx`: the moves, each load and truck, the outlook and today's rates."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fleetsim_app.reports import plan_layout
from fleetsim_app.reports.plan_tables import DatedPlan
from fleetsim_app.reports.workbook import MAX_ROWS, Tab, write_workbook

MEANINGS = {
    "Later moves": "Only the first day's moves are meant to be made now. The later ones show how "
    "the listed loads can be covered. Plan again as more loads come in.",
    "Break-even": "The cost of running the distance, plus what the fleet gives up by sending the "
    "truck there instead of keeping it for something else. It rises where trucks are short.",
    "Spot rate": "The rate that earns most on the lane's demand curve at today's break-even, "
    "within the lane's limits. Where the run has a pricing rule, a lane's rate is the rule's. "
    "It rests on the run's elasticities.",
    "Outlook": "The trucks that should be free in each market, less the loads that should be on "
    "offer there. It is an average, and counts no empty move but those of this plan.",
}


def write_plan_sheet(dated: DatedPlan, notes: Sequence[str], path: Path) -> None:
    unit = dated.plan.scenario.unit
    tabs = [
        _tab("Moves", plan_layout.moves(dated), "Action", frozen=2),
        _tab("Loads", plan_layout.loads(dated), "Decision"),
        _tab("Trucks", plan_layout.trucks(dated), "Action"),
        _tab("Outlook", plan_layout.outlook(dated), "Spare (+) or short (−)", frozen=2),
        _tab("Rates", plan_layout.lanes(dated), f"Spot rate per {unit}", frozen=2),
    ]
    if len((attention := plan_layout.attention(dated)).rows):
        tabs.insert(0, _tab("Attention", attention, "Problem", frozen=0))
    about = [("Plan for", dated.title), *MEANINGS.items(), *(("Note", note) for note in notes)]
    tabs.append(Tab("About", pd.DataFrame(about, columns=["Item", "Meaning"]), prose=True))
    write_workbook(path, tabs)


def _tab(name: str, laid: plan_layout.Laid, marked: str, frozen: int = 1) -> Tab:
    formats = {header: f"#,##{0:.{digits}f}" for header, digits in laid.decimals.items()}
    return Tab(name, laid.rows[:MAX_ROWS].round(4), formats, [marked], frozen=frozen)
