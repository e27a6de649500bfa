"""The report of `fleetsim robust-toll --pairs`."""

from collections.abc import Sequence

from fleetsim_app.reports.frame import BLUE, GREY, Chart, Headline, Report, Section, label
from fleetsim_app.reports.robust_advice import (
    backtest_headlines,
    backtest_section,
    money,
    money_table,
    recommendation_headline,
)
from pricing import Status
from pricing.robust import RobustNetworkResult
from pricing.robust.rules import BEST_ON_HISTORY, ROBUST
from scenarios.tables.names import counted


def network_report(result: RobustNetworkResult, name: str, notes: Sequence[str] = ()) -> Report:
    """The page. `notes` say what was assumed in reading the files."""
    problem, tables, toll = result.problem, result.tables(), result.tolls.max()
    by_arc = "Toll is the robust one. Trips are those that nature leaves on the arc at these tolls."
    by_pair = (
        "At the robust tolls. The main path is the tolled one that the pair took most in the "
        "history, and the toll is that path's. Revenue is per trip: under nature, then on the "
        "history that set the tolls."
    )
    sections = [
        Section("Tolls by arc", [money_table(tables["tolls"], toll, by_arc), _chart(result)]),
        Section("Who pays", [money_table(tables["pairs"], toll, by_pair), *notes]),
    ]
    if result.backtest:
        sections.insert(0, backtest_section(result, result.backtest, tables["backtest"]))
    subtitle = (
        f"{name}: {counted(len(problem.trips), 'pair')}, "
        f"{counted(problem.observations, 'observation')}, {result.settings.nature} nature"
    )
    return Report("Robust tolls", subtitle, _headlines(result), sections, result.notes)


def _headlines(result: RobustNetworkResult) -> list[Headline]:
    is_one, volume = len(result.tolls) == 1, result.problem.volume
    tolls = " to ".join(dict.fromkeys(map(money, (result.tolls.min(), result.tolls.max()))))
    nature = f"under {result.settings.nature} nature"
    return [
        Headline("Toll" if is_one else "Tolls", tolls, _proof(result)),
        recommendation_headline(result, money(result.recommended_tolls[0]) if is_one else None),
        Headline("Revenue a trip", money(result.revenue), f"at the robust tolls, {nature}"),
        Headline("Revenue", money(result.revenue * volume), f"from {volume:,.10g} trips, likewise"),
        *backtest_headlines(result),
    ]


def _proof(result: RobustNetworkResult) -> str:
    if result.status is Status.OPTIMAL:
        return "optimal in the model"
    if result.bound is None:
        return "the best found, with no proof"
    return f"within {max(1 - result.revenue / result.bound, 1e-4):.2%} of the model's best"


def _chart(result: RobustNetworkResult) -> Chart:
    arcs = list(map(label, result.problem.arcs))
    rules = ((ROBUST, "Robust", BLUE), (BEST_ON_HISTORY, "Best on the history", GREY))
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": arcs,
            "y": result.rule_tolls[rule].tolist(),
            "marker": {"color": colour},
        }
        for rule, name, colour in rules
    ]
    layout = {"xaxis": {"type": "category"}, "yaxis": {"title": {"text": "Toll"}}}
    return Chart("Each arc's toll under two rules", {"data": bars, "layout": layout}, wide=True)
