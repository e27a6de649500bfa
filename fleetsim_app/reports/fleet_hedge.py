"""The section of a run's report that draws the gain against the elasticity."""

from collections.abc import Sequence
from typing import Any

from fleetsim_app.reports import hedge_wording
from fleetsim_app.reports.frame import BLUE, GREEN, ORANGE, Chart, Headline, Section
from fleetsim_app.reports.wording import amount, interval, mean_elasticity, span
from pricing import Explanation, FleetResult, Hedge
from pricing.stochastic.hedging.outcome import CaseGain


def worst_headline(result: FleetResult) -> list[Headline]:
    """The worst case, if the rates are hedged."""
    if result.hedge is None:
        return []
    scenario, worst = result.scenario, result.hedge.worst_gain
    note = hedge_wording.worst_case(scenario, result.hedge)
    if worst.margin:
        note = f"± {amount(worst.margin)}, {note}"
    label = f"Worst case{' in cash' * result.hedge.in_cash}"
    return [Headline(label, amount(worst.mean, "+"), note)]


def hedge_sections(explanation: Explanation) -> list[Section]:
    """One section if the rates are hedged, and none if they are not."""
    result, hedge = explanation.result, explanation.result.hedge
    if hedge is None:
        return []
    scenario = result.scenario
    guarded = "in cash or in profit net of refusal costs " * hedge.in_cash
    aim = (
        "The elasticity is the percentage of a lane's loads that a rate 1% higher loses. The "
        "search looked for the rates that gain most on average over elasticities "
        f"{hedge_wording.range_words(scenario, hedge.low, hedge.high)}, with no loss {guarded}"
        f"against today's rates. On average these gain {amount(hedge.average_gain.mean)} "
        f"{span(scenario)}{' in cash' * hedge.in_cash}."
    )
    if 0 < hedge.share_of_move < 1:
        aim += f" To be safe, they go only {hedge.share_of_move:.0%} of the way that it proposed."
    sentences = hedge_wording.worth_of_knowing(explanation), hedge_wording.sure_moves(explanation)
    knowing = " ".join(filter(None, sentences)) or (
        "The search was cut short, so there are no unhedged rates to compare these with."
    )
    chart = gain_by_elasticity(explanation, hedge)
    return [Section("Whatever the elasticity turns out to be", [aim, chart, knowing])]


def gain_by_elasticity(explanation: Explanation, hedge: Hedge) -> Chart:
    scenario, knowing = explanation.result.scenario, explanation.knowing
    elasticity = mean_elasticity(scenario)

    def line(name: str, cases: Sequence[CaseGain], **style: Any) -> dict[str, Any]:
        gains = [case.figure(hedge.in_cash) for case in cases]
        return {
            "name": name,
            "mode": "lines+markers",
            "x": [elasticity * case.multiple for case in cases],
            "y": [gain.mean for gain in gains],
            "error_y": {"array": [gain.margin for gain in gains], "thickness": 1.2},
            "line": style,
            "hoverinfo": "text",
            "hovertext": [f"{name}: {amount(gain.mean, '+')} ({interval(gain)})" for gain in gains],
        }

    lines = [line("These rates, hedged", hedge.cases, color=BLUE, width=3)]
    caption = "Each point is simulated, with its 95% interval. The lines only join them."
    if knowing:
        unhedged = f"Unhedged rates, for {hedge_wording.elasticity_at(scenario, 1.0)}"
        lines.append(line(unhedged, knowing.unhedged, color=ORANGE))
        lines.append(
            line("Best rates for each elasticity", knowing.informed, color=GREEN, dash="dot")
        )
        caption += " The other rates come from brief searches, so their gains are rougher."
    ticks = [hedge_wording.elasticity_at(scenario, case.multiple) for case in hedge.cases]
    layout = {
        "xaxis": {
            "title": {"text": "True elasticity"},
            "tickvals": lines[0]["x"],
            "ticktext": ticks,
        },
        "yaxis": {"rangemode": "tozero", "zeroline": True, "zerolinecolor": "#5b6675"},
    }
    title = f"{'Cash gain' if hedge.in_cash else 'Gain'} {span(scenario)} over today's rates"
    return Chart(title, {"data": lines, "layout": layout}, caption, wide=True)
