"""The report of `fleetsim robust-toll` for one trip."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from fleetsim_app.reports.frame import BLUE, GREY, ORANGE, Chart, Headline, Report, Section
from fleetsim_app.reports.robust_advice import (
    backtest_headlines,
    backtest_section,
    money,
    money_table,
    recommendation_headline,
)
from pricing.robust import RobustResult
from pricing.robust.settings import ADVERSARIAL, USER_FRIENDLY

_LINES = {
    USER_FRIENDLY: ("User-friendly nature", BLUE),
    ADVERSARIAL: ("Adversarial nature", ORANGE),
    "history": ("The history", GREY),
}
_AXES = {
    "toll": {"title": {"text": "Toll"}},
    "revenue": {"title": {"text": "Revenue a trip"}},
    "kappa": {"title": {"text": "κ: the saving's variance over its mean"}},
    "usage": {"title": {"text": "Share of trips"}, "tickformat": ".0%"},
    "wanted_usage": {"title": {"text": "Share of trips to keep"}, "tickformat": ".0%"},
}


def robust_report(result: RobustResult, name: str, notes: Sequence[str] = ()) -> Report:
    """The page. `notes` say what was assumed in reading the history."""
    tables = result.tables()
    sections = [_curves(result, tables), _evidence(result, notes)]
    if "paths" in tables:
        sections.insert(0, _network(result, tables))
    if result.backtest:
        sections.insert(0, backtest_section(result, result.backtest, tables["backtest"]))
    subtitle = (
        f"{name}: {result.problem.observations:,} observations, {result.settings.nature} nature, "
        f"method {result.method}"
    )
    return Report("Robust toll", subtitle, headlines(result), sections, result.notes)


def headlines(result: RobustResult) -> list[Headline]:
    """The toll, the recommended one, what the model expects, and what the backtest found."""
    wanted = result.settings.usage
    aim = "for the most revenue" if wanted is None else f"to keep {100 * wanted:g}% of trips"
    where = ", on the main path" if result.problem.paths.size > 1 else ""
    nature = f"at {money(result.toll)}, under {result.settings.nature} nature"
    found = [
        Headline("Toll", money(result.toll), aim + where),
        Headline("Usage", f"{result.usage:.0%}", nature),
        Headline("Revenue a trip", money(result.revenue), nature),
    ]
    recommended = recommendation_headline(result, money(result.recommended_toll))
    return [found[0], recommended, *found[1:], *backtest_headlines(result)]


def _network(result: RobustResult, tables: dict[str, pd.DataFrame]) -> Section:
    main = " + ".join(np.array(result.problem.arcs)[result.problem.paths[result.main_path]])
    text = (
        f"The main path crosses {main}. The headline toll and the "
        "charts describe it as if it were the only tolled path; the backtest counts them all."
    )
    caption = "A path's limit is the robust toll that it would have alone."
    blocks = [
        money_table(tables["tolls"], result.toll),
        money_table(tables["paths"], result.toll, caption),
    ]
    return Section("Tolls by arc and path", [text, *blocks])


def _curves(result: RobustResult, tables: dict[str, pd.DataFrame]) -> Section:
    by_toll, toll = tables["revenue_by_toll"], result.toll
    text = (
        "Nature picks the distribution of what the toll road saves, within the mean and variance "
        "below. A user-friendly nature makes the trip as cheap as it can. An adversarial one keeps "
        "as many drivers away as it can, so its line is a floor while those figures hold."
    )
    charts = [
        Chart("Revenue against toll", _lines(by_toll, "toll", "revenue", toll)),
        Chart("Usage against toll", _lines(by_toll, "toll", "usage", toll)),
        Chart(
            "Revenue against κ",
            _lines(tables["revenue_by_kappa"], "kappa", "revenue", result.moments.kappa),
            "The toll is set afresh for each κ.",
        ),
        Chart(
            "The toll for a wanted usage",
            _lines(tables["toll_by_usage"], "wanted_usage", "toll", result.usage),
            "The highest toll at which nature leaves that share of trips.",
        ),
    ]
    return Section("What another toll would earn", [text, *charts])


def _evidence(result: RobustResult, notes: Sequence[str]) -> Section:
    problem, moments = result.problem, result.moments
    upper = f"to {money(moments.mean_high)}" if math.isfinite(moments.mean_high) else "or more"
    text = (
        f"With a unit of time worth {problem.value_of_time:g}, the mean saving is taken to be "
        f"{money(moments.mean)} {upper}, with κ at most {moments.kappa:.3g}."
    )
    counts, edges = _histogram(problem.savings[: problem.observations, result.main_path])
    bars = {"type": "bar", "x": (edges[:-1] + edges[1:]) / 2, "y": counts, "width": np.diff(edges)}
    layout = {
        "xaxis": {"title": {"text": "Saving over the quickest free route, in money"}},
        "yaxis": {"title": {"text": "Observations"}},
        "shapes": [_marker(result.toll)],
    }
    figure = {"data": [{**bars, "marker": {"color": GREY}}], "layout": layout}
    caption = "Drivers pay when the saving is at least the toll, which is the dotted line."
    chart = Chart("What the toll road saved", figure, caption, wide=True, height=260)
    return Section("What the toll rests on", [text, chart, *notes])


def _histogram(savings: Floats) -> tuple[Ints, Floats]:
    margin = 0.02 * np.abs(savings).max()
    bins = int(np.clip(2 * math.sqrt(len(savings)), 5, 60))
    return np.histogram(savings, bins, (savings.min() - margin, savings.max() + margin))


def _lines(table: pd.DataFrame, x: str, y: str, marked: float) -> dict[str, Any]:
    data = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": rows[x].tolist(),
            "y": rows[y].tolist(),
            "line": {"color": colour},
        }
        for nature, (name, colour) in _LINES.items()
        if len(rows := table[table["nature"] == nature])
    ]
    axes = {"xaxis": _AXES[x], "yaxis": _AXES[y]}
    return {"data": data, "layout": {**axes, "shapes": [_marker(marked)], "hovermode": "x"}}


def _marker(x: float) -> dict[str, Any]:
    line = {"dash": "dot", "width": 1}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}
