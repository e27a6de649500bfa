"""The maps of a run: how lanes' rates move, and what a truck is worth in each market.

They are plain x-y charts, since Plotly's own maps fetch their outlines from the network.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim_app.reports.frame import BLUE, GREY, ORANGE, Chart, label
from fleetsim_app.reports.map_layout import Layout, lay_out
from fleetsim_app.reports.wording import amount, percent, span
from pricing import Explanation
from pricing.explanation.reasons import UNCHANGED

Trace = dict[str, Any]

_MOST_LANES = 20
_MOST_KINDS = 3
_MOST_NAMES = 12
_LONGEST_NAME = 20
# The room that a letter and a line of a name take, as shares of the map's width on a phone.
_LETTER, _LINE = 0.017, 0.06
_ASPECT = 1.45
_MARGINS = (0.15, 0.08)
_BEND = 0.14
_ARROW_AT = 7
_ALONG = np.linspace(0, 1, 13)[:, None]
_WORTH_COLOURS = [[0, ORANGE], [0.5, "#f4f1ec"], [1, BLUE]]


def maps(explanation: Explanation) -> list[Chart]:
    layout = lay_out(explanation.result.scenario)
    kind, traffic = explanation.result.scenario.locations.kind, explanation.markets["loads_out"]
    busiest = np.argsort(-np.bincount(kind, traffic), kind="stable")[:_MOST_KINDS]
    # The kinds of equipment share their places, so each has a map of its own.
    by_kind = (_worth_map(explanation, layout.only(kind == each), each) for each in busiest)
    return [_lane_map(explanation, layout, _names(explanation, layout)), *by_kind]


def _lane_map(explanation: Explanation, layout: Layout, names: Trace) -> Chart:
    scenario, lanes = explanation.result.scenario, explanation.lanes
    ends = np.column_stack([scenario.lanes.origin, scenario.lanes.destination])
    lanes = lanes.assign(revenue=lanes["loads_today"] * lanes["today"] * lanes["miles"])
    placed = lanes.iloc[np.flatnonzero(layout.placed[ends].all(axis=1))]
    bends, traces = _BEND * (1 + scenario.locations.kind % _MOST_KINDS / 2), []
    for name, colour, chosen in (
        ("Unchanged", GREY, placed["change"].abs() < UNCHANGED),
        ("Rate up", BLUE, placed["change"] >= UNCHANGED),
        ("Rate down", ORANGE, placed["change"] <= -UNCHANGED),
    ):
        drawn = placed.loc[chosen].nlargest(_MOST_LANES, "revenue")
        weights = np.sqrt(drawn["revenue"] / (placed["revenue"].max() or 1.0))
        rows = zip(drawn.itertuples(), ends[drawn.index], weights, strict=True)
        for number, (lane, its_ends, weight) in enumerate(rows):
            arc = _arc(
                lane, _curve(layout, its_ends, bends[its_ends[0]]), colour, weight, scenario.unit
            )
            traces.append(arc | {"name": name, "legendgroup": name, "showlegend": number == 0})
    dots = _coordinates(layout.points) | {
        "mode": "markers",
        "marker": {"size": 5 if len(layout.points) < 40 else 3, "color": "#5b6675"},
        "hovertext": list(map(label, scenario.locations.names)),
        "customdata": _markets_named(scenario.locations.names),
        "hoverinfo": "text",
        "showlegend": False,
    }
    which = "Lanes" if len(traces) == len(lanes) else "The largest lanes of each kind"
    caption = f"{which}, thicker for more revenue today. {_layout_note(layout)}"
    return Chart("How rates move", _figure(layout, [*traces, dots, names]), caption, aspect=_ASPECT)


def _curve(layout: Layout, ends: Ints, bend: float) -> Floats:
    """A bow to the right of travel, so that a lane and its return lie apart; or a small loop."""
    start, end = layout.points[ends]
    if ends[0] == ends[1]:
        radius, turn = 0.025 * _extent(layout)[1].max(), 2 * np.pi * _ALONG
        return np.asarray(start + radius * np.hstack([np.sin(turn), 1 - np.cos(turn)]))
    right = (end - start)[::-1] * [1, -1]
    return np.asarray(start + _ALONG * (end - start) + 2 * bend * _ALONG * (1 - _ALONG) * right)


def _arc(lane: Any, curve: Floats, colour: str, weight: float, unit: str) -> Trace:
    kind = f", {label(lane.equipment)}" if getattr(lane, "equipment", "") else ""
    arrow = np.where(np.arange(len(curve)) == _ARROW_AT, 7 + 5 * weight, 0)
    return _coordinates(curve) | {
        "mode": "lines+markers",
        "opacity": 0.75,
        "line": {"color": colour, "width": 0.5 + 3 * weight, "shape": "spline"},
        "marker": {"symbol": "arrow", "angleref": "previous", "size": arrow, "line": {"width": 0}},
        "hoverinfo": "text",
        "meta": {"origin": lane.origin, "destination": lane.destination},
        "hovertext": f"{label(lane.origin)} → {label(lane.destination)}{kind}<br>"
        f"{lane.today:,.2f} to {lane.proposed:,.2f} per {unit} ({percent(lane.change, '+')})",
    }


def _worth_map(explanation: Explanation, layout: Layout, kind: int) -> Chart:
    scenario, markets = explanation.result.scenario, explanation.markets
    per, names = span(scenario), _names(explanation, layout)
    reach = (
        float(markets["truck_value"][scenario.locations.kind == kind].abs().quantile(0.9)) or 1.0
    )
    scale = {"orientation": "h", "thickness": 8, "len": 0.5, "outlinewidth": 0, "nticks": 5}
    scale |= {"x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom", "ypad": 0}
    bubbles = _coordinates(np.where(layout.shown[:, None], layout.points, np.nan)) | {
        "mode": "markers",
        "showlegend": False,
        "marker": {
            "size": _bubble_sizes(explanation),
            "color": markets["truck_value"],
            "colorscale": _WORTH_COLOURS,
            "cmin": -reach,
            "cmax": reach,
            "opacity": 0.95,
            "colorbar": scale | {"tickformat": ",~r"},
            "line": {"color": "#5b6675", "width": 0.6},
        },
        "hoverinfo": "text",
        "customdata": _markets_named(scenario.locations.names),
        "hovertext": [
            f"{label(name)}: {amount(value, '+')}<br>{out:,.1f} loads out and {into:,.1f} in {per}"
            for name, (*_, value, out, into) in zip(
                scenario.locations.labels, markets.itertuples(index=False), strict=True
            )
        ],
    }
    caption = (
        "Against an average market. Blue markets have good freight waiting; orange ones are hard "
        "to leave loaded. Larger circles have more loads."
    )
    equipment = scenario.locations.kinds[kind]
    title = f"What a truck is worth{f': {equipment}' if equipment else ''}"
    return Chart(title, _figure(layout, [bubbles, names]), caption, aspect=_ASPECT)


def _markets_named(names: Iterable[str]) -> list[dict[str, str]]:
    """What a click on each point stands for, in the web page."""
    return [{"market": name} for name in names]


def _bubble_sizes(explanation: Explanation) -> Floats:
    markets = explanation.markets
    traffic = (markets["loads_out"] + markets["loads_in"]).to_numpy()
    largest = np.clip(150 / np.sqrt(len(markets)), 12, 30)
    return np.asarray(6 + (largest - 6) * np.sqrt(traffic / (traffic.max() or 1.0)))


def _names(explanation: Explanation, layout: Layout) -> Trace:
    """The names of the busiest markets, without any that would run into another."""
    names = [
        name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        for name in explanation.result.scenario.locations.names
    ]
    (low, size), bubbles = _extent(layout), _bubble_sizes(explanation)
    spots = (layout.points - low - size / 2) / max(size[0], size[1] * _ASPECT)
    half_widths = _LETTER * np.array([len(name) + 1 for name in names]) / 2
    # A name that would cross the map's edge runs inward from its market.
    lean = -np.sign(spots[:, 0]) * (np.abs(spots[:, 0]) + half_widths > 0.5 + _MARGINS[0])
    x, y = spots[:, 0] + lean * half_widths, spots[:, 1]
    named: list[int] = []
    for at in np.argsort(-bubbles * layout.shown, kind="stable")[: 3 * _MOST_NAMES]:
        is_beside = np.abs(x[named] - x[at]) > half_widths[named] + half_widths[at]
        if layout.shown[at] and (is_beside | (np.abs(y[named] - y[at]) > _LINE)).all():
            named.append(at)
    named = named[:_MOST_NAMES]
    sides = {-1: "left", 0: "center", 1: "right"}
    return _coordinates(layout.points[named]) | {
        "mode": "markers+text",
        "marker": {"size": 0.9 * bubbles[named], "color": "rgba(0,0,0,0)", "line": {"width": 0}},
        "text": [label(names[at]) for at in named],
        "textposition": [f"bottom {sides[lean[at]]}" for at in named],
        "textfont": {"size": 10.5, "shadow": "auto"},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _figure(layout: Layout, traces: list[Trace]) -> dict[str, Any]:
    low, size = _extent(layout)
    x, y = (
        {"visible": False, "range": [start - margin, start + length + margin]}
        for start, length, margin in zip(low, size, np.multiply(_MARGINS, size.max()), strict=True)
    )
    frame: dict[str, Any] = {"xaxis": x, "yaxis": y | {"scaleanchor": "x"}, "hovermode": "closest"}
    frame |= {"margin": {"l": 0, "r": 0, "t": 34, "b": 0}, "showlegend": True}
    frame |= {"legend": {"itemsizing": "constant", "traceorder": "reversed"}}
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
