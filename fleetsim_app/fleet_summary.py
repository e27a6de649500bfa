"""The few lines with which the fleet commands end."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fleetsim import Estimate, Prices, Scenario
from fleetsim_app.console import say, say_table
from fleetsim_app.history_summary import say_history
from fleetsim_app.reports import hedge_wording
from fleetsim_app.reports.bound_wording import headroom, share_reached
from fleetsim_app.reports.fleet_cash import share_hauled
from fleetsim_app.reports.spot_wording import spot_lines
from fleetsim_app.reports.wording import block_changes, cycle, period, span
from fleetsim_app.settling_notices import run_notices
from pricing import Explanation, FleetResult
from pricing.explanation.blocks import rates_by_block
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
    repeated = f"a {cycle(scenario)} of " if scenario.repeats else ""
    periods = counted(scenario.periods, period(scenario))
    places, kinds = len(set(scenario.locations.names)), len(scenario.locations.kinds)
    equipment = f", {kinds:,} kinds of equipment" * (kinds > 1)
    return (
        f"{counted(places, 'location')}{equipment}, {counted(len(scenario.lanes), 'lane')}, "
        f"{counted(scenario.fleet, 'vehicle')}, {repeated}{periods}"
    )


def limit_notices(scenario: Scenario) -> list[str]:
    """Why new rates may earn less than today's, if today's are not allowed."""
    (low, high), today = scenario.terms.limits, Prices.today(scenario).rates
    if outside := int(((today < low) | (today > high)).any(axis=0).sum()):
        return [f"Today's rates break the limits on {counted(outside, 'lane')}; new ones cannot."]
    return []


def lock_notices(result: FleetResult) -> list[str]:
    """How many rates were not the search's to set."""
    if not result.locked:
        return []
    today = Prices.today(result.scenario).rates
    moved = sum(not np.allclose(rate, today[:, lane]) for lane, rate in result.locked.items())
    away = f", {moved:,} of them away from today's rate, which counts in the gain" * bool(moved)
    return [f"Locked: {counted(len(result.locked), 'lane')}{away}."]


def profit_label(scenario: Scenario) -> str:
    return f"Profit {span(scenario)}" if scenario.repeats else "Profit"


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
    if result.hedge:
        _say_gain(explanation)
        say()
    means = (
        {figure: value.mean for figure, value in operations.items()}
        for operations in (result.baseline_operations, result.operations)
    )
    say_table([*_money_rows(result), *figure_rows(*means)], ("", "Today's rates", "New rates"))
    say()
    if not result.hedge:
        _say_gain(explanation)
    net = " net of refusals" * scenario.has_notional_costs
    say(f"Bound  {Estimate.exact(result.bound)}{net}: {headroom(result)}")
    reached = f"; these rates reach {part} of it" if (part := share_reached(result)) else ""
    say(f"       That is the {result.bound_kind} bound{reached}")
    for line in spot_lines(result):
        say(line)
    paths = f"95% intervals, from {result.replications:,} simulated runs that the search never saw"
    evidence = paths if result.replications else "Exact for known loads"
    say(f"{evidence} ({result.method}, {result.status}, {result.seconds:.1f} s)")
    if explanation.history:
        say_history(explanation.history, scenario)
    for notice in run_notices(result):
        say(notice)
    if not result.kept_today:
        _say_largest_changes(explanation)
    say(f"\nReport: {folder / 'report.html'}")
    say(f"Rates:  {folder / 'rate-sheet.xlsx'} and {folder / 'prices.csv'}")


def _say_gain(explanation: Explanation) -> None:
    """The gain, what becomes of it at other elasticities, and whatever casts doubt on it."""
    result, scenario = explanation.result, explanation.result.scenario
    money, in_cash = (result.cash, " in cash") if scenario.has_notional_costs else (result, "")
    assumed = ", at an assumed elasticity" if scenario.elasticity_source == "assumed" else ""
    say(f"Gain   {money.gain}{_growth(money.gain, money.baseline)}{in_cash}{assumed}")
    if hedge := result.hedge:
        say(f"Worst  {hedge.worst_gain}{in_cash}, {hedge_wording.worst_case(scenario, hedge)}")
        notices = [
            hedge_wording.sure_moves(explanation),
            hedge_wording.worth_of_knowing(explanation),
        ]
    else:
        what_if = explanation.what_if.cash or explanation.what_if
        half, twice = what_if.gain_at_half_elasticity, what_if.gain_at_twice_elasticity
        notices = [f"{half} if customers are half as price-sensitive, {twice} if twice"]
    if explanation.history and explanation.history.warning:
        notices.insert(0, f"Warning: {explanation.history.warning}")
    if in_cash and not result.kept_today:
        notices.append(f"Net of the inferred refusal cost, the gain is {result.gain}.")
    notices += [
        *hedge_wording.hedge_notices(result),
        *limit_notices(scenario),
        *lock_notices(result),
    ]
    for notice in filter(None, notices):
        say(f"       {notice}")


def _money_rows(result: FleetResult) -> list[list[str]]:
    """Cash comes first where the rest of profit is a cost that nobody pays."""
    scenario = result.scenario
    label, profits = profit_label(scenario), [str(result.baseline), str(result.profit)]
    if not scenario.refusal_costs.any():
        return [[label, *profits]]
    cash = result.cash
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
    today = explanation.lanes["today"].to_numpy()
    weight = np.abs(new - today) * scenario.lanes.miles * scenario.loads.sum(axis=0)
    rows = [
        (scenario.lane_label(lane), f"{today[lane]:.2f}", f"{new[lane]:.2f}")
        for lane in np.argsort(-weight, kind="stable")[:_LANES_SHOWN].tolist()
        if weight[lane] > 0
    ]
    if blocks := rates_by_block(explanation):
        say()
        say(block_changes(blocks))
    if rows:
        say()
        say_table(rows, (f"Largest changes, per {scenario.unit}", "Today", "New"))
