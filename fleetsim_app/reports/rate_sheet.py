"""`rate-sheet.xlsx`: a row per lane, which `evaluate --prices` reads back."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetsim import Scenario
from fleetsim.arrays import Floats
from fleetsim_app.reports import hedge_wording, wording
from fleetsim_app.reports.workbook import MAX_COLUMNS, MAX_ROWS, Tab, write_workbook
from pricing import Explanation
from pricing.explanation.blocks import BlockRates, rates_by_block

_TEXT, _RATE, _MONEY, _LOADS = "@", "#,##0.00", "#,##0", "#,##0.0"
# Past this many cells of factors the sheet is slow to write and to open.
_MOST_FACTORS = 1_000_000


def write_rate_sheet(explanation: Explanation, name: str, path: Path) -> None:
    """The rates, what a truck is worth in each market, and a page that explains both."""
    scenario, lanes = explanation.result.scenario, explanation.lanes
    blocks, rates = rates_by_block(explanation), explanation.result.prices.rates
    factors = period_factors(rates[: 1 if blocks else None], lanes["proposed"].to_numpy())
    fits = factors.size <= _MOST_FACTORS and factors.shape[1] < MAX_COLUMNS - 50
    columns = _lane_columns(lanes, scenario, blocks)
    rows = pd.DataFrame({header: cells for header, (cells, _) in columns.items()})
    formats = {header: style for header, (_, style) in columns.items()}
    if fits:
        rows, formats = rows.join(factors), formats | dict.fromkeys(factors.columns, "0.000")
    busiest = rows.iloc[np.argsort(-lanes["loads_today"].to_numpy(), kind="stable")[:MAX_ROWS]]
    average = f"Proposed rate per {scenario.unit}"
    read_back = [f"{average}, {block.name}" for block in blocks] or [average]
    shaded = "columns, one for each block of periods" if blocks else f"column, {average}"
    edit = "ones" if blocks else f"one, {average}"
    hint = f"fleetsim evaluate does not read this column. Edit the shaded {edit}."
    hints = dict.fromkeys(("Change", "Proposed rate per load", *[average] * bool(blocks)), hint)
    tab = Tab("Rates", busiest, formats, read_back, hints, frozen=2)
    notes = _notes(explanation, name, shaded) | _period_note(factors, fits)
    if blocks:
        notes["Blocks"] = (
            f"Each lane has a rate for each of {', '.join(block.name for block in blocks)}. "
            "The columns that name no block are averages over the lane's loads."
        )
    if explanation.result.locked:
        notes["Locked"] = "These lanes were held at given rates, and the rest priced around them."
    if len(rows) > MAX_ROWS:
        notes["Lanes left out"] = "Excel holds only the busiest lanes. prices.csv has them all."
    about = pd.DataFrame({"Item": list(notes), "Meaning": list(notes.values())})
    write_workbook(path, [tab, _markets(explanation), Tab("About", about, prose=True)])


def _lane_columns(
    lanes: pd.DataFrame, scenario: Scenario, blocks: list[BlockRates]
) -> dict[str, tuple[object, str]]:
    """Each header, with its cells and their format."""
    unit, miles = scenario.unit, lanes["miles"]
    ends = [name for name in ("origin", "destination", "equipment", "lane") if name in lanes]
    marks = {"Locked": lanes["locked"], hedge_wording.SURE_MOVE_HEADER: lanes["sure_move"]}
    today = blocks if scenario.terms.rate.ndim > 1 else []
    return {
        **{name.capitalize(): (lanes[name], _TEXT) for name in ends},
        wording.distance(scenario).capitalize(): (miles, _MONEY if miles.min() > 20 else _LOADS),
        f"Today's rate per {unit}": (lanes["today"], _RATE),
        **{f"Today's rate per {unit}, {each.name}": (each.today, _RATE) for each in today},
        **{f"Proposed rate per {unit}, {each.name}": (each.proposed, _RATE) for each in blocks},
        f"Proposed rate per {unit}": (lanes["proposed"], _RATE),
        "Change": (lanes["change"].round(4), "+0.0%;-0.0%;0.0%"),
        f"Break-even rate per {unit}": (lanes["break_even"].round(4), _RATE),
        **{
            f"Break-even rate per {unit}, {each.name}": (each.break_even.round(4), _RATE)
            for each in blocks
        },
        "Today's rate per load": ((lanes["today"] * miles).round(2), _RATE),
        "Proposed rate per load": ((lanes["proposed"] * miles).round(2), _RATE),
        "Loads offered today": (lanes["loads_today"].round(3), _RATE),
        "Expected loads offered": (lanes["loads_offered"].round(3), _RATE),
        "Expected loads hauled": (lanes["loads_hauled"].round(3), _RATE),
        "Expected margin": (lanes["margin"].round(2), _MONEY),
        "Loads of history": (lanes["history"], _MONEY),
        **{name: (np.where(mark, "yes", ""), _TEXT) for name, mark in marks.items() if mark.any()},
        "Reason": (lanes["reason"], "General"),
    }


def period_factors(rates: Floats, proposed: Floats) -> pd.DataFrame:
    """Where rates vary by period, each as a multiple of its lane's, so that one edit moves all."""
    if (rates == rates[0]).all():
        return pd.DataFrame(index=range(len(proposed)))
    factors = np.divide(rates, proposed, out=np.ones(rates.shape), where=proposed > 0)
    return pd.DataFrame(factors.T, columns=[f"Period {n + 1} factor" for n in range(len(rates))])


def _period_note(factors: pd.DataFrame, fits: bool) -> dict[str, str]:
    if factors.empty:
        return {}
    varies = "Rates vary by period, and the proposed rate is their average over the lane's loads."
    if not fits:
        return {"Periods": f"{varies} There are too many to show here; prices.csv has each."}
    return {
        "Period factors": f"{varies} A period's rate is the proposed rate times its factor. "
        "Clear the factors to hold one rate throughout."
    }


def _markets(explanation: Explanation) -> Tab:
    markets = explanation.markets.sort_values("truck_value", ascending=False, kind="stable")
    rows = wording.market_headers(markets.round(2))
    figures = {"Truck value": "+#,##0.00;-#,##0.00;0", "Loads out": _LOADS, "Loads in": _LOADS}
    return Tab("Markets", rows, dict.fromkeys(rows.columns, _TEXT) | figures, frozen=1)


def _hedge_notes(explanation: Explanation) -> dict[str, str]:
    result, hedge = explanation.result, explanation.result.hedge
    scenario, sentences = result.scenario, hedge_wording.hedge_notices(result)
    if hedge is None:
        return {"Hedge": " ".join(sentences)} if sentences else {}
    worst = (
        f"{wording.amount(hedge.worst_gain.mean, '+')}{' in cash' * hedge.in_cash} "
        f"{wording.span(scenario)} ({wording.interval(hedge.worst_gain)}), "
        f"{hedge_wording.worst_case(scenario, hedge)}."
    )
    notes = {"Worst case": " ".join([worst, *sentences])}
    if explanation.lanes["sure_move"].any():
        notes[hedge_wording.SURE_MOVE_HEADER] = (
            "The best rate lies on the same side of today's as the proposed one, at both ends of "
            "the range and in its middle. The other moves are a compromise."
        )
    return notes


def _notes(explanation: Explanation, name: str, shaded: str) -> dict[str, str]:
    result, scenario = explanation.result, explanation.result.scenario
    span, unit = wording.span(scenario), scenario.unit
    gain, in_cash = wording.leading_gain(result)
    costs = dict.fromkeys(f"{end(scenario.mile_costs):,.2f}" for end in (min, max))
    deadhead = " and the deadhead to the load" * bool(scenario.mean_deadhead)
    refusals = " The cost of refusing a load is left out." * bool(scenario.refusal_costs.any())
    return {
        "Run": f"{name}. {scenario.description}".strip(),
        "Gain": f"{wording.amount(gain.mean, '+')}{in_cash} {span} over today's rates "
        f"({wording.interval(gain)}). {wording.elasticity_notice(scenario)}",
        **_hedge_notes(explanation),
        "To try other rates": f"Edit the shaded {shaded}, and give the "
        "file to fleetsim evaluate --prices. The other figures do not follow your edits.",
        "Break-even rate": f"The running cost of {' to '.join(costs)} per {unit}"
        f"{deadhead}, plus what the truck is worth at the origin, less what it is worth on "
        f"arrival. A load below this rate costs the fleet more than it brings.{refusals}",
        "Loads": f"Averages {span}. Offered loads are those that customers tender at the rate. "
        "Hauled loads are those that a truck is there for, and that are worth taking.",
        "Expected margin": f"Revenue less the cost of loaded {wording.distance(scenario)}"
        f"{deadhead}, {span}. Moves between markets are not charged to any lane.{refusals}",
        "Loads of history": "The past loads behind the lane's figures, if it was fitted. A lane "
        "with few borrows its rate and volume from its markets.",
        "Truck value": "How much more a truck will earn from this market than from an average one.",
    }
