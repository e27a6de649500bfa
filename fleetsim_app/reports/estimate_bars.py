"""A chart of named estimates, each a bar with its interval."""

import textwrap
from collections.abc import Collection, Mapping
from typing import Any

from fleetsim import Estimate
from fleetsim_app.reports.frame import BLUE, ORANGE, Chart, label
from fleetsim_app.reports.wording import amount, interval

_LINE = 22


def estimate_bars(
    title: str, estimates: Mapping[str, Estimate], caption: str = "", sign: str = "+"
) -> Chart:
    """Bars from the top down, blue for a gain and orange for a loss, each with its figure."""
    values = list(estimates.values())
    means = [value.mean for value in values]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": means,
        "y": list(range(len(values))),
        "width": 0.55,
        "marker": {"color": [BLUE if mean >= 0 else ORANGE for mean in means]},
        "error_x": {
            "array": [value.margin for value in values],
            "visible": any(value.margin for value in values),
            "color": "#1c2430",
            "thickness": 1.2,
        },
        "hoverinfo": "text",
        "hovertext": [interval(value) for value in values],
    }
    axis = row_axis(estimates)
    figures = [f"<b>{amount(mean, sign, among=means)}</b>" for mean in means]
    layout = {
        "xaxis": {"zerolinecolor": "#5b6675", "fixedrange": True, "nticks": 5},
        "yaxis": axis,
        "yaxis2": axis | {"ticktext": figures, "overlaying": "y", "side": "right"},
        "showlegend": False,
    }
    # Plotly draws the axis of figures only if a trace uses it.
    anchor = {"x": [None], "y": [None], "yaxis": "y2"}
    figure = {"data": [bars, anchor], "layout": layout}
    return Chart(title, figure, caption, height=rows_height(len(values)))


def row_axis(names: Collection[str]) -> dict[str, Any]:
    """An axis that names rows 0, 1, 2 and so on from the top down."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": ["<br>".join(map(label, textwrap.wrap(name, _LINE))) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "ticklabelstandoff": 8,
        "automargin": True,
        "fixedrange": True,
        "showgrid": False,
        "zeroline": False,
    }


def rows_height(rows: int) -> int:
    """In pixels."""
    return 45 + 46 * rows
