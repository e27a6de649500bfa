"""The report of `fleetsim toll`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fleetsim_app.reports.frame import (
    BLUE,
    GREY,
    ORANGE,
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
    profit_headline,
    titled_table,
)
from pricing.status import Status
from pricing.tolls import TollResult

_STAGES = {
    "start": "one markup on every arc",
    "heuristic": "the penalty heuristic",
    "search": "local search",
    "tree": "local search inside branch and cut",
    "mip": "the MIP",
}


def toll_report(result: TollResult, name: str, notes: Sequence[str] = ()) -> Report:
    """The page. `notes` say what was assumed in reading the network."""
    summary = result.summary()
    subtitle = (
        f"{name}: {summary['nodes']:,} nodes, {summary['arcs']:,} arcs of which "
        f"{summary['tolled_arcs']:,} are tolled, and {summary['pairs']:,} pairs"
    )
    notices = [*notes, *result.notes]
    if result.status is not Status.OPTIMAL:
        notices.append(
            f"These tolls earn the profit shown, but are not proven best ({result.status}). "
            f"Others can earn at most {amount(result.bound - result.profit)} more."
        )
    if result.profit > 0:
        notices.append(
            "The best tolls leave customers with no reason to prefer your route, and ties are "
            "counted in your favour. In practice, charge a little less."
        )
    sections = [_tolls(result), _customers(result.routes), _search(result)]
    title = "Tolls and capacities" if len(result.problem.levels) else "Tolls"
    return Report(title, subtitle, headlines(result), sections, notices)


def headlines(result: TollResult) -> list[Headline]:
    """The figures that the page and the terminal both lead with."""
    summary = result.summary()
    figures = [profit_headline(result)]
    if summary["fixed_cost"] or summary["operating_cost"]:
        fixed, operating = amount(summary["fixed_cost"]), amount(summary["operating_cost"])
        costs = f"before {fixed} fixed and {operating} operating cost"
        figures.append(Headline("Revenue", amount(summary["revenue"]), costs))
    used, tolled = summary["used_arcs"], summary["tolled_arcs"]
    share = summary["tolled_volume"] / (summary["volume"] or 1)
    return [
        *figures,
        Headline("Arcs in use", f"{used:,}", f"of {tolled:,} tolled"),
        Headline("Volume won", f"{share:.0%}", f"of {amount(summary['volume'])} uses your arcs"),
    ]


def used_arcs(result: TollResult) -> pd.DataFrame:
    """The tolled arcs that carry traffic, the most profitable first."""
    return _by_profit(result).query("volume > 0")


def _by_profit(result: TollResult) -> pd.DataFrame:
    """Idle arcs come last, after those that make a loss."""
    arcs = result.tables()["tolls"]
    return arcs.iloc[np.lexsort((-arcs["profit"], arcs["volume"] == 0))]


def _tolls(result: TollResult) -> Section:
    arcs, best = _by_profit(result), used_arcs(result).head(MOST_BARS)
    blocks: list[str | Chart | Table] = []
    if len(best):
        costs = best["revenue"] - best["profit"]
        earnings = {"Profit": best["profit"], **({"Costs": costs} if costs.any() else {})}
        blocks.append(_bars("The arcs that earn most", best, earnings))
        spare = (best["capacity"] - best["volume"]).replace(np.inf, 0)
        traffic = {"Volume": best["volume"], **({"Spare capacity": spare} if spare.any() else {})}
        blocks.append(_bars("What they carry", best, traffic))
    caption = "The toll on an arc without volume is one at which nobody gains by using it."
    if (arcs["profit"] < 0).any():
        caption += " An arc that makes a loss brings customers to others."
    if len(result.problem.levels):
        caption += " A capacity of 0 is an arc left closed, and an empty one has no limit."
    else:
        arcs = arcs.drop(columns=["capacity", "fixed_cost"])
    if not arcs["total_operating_cost"].any():
        arcs = arcs.drop(columns="total_operating_cost")
    return Section("What to charge", [*blocks, titled_table(arcs, "volume", caption)])


def _customers(routes: pd.DataFrame) -> Section:
    blocks: list[str | Chart | Table] = [
        "Your arcs save each pair the difference between its toll-free route and the one it takes. "
        "Pairs share arcs and pay the same toll on them, so some keep part of that saving."
    ]
    saved = (routes["toll_free_cost"] - routes["cost"]) * routes["volume"]
    pairs = (
        routes.assign(saved=saved, paid=routes["toll"] * routes["volume"])
        .groupby(["origin", "destination"], as_index=False)[["saved", "paid"]]
        .sum()
        .query("paid > 0")
        .nlargest(MOST_BARS, "paid")
    )
    if len(pairs):
        kept = (pairs["saved"] - pairs["paid"]).clip(lower=0)
        shares = {"Paid in tolls": pairs["paid"], "Kept by customers": kept}
        blocks.append(_bars("The pairs that pay most", pairs, shares, wide=True))
    table = titled_table(routes, "volume", "Costs and tolls are per unit of volume.")
    return Section("Who pays", [*blocks, table])


def _search(result: TollResult) -> Section:
    trace = result.trace
    text = f"The method {result.method} took {result.seconds:,.1f} seconds."
    if result.profit > 0:
        first = trace[trace["profit"] == trace["profit"].max()].iloc[0]
        stage, seconds = _STAGES[first["stage"]], first["seconds"]
        text += f" These tolls came from {stage}, after {seconds:,.1f} seconds."
    text += " The profit is that of routing all customers afresh at these tolls and capacities."
    earning = trace[trace["profit"] > 0]
    if len(earning) < 2:
        return Section("How it was found", [text])
    lines = [
        {
            "x": list(earning["seconds"]),
            "y": list(earning[column]),
            "name": column.capitalize(),
            "mode": "lines",
            "line": {"color": colour, "shape": "hv"},
        }
        for column, colour in (("bound", ORANGE), ("profit", BLUE))
    ]
    figure = {"data": lines, "layout": {"xaxis": {"title": {"text": "Seconds"}}}}
    return Section("How it was found", [text, Chart("Profit and bound", figure, wide=True)])


def _bars(title: str, rows: pd.DataFrame, parts: dict[str, Any], wide: bool = False) -> Chart:
    """A bar for each row, the first on top, stacked from one or two parts."""
    places = list(range(len(rows), 0, -1))
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "x": list(values),
            "y": places,
            "name": name,
            "marker": {"color": colour},
            "hovertemplate": "%{x:,.2f}",
        }
        for (name, values), colour in zip(parts.items(), (BLUE, GREY), strict=False)
    ]
    names = {"tickvals": places, "ticktext": list(map(label, arc_names(rows)))}
    layout = {"barmode": "relative", "yaxis": names, "showlegend": True}
    return Chart(title, {"data": bars, "layout": layout}, wide=wide)
