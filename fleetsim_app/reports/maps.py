"""The two maps of a run: how lanes' rates move, and what a truck is worth in each market.

They are plain x-y charts, since Plotly's own maps fetch their outlines from the network.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from fleetsim_app.reports.frame import BLUE, GREY, ORANGE, Chart, label
from fleetsim_app.reports.map_layout import Layout, lay_out
from fleetsim_app.reports.wording import amount, percent, span
from pricing import Explanation
from pricing.explanation.reasons import UNCHANGED

Trace = dict[str, Any]

_MOST_LANES = 60
_MOST_NAMES = 14
_ASPECT = 1.45
_BEND = 0.14
_ARROW_AT = 7
_ALONG = np.linspace(0, 1, 13)[:, None]
_WORTH_COLOURS = [[0, ORANGE], [0.5, "#f4f1ec"], [1, BLUE]]


def maps(explanation: Explanation) -> list[Chart]:
    layout = lay_out(explanation.result.scenario)
    return [_lane_map(explanation, layout), _worth_map(explanation, layout)]


def _lane_map(explanation: Explanation, layout: Layout) -> Chart:
    scenario, lanes = explanation.result.scenario, explanation.lanes
    ends = np.column_stack([scenario.lanes.origin, scenario.lanes.destination])
    lanes = lanes.assign(revenue=lanes["loads_today"] * lanes["today"] * lanes["miles"])
    drawn = lanes[layout.placed[ends].all(axis=1)].nlargest(_MOST_LANES, "revenue")
    traces = []
    for name, colour, chosen in (
        ("Rate up", BLUE, drawn["change"] >= UNCHANGED),
        ("Rate down", ORANGE, drawn["change"] <= -UNCHANGED),
        ("Unchanged", GREY, drawn["change"].abs() < UNCHANGED),
    ):
        for number, lane in enumerate(drawn[chosen].itertuples()):
            weight = np.sqrt(lane.revenue / (drawn["revenue"].max() or 1.0))  # type: ignore[operator]
            arc = _arc(lane, _curve(layout, ends[lane.Index]), colour, weight, scenario.unit)  # type: ignore[index]
            traces.append(arc | {"name": name, "legendgroup": name, "showlegend": number == 0})
    dots = _coordinates(layout.points) | {
        "mode": "markers",
        "marker": {"size": 5, "color": "#1c2430"},
        "hovertext": list(map(label, scenario.locations.names)),
        "hoverinfo": "text",
        "showlegend": False,
    }
    which = "Lanes" if len(drawn) == len(lanes) else f"The {len(drawn)} largest lanes"
    caption = f"{which}, thicker for more revenue today. {_layout_note(layout)}"
    return Chart("How rates move", _figure(layout, [*traces, dots]), caption, aspect=_ASPECT)


def _curve(layout: Layout, ends: Ints) -> Floats:
    """A bow to the right of travel, so that a lane and its return lie apart; or a small loop."""
    start, end = layout.points[ends]
    if ends[0] == ends[1]:
        radius, turn = 0.025 * _extent(layout)[1].max(), 2 * np.pi * _ALONG
        return np.asarray(start + radius * np.hstack([np.sin(turn), 1 - np.cos(turn)]))
    right = (end - start)[::-1] * [1, -1]
    return np.asarray(start + _ALONG * (end - start) + 2 * _BEND * _ALONG * (1 - _ALONG) * right)


def _arc(lane: Any, curve: Floats, colour: str, weight: float, unit: str) -> Trace:
    arrow = np.where(np.arange(len(curve)) == _ARROW_AT, 7 + 5 * weight, 0)
    return _coordinates(curve) | {
        "mode": "lines+markers",
        "opacity": 0.75,
        "line": {"color": colour, "width": 0.5 + 3 * weight, "shape": "spline"},
        "marker": {"symbol": "arrow", "angleref": "previous", "size": arrow, "line": {"width": 0}},
        "hoverinfo": "text",
        "hovertext": f"{label(lane.origin)} → {label(lane.destination)}<br>{lane.today:,.2f} to "
        f"{lane.proposed:,.2f} per {unit} ({percent(lane.change, '+')})",
    }


def _worth_map(explanation: Explanation, layout: Layout) -> Chart:
    markets, per = explanation.markets, span(explanation.result.scenario)
    traffic = (markets["loads_out"] + markets["loads_in"]).to_numpy()
    largest = float(np.clip(150 / np.sqrt(len(markets)), 12, 30))
    sizes = 6 + (largest - 6) * np.sqrt(traffic / (traffic.max() or 1.0))
    reach = float(markets["truck_value"].abs().quantile(0.9)) or 1.0
    scale = {"orientation": "h", "thickness": 8, "len": 0.5, "outlinewidth": 0, "nticks": 5}
    scale |= {"x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom", "ypad": 0}
    bubbles = _coordinates(layout.points) | {
        "mode": "markers+text",
        "text": _names_that_fit(markets, layout, np.argsort(-traffic, kind="stable")),
        "textposition": "bottom center",
        "textfont": {"size": 10.5},
        "cliponaxis": False,
        "showlegend": False,
        "marker": {
            "size": sizes,
            "color": markets["truck_value"],
            "colorscale": _WORTH_COLOURS,
            "cmin": -reach,
            "cmax": reach,
            "opacity": 0.95,
            "colorbar": scale | {"tickformat": "+,~r"},
            "line": {"color": "#5b6675", "width": 0.6},
        },
        "hoverinfo": "text",
        "hovertext": [
            f"{label(name)}: {amount(value, '+')}<br>{out:,.1f} loads out and {into:,.1f} in {per}"
            for name, value, out, into in markets.itertuples(index=False)
        ],
    }
    caption = (
        "Against an average market. Blue markets have good freight waiting; orange ones are hard "
        "to leave loaded. Larger circles have more loads."
    )
    return Chart("What a truck is worth", _figure(layout, [bubbles]), caption, aspect=_ASPECT)


def _names_that_fit(markets: pd.DataFrame, layout: Layout, order: Iterable[int]) -> list[str]:
    """Name the busiest markets, and leave out any name that would run into another."""
    low, size = _extent(layout)
    spots = (layout.points - low) / max(size[0], size[1] * _ASPECT)
    names, named = [""] * len(markets), []
    for at in order:
        if len(named) == _MOST_NAMES:
            break
        if layout.placed[at] and (np.abs(spots[named] - spots[at]) > [0.2, 0.06]).any(axis=1).all():
            name = markets["location"].iloc[at]
            names[at] = label(name if len(name) <= 20 else f"{name[:19]}…")
            named.append(at)
    return names


def _figure(layout: Layout, traces: list[Trace]) -> dict[str, Any]:
    low, size = _extent(layout)
    margin = 0.09 * size.max()
    x, y = (
        {"visible": False, "range": [start - margin, start + length + margin]}
        for start, length in zip(low, size, strict=True)
    )
    frame = {"xaxis": x, "yaxis": y | {"scaleanchor": "x"}, "hovermode": "closest"}
    frame |= {"margin": {"l": 0, "r": 0, "t": 34, "b": 0}, "showlegend": True}
    return {"data": [*_land(layout), *traces], "layout": frame}


def _land(layout: Layout) -> list[Trace]:
    if not layout.outlines:
        return []
    gap = np.full((1, 2), np.nan)
    rings = np.vstack([part for ring in layout.outlines for part in (ring, gap)])
    look = {"fill": "toself", "fillcolor": "#edf0f3", "line": {"color": "#fff", "width": 1}}
    return [
        _coordinates(rings) | look | {"mode": "lines", "hoverinfo": "skip", "showlegend": False}
    ]


def _extent(layout: Layout) -> tuple[Floats, Floats]:
    """The lower left corner of the markets, and their width and height."""
    points = layout.points[layout.placed]
    size = np.ptp(points, axis=0)
    return points.min(axis=0), size if size.any() else np.full(2, 1e-3)


def _coordinates(points: Floats) -> Trace:
    return {"x": points[:, 0].round(6).tolist(), "y": points[:, 1].round(6).tolist()}


def _layout_note(layout: Layout) -> str:
    if not layout.is_geographic:
        return "There are no coordinates, so markets are set apart by their distances."
    missing = int((~layout.placed).sum())
    note = f"Not drawn, for want of coordinates: {missing:,} of the markets. " if missing else ""
    return note + ("Outlines: US Census Bureau." if layout.outlines else "")
