"""A chart of named estimates, each a bar with its interval."""

import textwrap
from collections.abc import Mapping

from fleetsim import Estimate
from fleetsim_app.reports.frame import BLUE, ORANGE, Chart, label
from fleetsim_app.reports.wording import amount, interval

_LINE = 22


def estimate_bars(
    title: str, estimates: Mapping[str, Estimate], caption: str = "", sign: str = "+"
) -> Chart:
    """Bars from the top down, blue for a gain and orange for a loss, each with its figure."""
    values, rows = list(estimates.values()), list(range(len(estimates)))
    means = [value.mean for value in values]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": means,
        "y": rows,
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
    names = ["<br>".join(map(label, textwrap.wrap(name, _LINE))) for name in estimates]
    axis = {
        "tickvals": rows,
        "range": [len(rows) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }
    axis |= {"fixedrange": True, "ticklabelstandoff": 8, "automargin": True}
    figures = [f"<b>{amount(mean, sign, among=means)}</b>" for mean in means]
    layout = {
        "xaxis": {"zerolinecolor": "#5b6675", "fixedrange": True, "nticks": 5},
        "yaxis": axis | {"ticktext": names},
        "yaxis2": axis | {"ticktext": figures, "overlaying": "y", "side": "right"},
        "showlegend": False,
    }
    # Plotly draws the axis of figures only if a trace uses it.
    anchor = {"x": [None], "y": [None], "yaxis": "y2"}
    figure = {"data": [bars, anchor], "layout": layout}
    return Chart(title, figure, caption, height=45 + 46 * len(rows))
