"""The reports of `fleetsim revise-toll` and `fleetsim replay-toll`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleetsim_app.reports.frame import BLUE, GREY, ORANGE, Chart, Headline, Report, Section
from fleetsim_app.reports.robust_advice import money, money_interval, money_range, money_table
from pricing.robust import TollReplay, TollRevision
from scenarios.tables.names import counted

_BAND = "rgba(33, 102, 172, 0.15)"


def revision_report(result: TollRevision, name: str, notes: Sequence[str] = ()) -> Report:
    """The next toll. `notes` say what was assumed in reading the record."""
    record, usage = result.record, result.usage
    headlines = [
        Headline("Next toll", _exact(result.toll), _change(result)),
        Headline("Usage", f"{usage.mean:.0%}", f"forecast, {usage.low:.0%} to {usage.high:.0%}"),
        Headline(
            "Revenue a trip",
            money(result.revenue.mean),
            f"forecast, {money_interval(result.revenue)}",
        ),
    ]
    if result.rises_left is not None:
        headlines.append(Headline("Rises left", str(result.rises_left), "after this revision"))
    text = (
        "Usage shows how many drivers saved at least the toll, but not how much. The forecast "
        "weighs the usage curves of user-friendly nature by how well they fit the record, and its "
        "95% band holds only if usage has that shape. While the band is wide, the next toll leans "
        "toward where there is most to learn."
    )
    charts = [
        _forecast(result, "usage", record.usage, "Share of trips"),
        _forecast(result, "revenue", record.tolls * record.usage, "Revenue a trip"),
    ]
    section = Section("What another toll would earn", [text, *charts, *notes])
    subtitle = f"{name}: {counted(len(record.tolls), 'period')}"
    return Report("Revised toll", subtitle, headlines, [section], result.notes)


def replay_report(result: TollReplay, name: str, notes: Sequence[str] = ()) -> Report:
    """A revised toll against a fixed one. `notes` say what was assumed in reading the history."""
    periods = result.periods
    path = f"from {money(result.first_toll)} to {money(periods['toll'].iloc[-1])}"
    headlines = [
        Headline("Revised", money(result.revised.mean), f"a trip, at tolls {path}"),
        Headline("Fixed", money(result.fixed.mean), f"a trip, at {money(result.first_toll)}"),
        Headline("Gain", money(result.gain.mean), f"a trip, {money_interval(result.gain)}"),
        Headline("Hindsight", money(result.best_revenue), "a trip, at the best fixed toll"),
    ]
    numbers, fixed = periods["period"], np.full(len(periods), result.first_toll)
    tolls = [
        _trace("Revised", numbers, periods["toll"], line={"color": BLUE, "shape": "hvh"}),
        _trace("Fixed", numbers, fixed, line={"color": GREY}),
    ]
    gained = ((periods["revenue"] - periods["fixed_revenue"]) * periods["trips"]).cumsum()
    gains = [_trace("Gain", numbers, gained, line={"color": BLUE})]
    charts = [
        Chart("The toll in each period", _figure(tolls, "Period", "Toll")),
        Chart("The gain so far", _figure(gains, "Period", "Gain over the fixed toll")),
    ]
    table = money_table(periods, result.first_toll, "Revenue is per trip.")
    sections = [
        Section("What revising earned", [replay_verdict(result), *charts]),
        Section("Period by period", [table, *notes]),
    ]
    subtitle = f"{name}: {result.observations:,} observations in {len(periods):,} periods"
    return Report("Replay of a revised toll", subtitle, headlines, sections, result.notes)


def replay_verdict(result: TollReplay) -> str:
    """Whether revising paid, on rows that no toll had seen."""
    gain = result.gain
    verdict = "The replay cannot tell revising from the fixed toll"
    if gain.low > 0 or gain.high < 0:
        verdict = "Revising paid" if gain.low > 0 else "The fixed toll did better"
    return (
        f"{verdict}: the gain was {money_range(gain)} a trip, on {result.observations:,} "
        "observations. Each toll was set before its period was seen."
    )


def _exact(toll: float) -> str:
    """A toll to charge, which rounding must not take past a cap."""
    return money(toll) if float(money(toll).replace(",", "")) == toll else f"{toll:,.10g}"


def _change(result: TollRevision) -> str:
    way = "up" if result.toll > result.last_toll else "down"
    change = f"{way} from {_exact(result.last_toll)}"
    held = f", held by the {result.held_by} allowed" if result.held_by else ""
    return ("unchanged" if result.toll == result.last_toll else change) + held


def _forecast(result: TollRevision, name: str, seen: ArrayLike, axis: str) -> Chart:
    curve, tolls = result.curve, result.curve["toll"]
    edge = {"line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
    chosen = curve[tolls == result.toll]
    data = [
        _trace("", tolls, curve[f"{name}_low"], **edge),
        _trace("", tolls, curve[f"{name}_high"], fill="tonexty", fillcolor=_BAND, **edge),
        _trace("Forecast", tolls, curve[name], line={"color": BLUE}),
        _trace("Seen", result.record.tolls, seen, mode="markers", marker={"color": GREY}),
        _trace(
            "Next toll",
            chosen["toll"],
            chosen[name],
            mode="markers",
            marker={"color": ORANGE, "size": 11},
        ),
    ]
    figure = _figure(data, "Toll", axis)
    if name == "usage":
        figure["layout"]["yaxis"]["tickformat"] = ".0%"
    return Chart(f"{name.capitalize()} against toll", figure)


def _trace(name: str, x: ArrayLike, y: ArrayLike, **style: Any) -> dict[str, Any]:
    points = {"x": np.asarray(x).tolist(), "y": np.asarray(y).tolist()}
    return {"type": "scatter", "mode": "lines", "name": name, **points, **style}


def _figure(data: list[dict[str, Any]], x: str, y: str) -> dict[str, Any]:
    axes = {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}}
    return {"data": data, "layout": axes}
