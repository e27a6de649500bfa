"""The few lines with which the fleet commands end."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fleetsim import Estimate, Scenario
from fleetsim_app.console import say, say_table
from fleetsim_app.history_summary import say_history
from fleetsim_app.reports.bound_wording import headroom, share_reached
from fleetsim_app.reports.fleet_cash import share_hauled
from fleetsim_app.reports.wording import cash_of
from pricing import Explanation, FleetResult
from scenarios.tables.names import counted

_LANES_SHOWN = 5
# Each figure's name in plain words, and its format.
_FIGURES = {
    "revenue": ("Revenue", ",.0f"),
    "loads_offered": ("Loads offered", ",.0f"),
    "loads_taken": ("Loads taken", ",.0f"),
    "empty_mile_share": ("Distance run empty", ".1%"),
    "utilisation": ("Time spent loaded", ".1%"),
}


def describe(scenario: Scenario) -> str:
    """A scenario's size, in one line."""
    span = "a cycle of " if scenario.repeats else ""
    return (
        f"{counted(len(scenario.locations), 'location')}, {counted(len(scenario.lanes), 'lane')}, "
        f"{counted(scenario.fleet, 'vehicle')}, {span}{counted(scenario.periods, 'period')}"
    )


def limit_notices(scenario: Scenario) -> list[str]:
    """Why new rates may earn less than today's, if today's are not allowed."""
    (low, high), today = scenario.lanes.limits, scenario.lanes.rate
    if outside := int(((today < low) | (today > high)).sum()):
        return [f"Today's rates break the limits on {counted(outside, 'lane')}; new ones cannot."]
    return []


def lock_notices(result: FleetResult) -> list[str]:
    """How many rates were not the search's to set."""
    if not result.locked:
        return []
    today = result.scenario.lanes.rate
    moved = sum(not np.isclose(rate, today[lane]) for lane, rate in result.locked.items())
    away = f", {moved:,} of them away from today's rate, which counts in the gain" * bool(moved)
    return [f"Locked: {counted(len(result.locked), 'lane')}{away}."]


def profit_label(scenario: Scenario) -> str:
    return "Profit per cycle" if scenario.repeats else "Profit"


def figure_rows(*columns: Mapping[str, float]) -> list[list[str]]:
    """A row for each operating figure, with a cell for each set of figures given."""
    return [
        [label, *(format(figures[name], style) for figures in columns)]
        for name, (label, style) in _FIGURES.items()
    ]


def say_result(explanation: Explanation, name: str, folder: Path) -> None:
    """What `optimize` found, how sure that is, and where it went."""
    result, scenario = explanation.result, explanation.result.scenario
    say(f"{name}: {describe(scenario)}")
    if scenario.description:
        say(scenario.description)
    if result.given_policy:
        say(f"Both sets of rates are dispatched by the policy {result.given_policy}.")
    say()
    means = (
        {figure: value.mean for figure, value in operations.items()}
        for operations in (result.baseline_operations, result.operations)
    )
    say_table([*_money_rows(result), *figure_rows(*means)], ("", "Today's rates", "New rates"))
    say()
    assumed = ", at an assumed elasticity" if scenario.elasticity_source == "assumed" else ""
    if scenario.has_notional_costs:
        cash = cash_of(result)
        say(f"Gain   {cash.gain}{_growth(cash.gain, cash.baseline)} in cash{assumed}")
    else:
        say(f"Gain   {result.gain}{_growth(result.gain, result.baseline)}{assumed}")
    if explanation.history and explanation.history.warning:
        say(f"       Warning: {explanation.history.warning}")
    what_if = explanation.what_if
    half, twice = what_if.gain_at_half_elasticity, what_if.gain_at_twice_elasticity
    net = " net of refusals" * scenario.has_notional_costs
    say(f"       {half}{net} if customers are half as price-sensitive, {twice} if twice")
    if scenario.has_notional_costs:
        say(f"       {result.gain} net of the inferred refusal cost, as the bound is")
    for notice in (*limit_notices(scenario), *lock_notices(result)):
        say(f"       {notice}")
    say(f"Bound  {Estimate.exact(result.bound)}: {headroom(result)}")
    reached = f"; these rates reach {part} of it" if (part := share_reached(result)) else ""
    say(f"       That is the {result.bound_kind} bound{reached}")
    paths = f"95% intervals, from {result.replications:,} paths that the search never saw"
    evidence = paths if result.replications else "Exact for known loads"
    say(f"{evidence} ({result.method}, {result.status}, {result.seconds:.1f} s)")
    if explanation.history:
        say_history(explanation.history, scenario)
    if result.kept_today:
        say("The search found nothing better, so these are today's rates, within their limits.")
    else:
        _say_largest_changes(explanation)
    say(f"\nReport: {folder / 'report.html'}")
    say(f"Rates:  {folder / 'rate-sheet.xlsx'} and {folder / 'prices.csv'}")


def _money_rows(result: FleetResult) -> list[list[str]]:
    """Cash comes first where the rest of profit is a cost that nobody pays."""
    scenario = result.scenario
    label, profits = profit_label(scenario), [str(result.baseline), str(result.profit)]
    if not scenario.refusal_costs.any():
        return [[label, *profits]]
    cash = cash_of(result)
    shares = (share_hauled(each) for each in (result.baseline_operations, result.operations))
    rows = [
        [label.replace("Profit", "Cash"), str(cash.baseline), str(cash.profit)],
        ["Offered loads hauled", *(f"{share:.1%}" for share in shares)],
    ]
    net = [f"{label}, net of refusals", *profits]
    return [*rows, net] if scenario.has_notional_costs else [net, *rows]


def _growth(gain: Estimate, baseline: Estimate) -> str:
    return f" ({gain.mean / baseline.mean:+.1%})" if baseline.mean > 0 else ""


def _say_largest_changes(explanation: Explanation) -> None:
    scenario, new = explanation.result.scenario, explanation.lanes["proposed"].to_numpy()
    lanes = scenario.lanes
    weight = np.abs(new - lanes.rate) * lanes.miles * scenario.loads.sum(axis=0)
    rows = [
        (scenario.lane_label(lane), f"{lanes.rate[lane]:.2f}", f"{new[lane]:.2f}")
        for lane in np.argsort(-weight, kind="stable")[:_LANES_SHOWN].tolist()
        if weight[lane] > 0
    ]
    if rows:
        say()
        say_table(rows, (f"Largest changes, per {scenario.unit}", "Today", "New"))
