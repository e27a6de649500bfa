"""The report of `fleetsim route`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fleetsim_app.reports.frame import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    Chart,
    Headline,
    Report,
    Section,
    Table,
    label,
)
from fleetsim_app.reports.networks import (
    MOST_BARS,
    amount,
    arc_names,
    percent,
    profit_headline,
    titled_table,
)
from pricing.routing import RoutingProblem, RoutingResult
from pricing.status import Status

_MOST_POINTS = 5_000
_MEASURES = {
    "loss": "Loss",
    "volume_error": "Volumes",
    "path_error": "Path flows",
    "arc_error": "Arc flows",
}


def routing_report(result: RoutingResult, name: str, notes: Sequence[str] = ()) -> Report:
    """The page. `notes` say what was assumed in reading the network."""
    problem, tables = result.problem, result.tables()
    size = f"{len(problem.nodes):,} nodes, {len(problem.arcs):,} arcs"
    sections = [
        *([_coordination(tables)] if result.baselines else []),
        _capacity(tables["arcs"]),
        Section("Prices", [titled_table(tables["prices"], "revenue")]),
        _paths(problem, tables["paths"]),
        _search(result),
    ]
    notices = [*notes, *result.notes]
    if result.status is not Status.OPTIMAL:
        notices.append(
            f"This plan is feasible but not proven best ({result.status}): another may earn up to "
            f"{amount(result.bound - result.profit)} more. Its shadow prices are approximate."
        )
    subtitle = f"{name}: {size} and {len(problem.demands):,} pairs"
    return Report("Prices and routes", subtitle, headlines(result), sections, notices)


def headlines(result: RoutingResult) -> list[Headline]:
    """The figures that the page and the terminal both lead with."""
    plan, arcs = result.plan, result.problem.arcs
    scarce = f"more would pay on {(result.shadow_prices > 0).sum():,} of {len(arcs):,} arcs"
    served = f"{(plan.volumes > 0).sum():,} of {len(plan.volumes):,} pairs served"
    figures = [
        profit_headline(result),
        Headline("Volume", amount(plan.volumes.sum()), served),
        Headline("Capacity use", percent(plan.capacity_use), scarce),
    ]
    gain = result.summary()["comparison"][-1]["gain"]
    if not math.isnan(gain):
        figures.insert(1, Headline("Gain", percent(gain, "+"), "over pricing on fixed paths"))
    return figures


def _coordination(tables: dict[str, pd.DataFrame]) -> Section:
    comparison, prices = tables["comparison"], tables["prices"]
    settings = comparison["setting"].str.capitalize()
    bars = {
        "type": "bar",
        "x": list(settings),
        "y": list(comparison["profit"]),
        "text": [amount(profit) for profit in comparison["profit"]],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": [GREY, ORANGE, BLUE]},
    }
    explanation = (
        "Pricing only holds each pair to its direct arc, or to its cheapest path if it has none. "
        "Pricing then routing keeps those prices and finds the cheapest routes for their volumes. "
        "Deciding both together also moves prices, to give scarce room to those who pay most."
    )
    formats = {"Gain": "+1%", "Capacity use": "1%"}
    table = titled_table(comparison.assign(setting=settings), "profit", formats=formats)
    profits = Chart("Profit", {"data": [bars], "layout": {}})
    return Section("What coordination adds", [explanation, profits, _price_moves(prices), table])


def _price_moves(prices: pd.DataFrame) -> Chart:
    shown = prices.nlargest(_MOST_POINTS, "revenue")
    span = [shown["baseline_price"].min(), shown["baseline_price"].max()]
    unchanged = {"x": span, "y": span, "mode": "lines", "line": {"color": GREY, "width": 1}}
    pairs = {
        "x": list(shown["baseline_price"]),
        "y": list(shown["price"]),
        "text": _names(shown),
        "mode": "markers",
        "marker": {"color": BLUE, "opacity": 0.5},
        "hovertemplate": "%{text}: from %{x:,.2f} to %{y:,.2f}<extra></extra>",
    }
    layout = _layout("Price on fixed paths", "Proposed price")
    figure = {"data": [{**unchanged, "hoverinfo": "skip"}, pairs], "layout": layout}
    return Chart("How prices move", figure, "A point below the line is a pair whose price falls.")


def _capacity(arcs: pd.DataFrame) -> Section:
    blocks: list[str | Chart | Table] = [
        "An arc's shadow price is what one more unit of its capacity would add to profit. It holds "
        "for small changes; where full arcs in a row limit the same traffic, they share the value."
    ]
    scarce = arcs[arcs["shadow_price"] > 0].nlargest(MOST_BARS, "shadow_price")[::-1]
    if len(scarce):
        places = list(range(len(scarce)))
        bars = {"type": "bar", "orientation": "h", "x": list(scarce["shadow_price"]), "y": places}
        layout = _layout("Shadow price", "", y={"tickvals": places, "ticktext": _names(scarce)})
        blocks.append(Chart("Where capacity is worth most", {"data": [bars], "layout": layout}))
    use = arcs["use"].dropna()
    if len(use):
        bins = {"start": -0.05, "size": 0.1}
        histogram = {"type": "histogram", "x": list(use.clip(upper=2).round(4)), "xbins": bins}
        layout = _layout("Flow over capacity", "Arcs", x={"tickformat": ".0%"}) | {"bargap": 0.08}
        blocks.append(Chart("How full the arcs are", {"data": [histogram], "layout": layout}))
    by_worth = arcs.sort_values("shadow_price", ascending=False, kind="stable")
    return Section("Capacity", [*blocks, titled_table(by_worth, "flow", formats={"Use": "0%"})])


def _paths(problem: RoutingProblem, paths: pd.DataFrame) -> Section:
    demands, blocks = problem.demands, list[str | Chart | Table]()
    for what, limit in (("time", demands.max_time), ("number of legs", demands.max_legs)):
        if len(limits := limit[np.isfinite(limit)]):
            span = " to ".join(dict.fromkeys(f"{end:g}" for end in (limits.min(), limits.max())))
            blocks.append(
                f"For {len(limits):,} of {len(limit):,} pairs, a path's {what} is at most {span}."
            )
    return Section("Paths", [*blocks, titled_table(paths.drop(columns="arcs"), "flow")])


def _search(result: RoutingResult) -> Section:
    trace = result.trace[result.trace["iteration"] > 0]
    summary = (
        f"The method {result.method} took {result.summary()['iterations']:,} iterations and "
        f"{result.seconds:,.1f} seconds. No plan can earn more than {amount(result.bound)}."
    )
    blocks: list[str | Chart | Table] = [summary]
    if len(trace) > 1:
        scale = "linear" if result.method == "exact" else "log"
        blocks.append(_trace_chart("Gap between profit and bound", trace, {"gap": "Gap"}, scale))
    if "loss" in trace:
        blocks.append(_trace_chart("Distance from the optimum", trace, _MEASURES, "log"))
    return Section("How it was found", blocks)


def _trace_chart(title: str, trace: pd.DataFrame, columns: dict[str, str], scale: str) -> Chart:
    lines = [
        {
            "x": list(trace["iteration"]),
            "y": list(trace[column]),
            "name": name,
            "mode": "lines",
            "line": {"color": colour},
        }
        for (column, name), colour in zip(columns.items(), PALETTE, strict=False)
    ]
    layout = _layout("Iteration", "", {"type": scale}, {"type": "log", "exponentformat": "power"})
    return Chart(title, {"data": lines, "layout": layout | {"showlegend": len(lines) > 1}})


def _names(rows: pd.DataFrame) -> list[str]:
    return list(map(label, arc_names(rows)))


def _layout(
    across: str, up: str, x: dict[str, Any] | None = None, y: dict[str, Any] | None = None
) -> dict[str, Any]:
    return {
        "xaxis": {"title": {"text": across}, **(x or {})},
        "yaxis": {"title": {"text": up}, **(y or {})},
        "showlegend": False,
    }
