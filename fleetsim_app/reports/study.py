"""The report of `fleetsim study`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fleetsim_app.reports.frame import (
    BLUE,
    GREY,
    PALETTE,
    RED,
    Chart,
    Headline,
    Report,
    Section,
    Table,
    label,
)
from fleetsim_app.reports.wording import titled
from fleetsim_app.studies.result import StudyResult
from fleetsim_app.studies.spec import SETTINGS
from fleetsim_app.studies.wording import describe, estimate_of, varied

_MOST_LINES = 12
_MOST_DOTS = 30
_DASHES = ("solid", "dash")


def study_report(result: StudyResult) -> Report:
    """The page: each scenario's profits, the paired comparisons, then every cell."""
    sections = [
        _profits(str(name), rows, result)
        for name, rows in result.means.groupby("scenario", sort=False)
    ]
    sections += [
        _comparisons(str(factor), rows, result)
        for factor, rows in result.comparisons.groupby("factor", sort=False)
    ]
    notices = list(result.notes)
    if result.failed:
        notices.insert(0, f"Of the cells, {result.failed:,} failed and count in no figure here.")
    sizes = (f"{titled(axis).lower()} ({len(levels)})" for axis, levels in result.axes.items())
    grid = [size for size in sizes if not size.endswith("(1)")]
    subtitle = f"A study of {' × '.join(grid) or 'one cell'}"
    return Report(result.title, subtitle, _headlines(result), sections + _cells(result), notices)


def _headlines(result: StudyResult) -> list[Headline]:
    cells, means = result.results, result.means
    paths = (
        f"{cells['replications'].max():,.0f} simulated runs each" if len(means) else "all failed"
    )
    figures = [Headline("Cells", f"{len(cells):,}", paths)]
    if len(means) and len(result.axes["scenario"]) == 1:
        for title, row in (("First", 0), ("Highest", int(means["profit"].argmax()))):
            chosen = means.iloc[row]
            profit = str(estimate_of(chosen, "profit"))
            figures.append(Headline(f"{title} profit", profit, describe(chosen, varied(result))))
    return figures


def _profits(scenario: str, rows: pd.DataFrame, result: StudyResult) -> Section:
    axes = [axis for axis in varied(result) if axis != "scenario"]
    charts = [
        _curves(rows, axis, [other for other in axes if other != axis])
        for axis in axes
        if axis in SETTINGS and len(rows) <= _MOST_LINES * len(result.axes[axis])
    ]
    if not charts:
        shown = rows.nlargest(_MOST_DOTS, "profit")
        charts = [_dots("Profit", shown, "profit", axes, [BLUE] * len(shown), len(rows))]
    return Section(f"Profit in {scenario}", [*charts, _table(rows, axes, "profit")])


def _curves(rows: pd.DataFrame, axis: str, others: Sequence[str]) -> Chart:
    """Profit against a setting, with a line for each combination of the other axes."""
    names = [describe(row, others) for _, row in rows.iterrows()]
    lines = []
    for index, (name, line) in enumerate(rows.assign(line=names).groupby("line", sort=False)):
        points = line.sort_values(axis)
        turn, colour = divmod(index, len(PALETTE))
        lines.append(
            {
                "name": label(name),
                "x": points[axis].tolist(),
                "y": points["profit"].tolist(),
                "error_y": _whiskers(points, "profit"),
                "mode": "lines+markers",
                "line": {"color": PALETTE[colour], "dash": _DASHES[turn % len(_DASHES)]},
            }
        )
    layout = {
        "xaxis": {"title": {"text": titled(axis)}},
        "yaxis": {"title": {"text": "Profit"}},
        "showlegend": bool(others),
    }
    title = f"Profit by {titled(axis).lower()}"
    return Chart(title, {"data": lines, "layout": layout}, "Bars are 95% intervals.", wide=True)


def _comparisons(factor: str, rows: pd.DataFrame, result: StudyResult) -> Section:
    axes = [factor, *(axis for axis in varied(result) if axis != factor)]
    shown = rows.loc[rows["difference"].abs().nlargest(_MOST_DOTS).index.sort_values()]
    colours = [
        BLUE if low > 0 else RED if high < 0 else GREY
        for low, high in zip(shown["difference_low"], shown["difference_high"], strict=True)
    ]
    first = describe({factor: result.axes[factor][0]}, [factor])
    explanation = (
        f"Each row less the same with {first}, run by run on the same loads. Grey marks "
        "an interval that includes zero. Intervals hold one at a time: where nothing differs, "
        "about one in twenty still excludes zero."
    )
    chart = _dots("Difference in profit", shown, "difference", axes, colours, len(rows))
    chart.figure["layout"]["xaxis"] = {"rangemode": "tozero"}
    table = _table(rows, axes, "difference", share="Change")
    return Section(f"{titled(factor)}: against {first}", [explanation, chart, table])


def _dots(
    title: str,
    rows: pd.DataFrame,
    figure: str,
    axes: Sequence[str],
    colours: Sequence[str],
    total: int,
) -> Chart:
    """An estimate and its interval on each line."""
    dots = {
        "x": rows[figure].tolist(),
        "y": [label(describe(row, axes)) for _, row in rows.iterrows()],
        "error_x": _whiskers(rows, figure) | {"color": GREY},
        "mode": "markers",
        "marker": {"color": list(colours), "size": 9},
    }
    layout = {"yaxis": {"type": "category", "autorange": "reversed"}}
    caption = "Bars are 95% intervals."
    if total > len(rows):
        caption += f" These are the largest {len(rows)} of {total:,}."
    height = 70 + 26 * len(rows)
    return Chart(title, {"data": [dots], "layout": layout}, caption, wide=True, height=height)


def _whiskers(rows: pd.DataFrame, figure: str) -> dict[str, Any]:
    return {"array": (rows[f"{figure}_high"] - rows[figure]).tolist(), "thickness": 1.2}


def _table(rows: pd.DataFrame, axes: Sequence[str], figure: str, **more: str) -> Table:
    names = {axis: titled(axis) for axis in axes} | {figure: titled(figure)}
    names |= {f"{figure}_low": "Low", f"{figure}_high": "High", **more}
    digits = "0" if rows[figure].abs().max() >= 1000 else "2"
    money = f"+{digits}" if figure == "difference" else digits
    formats = dict.fromkeys((titled(figure), "Low", "High"), money)
    formats |= {"Change": "+1%", "Run empty": "1%", "Time loaded": "1%", "Loads taken": "0"}
    return Table(rows[list(names)].rename(columns=names), formats)


def _cells(result: StudyResult) -> list[Section]:
    cells, axes = result.results, [*varied(result), "seed"]
    done, failed = (cells[cells["status"] == status] for status in ("done", "failed"))
    figures = {"loads_taken": "Loads taken", "empty_mile_share": "Run empty"}
    table = _table(done, axes, "profit", **figures, utilisation="Time loaded")
    remark = "results.csv has the intervals of the operating figures."
    errors = Table(failed[[*axes, "error"]].rename(columns=titled))
    return [
        *([Section("Every cell", [remark, table])] if len(done) else []),
        *([Section("Failed cells", [errors])] if len(failed) else []),
    ]
