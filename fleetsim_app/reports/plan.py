"""The page of `fleetsim plan`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetsim_app.reports import plan_layout, wording
from fleetsim_app.reports.frame import BLUE, ORANGE, Chart, Headline, Report, Section, Table, label
from fleetsim_app.reports.plan_layout import Laid
from fleetsim_app.reports.plan_sheet import MEANINGS
from fleetsim_app.reports.plan_tables import DatedPlan
from pricing.planning.result import DECLINE, HAUL, MOVE_EMPTY
from scenarios.tables.names import counted

_MOST_ROWS, _PAGE_ROWS, _MOST_MARKETS = 20_000, 10, 30
_COUNTER = (
    "To make a counter-offer, ask the spot price. Where the lane's limits hold that below the "
    "break-even, ask at least the break-even."
)


def plan_report(dated: DatedPlan, notes: Sequence[str]) -> Report:
    plan, attention = dated.plan, plan_layout.attention(dated)
    now = "today" if dated.day.clock.minutes == 24 * 60 else "now"
    moves, is_now = plan_layout.moves(dated), plan.moves["lead"] == 0
    is_empty, loads = plan.moves["action"] == MOVE_EMPTY, plan_layout.loads(dated)
    loaded, are_declined = ("Date", "Action"), plan.loads["decision"] == DECLINE
    sections = [
        Section(f"Loads to haul {now}", [_table(moves, is_now & ~is_empty, loaded)]),
        Section(f"Trucks to move empty {now}", [_empty_moves(moves, is_now & is_empty)]),
        Section("Offers to decline", [_COUNTER, _offers(loads, are_declined, "Truck")]),
        Section("Offers to accept", [_offers(loads, _are_accepted(dated), "Why")]),
        Section("Where trucks will be short or spare", [MEANINGS["Outlook"], _outlook(dated)]),
        Section(f"Rates {now}", [_rate_meanings(), _table(plan_layout.lanes(dated))]),
        Section("Later moves", [MEANINGS["Later moves"], _table(moves, ~is_now)]),
        Section("Every truck", [_table(plan_layout.trucks(dated), without=("Row",))]),
    ]
    if len(attention.rows):
        sections.insert(0, Section("Needs attention", [_table(attention)]))
    subtitle = f"{counted(len(plan.trucks), 'truck')} and {counted(len(plan.loads), 'load')}."
    return Report(f"Plan for {dated.title}", subtitle, _headlines(dated, now), sections, notes)


def _headlines(dated: DatedPlan, now: str) -> list[Headline]:
    summary, unit = dated.plan.summary(), wording.distance(dated.plan.scenario)
    trucks, loads, booked = summary["trucks"], summary["loads"], summary["booked"]
    uncovered, accepted = loads["cannot_cover"], int(_are_accepted(dated).sum())
    return [
        Headline(
            f"Trucks loading {now}",
            f"{trucks['haul']:,}",
            f"for {wording.amount(summary['revenue_now'])} in revenue",
        ),
        Headline(
            "Moving empty",
            f"{trucks['move_empty']:,}",
            f"{summary['empty_miles_now']:,.0f} {unit}; {trucks['wait']:,} waiting",
        ),
        Headline("Offers to accept", f"{accepted:,}", f"{loads['decline']:,} to decline"),
        Headline(
            "Booked loads covered",
            f"{booked - uncovered:,} of {booked:,}",
            f"{uncovered:,} cannot be covered" if uncovered else "",
        ),
    ]


def _are_accepted(dated: DatedPlan) -> "pd.Series[bool]":
    return (dated.plan.loads["decision"] == HAUL) & ~dated.plan.loads["booked"]


def _rate_meanings() -> str:
    even, spot = (MEANINGS[name] for name in ("Break-even", "Spot rate"))
    return f"Break-even: {even} Spot rate: {spot}"


def _table(
    laid: Laid, wanted: "pd.Series[bool] | None" = None, without: Sequence[str] = ()
) -> Table | str:
    rows = (laid.rows if wanted is None else laid.rows[wanted]).drop(
        columns=list(without), errors="ignore"
    )
    if rows.empty:
        return "None."
    formats = {name: str(digits) for name, digits in laid.decimals.items()} | {"Why": "note"}
    caption = "The workbook has the rest." if len(rows) > _MOST_ROWS else ""
    return Table(rows[:_MOST_ROWS], formats, caption, _PAGE_ROWS)


def _empty_moves(moves: Laid, wanted: "pd.Series[bool]") -> Table | str:
    pickup = [name for name in moves.rows.columns if name.endswith("to pickup")]
    return _table(moves, wanted, ("Date", "Action", "Load", "Price", "Check", *pickup))


def _offers(loads: Laid, wanted: "pd.Series[bool]", without: str) -> Table | str:
    shown = ["Load", "Truck", "Pickup", "From", "To", "Price", "Break-even", "Spot price", "Why"]
    return _table(loads._replace(rows=loads.rows[shown]), wanted, (without,))


def _outlook(dated: DatedPlan) -> Chart:
    balance = dated.plan.outlook.pivot(index="market", columns="lead", values="balance")
    caption = "Blue is spare trucks, and orange is loads that lack one."
    if len(balance) > _MOST_MARKETS:
        caption += f" These are the {_MOST_MARKETS} furthest from even; the workbook has them all."
    balance = balance.loc[balance.abs().sum(axis=1).nlargest(_MOST_MARKETS).index]
    balance = balance.loc[balance.sum(axis=1).sort_values(ascending=False).index]
    clock, cells = dated.day.clock, balance.to_numpy().round() + 0.0
    style = "%a %d %b" if clock.is_daily else "%a %H:%M"
    reach = max(3.0, float(np.percentile(np.abs(cells), 95)))
    heatmap = {
        "type": "heatmap",
        "x": [f"{time:{style}}" for time in clock.times(balance.columns.to_numpy()).tolist()],
        "y": [label(name) for name in balance.index],
        "z": cells.tolist(),
        "text": [[wording.amount(cell, "+", among=[100]) for cell in row] for row in cells],
        "texttemplate": "%{text}",
        "hovertemplate": "%{y}, %{x}: %{text}<extra></extra>",
        "colorscale": [[0, ORANGE], [0.5, "#ffffff"], [1, BLUE]],
        "zmin": -reach,
        "zmax": reach,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    axis = {"type": "category", "showgrid": False, "automargin": True}
    figure = {"data": [heatmap], "layout": {"xaxis": axis | {"side": "top"}, "yaxis": axis}}
    return Chart("Trucks less loads", figure, caption, wide=True, height=90 + 24 * len(balance))
