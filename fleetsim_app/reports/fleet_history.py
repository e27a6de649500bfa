"""The section of a run's report that holds the simulated fleet to the real one."""

import pandas as pd

from fleetsim import Scenario
from fleetsim_app.history_summary import HEADERS, history_rows, what_it_shows
from fleetsim_app.reports.frame import Section, Table
from fleetsim_app.reports.wording import amount, decimals, distance, span
from pricing.explanation.history_check import MARKETS_SHOWN, HistoryCheck
from scenarios.tables.names import counted


def history_section(check: HistoryCheck, scenario: Scenario) -> Section:
    text = (
        "A gain can be trusted only as far as the simulated fleet, at today's rates, does what the "
        f"real one did. {what_it_shows(check)} {_terms(scenario)}"
    )
    rows = pd.DataFrame(history_rows(check, scenario), columns=["At today's rates", *HEADERS])
    blocks: list[str | Table] = [text, Table(rows, dict.fromkeys(HEADERS, "figure"))]
    if len(check.markets):
        blocks.append(_markets(check.markets, scenario))
    return Section("Against the history", blocks)


def _terms(scenario: Scenario) -> str:
    """What the simulated fleet was given."""
    ahead = f"{counted(scenario.notice, 'period')} ahead" if scenario.notice else "only at pickup"
    text = f"The simulated fleet knows of its loads {ahead}"
    if mean := scenario.mean_deadhead:
        text += f", and runs {mean:,.3g} {distance(scenario)} empty within a market to reach one"
    if scenario.refusal_cost:
        text += f". It is charged {amount(scenario.refusal_cost)} for each that it refuses"
    if scenario.has_notional_costs:
        text += ", a figure that was inferred from the history and is not cash"
    return f"{text}."


def _markets(markets: pd.DataFrame, scenario: Scenario) -> Table:
    columns = {
        "Market": markets["market"],
        "Loads, history": markets["history_loads"],
        "Loads, simulated": markets["simulated_loads"],
        "Revenue, history": markets["history_revenue"],
        "Revenue, simulated": markets["simulated_revenue"],
    }
    money = str(decimals(markets["history_revenue"]))
    formats = {name: "1" if "Loads" in name else money for name in columns}
    caption = (
        f"Out of each market, {span(scenario)}. The markets that differ most in revenue come first."
    )
    return Table(pd.DataFrame(columns), formats, caption, MARKETS_SHOWN)
