"""The sections of a run's report that back up its gain: its parts, the fleet, and the search."""

from typing import Any

import pandas as pd

from fleetsim import Estimate
from fleetsim_app.reports.bound_wording import bound_paragraph
from fleetsim_app.reports.estimate_bars import estimate_bars
from fleetsim_app.reports.frame import BLUE, GREEN, GREY, Chart, Section, Table
from fleetsim_app.reports.wording import amount, distance, percent, span
from pricing import Explanation, FleetResult, Status
from pricing.explanation.what_if import WhatIf

_ENDINGS = {
    Status.OPTIMAL: "proved these rates optimal",
    Status.CONVERGED: "stopped when more work brought no gain",
    Status.ITERATION_LIMIT: "stopped at its limit on iterations",
    Status.TIME_LIMIT: "stopped at the time limit",
    Status.INTERRUPTED: "was interrupted",
}


def gain_section(explanation: Explanation) -> Section:
    result, what_if = explanation.result, explanation.what_if.cash or explanation.what_if
    gain = result.cash.gain if result.scenario.has_notional_costs else result.gain
    parts = {
        "Overall rate level": what_if.level_gain,
        "Mix of lanes": what_if.mix_gain,
        "Whole gain": gain,
    }
    split = (
        f"The level is what moving every rate by {percent(what_if.level_change, '+')} would earn. "
        "The mix is what setting each lane's own rate adds to that."
    )
    if result.scenario.has_notional_costs:
        split += " These gains are in cash."
    cases = {
        "Half as sensitive": what_if.gain_at_half_elasticity,
        "As modelled": gain,
        "Twice as sensitive": what_if.gain_at_twice_elasticity,
    }
    return Section(
        "What the gain rests on",
        [
            estimate_bars("Where it comes from", parts, split),
            estimate_bars("If customers are more or less price-sensitive", cases, _risk(what_if)),
        ],
    )


def _risk(what_if: WhatIf) -> str:
    half, twice = what_if.gain_at_half_elasticity, what_if.gain_at_twice_elasticity
    if half.low > 0 and twice.low > 0:
        return "The same rates still beat today's in both cases."
    losing = [name for name, case in (("half", half), ("twice", twice)) if case.high < 0]
    if losing:
        return (
            f"The same rates earn less than today's if customers are {' or '.join(losing)} as "
            "sensitive. Try them on a few lanes first."
        )
    return "The same rates are not sure to beat today's in both cases."


def operations_section(result: FleetResult) -> Section:
    before, after, miles = result.baseline_operations, result.operations, distance(result.scenario)
    has_refusals = bool(result.scenario.refusal_costs.any())
    figures = {
        **({"Cash": (result.cash.baseline, result.cash.profit)} if has_refusals else {}),
        "Profit, net of refusals" if has_refusals else "Profit": (result.baseline, result.profit),
        "Revenue": (before["revenue"], after["revenue"]),
        "Loads offered": (before["loads_offered"], after["loads_offered"]),
        "Loads taken": (before["loads_taken"], after["loads_taken"]),
        f"Loaded {miles}": (before["loaded_miles"], after["loaded_miles"]),
        f"Empty {miles}": (before["empty_miles"], after["empty_miles"]),
    }
    rows = [
        (name, _with_margin(old), _with_margin(new), _change(old.mean, new.mean))
        for name, (old, new) in figures.items()
    ]
    for name, key in (("Distance run empty", "empty_mile_share"), ("Time loaded", "utilisation")):
        old, new = before[key].mean, after[key].mean
        points = f"{percent(new - old, '+').removesuffix('%')} points"
        rows.append((name, percent(old), percent(new), points))
    headers = [span(result.scenario).capitalize(), "Today's rates", "Proposed rates", "Change"]
    how = f"by the policy {result.given_policy}" if result.given_policy else "with the same care"
    text = (
        f"Trucks are dispatched {how} at both sets of rates, so the difference is what "
        f"pricing alone does. {'Cash' if has_refusals else 'Profit'} is revenue less the running "
        "cost of loaded and empty moves; fixed costs are not counted."
    )
    formats = dict.fromkeys(headers[1:], "figure")
    table = Table(pd.DataFrame(rows, columns=headers), formats)
    return Section("The fleet before and after", [text, table])


def _with_margin(estimate: Estimate) -> str:
    digits = 0 if abs(estimate.mean) >= 100 or not estimate.margin + estimate.mean % 1 else 1
    mean = f"{estimate.mean:z,.{digits}f}"
    return f"{mean} ±\N{NO-BREAK SPACE}{estimate.margin:,.{digits}f}" if estimate.margin else mean


def _change(old: float, new: float) -> str:
    return percent(new / old - 1, "+") if old > 0 else ""


def search_section(result: FleetResult) -> Section:
    ending = f"{_ENDINGS[result.status]}, after {result.seconds:,.1f} s"
    text = f"The search (method {result.method}) {ending}. "
    if result.replications:
        text += (
            f"Profits come from {result.replications:,} simulated runs of the fleet that the "
            "search never saw."
        )
    charts = [_convergence(result)] if len(result.trace) > 1 else []
    return Section("How the rates were found", [text, bound_paragraph(result), *charts])


def _convergence(result: FleetResult) -> Chart:
    trace = result.trace
    steps = trace["paths" if "paths" in trace else "iteration"].tolist()
    search = {
        "x": steps,
        "y": trace["profit"].tolist(),
        "name": "The search",
        "mode": "lines+markers" if len(trace) < 40 else "lines",
        "line": {"color": BLUE},
    }

    def level(name: str, profit: float, colour: str) -> dict[str, Any]:
        line = {"color": colour, "dash": "dash", "width": 1.5}
        ends = {"x": [steps[0], steps[-1]], "y": [profit, profit], "hoverinfo": "skip"}
        return ends | {"name": f"{name}: {amount(profit)}", "mode": "lines", "line": line}

    levels = [level("Bound", result.bound, GREEN), level("Today", result.baseline.mean, GREY)]
    across = "Simulated runs used" if "paths" in trace else "Iteration"
    layout = {"xaxis": {"title": {"text": across}}, "yaxis": {"hoverformat": ",.0f"}}
    caption = (
        "Measured on the search's own test runs, so it differs a little from the final figure."
    )
    return Chart(
        f"Profit {span(result.scenario)} as the search went on",
        {"data": [search, *levels], "layout": layout},
        caption if result.replications else "",
        wide=True,
        height=280,
    )
