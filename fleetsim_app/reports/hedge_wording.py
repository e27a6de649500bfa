"""What the summary, the report and the rate sheet say about a hedge, or about the lack of one."""

import numpy as np

from fleetsim import Prices, Scenario
from fleetsim.prices import held_in_blocks
from fleetsim_app.reports.wording import amount, mean_elasticity, span
from pricing import Explanation, FleetResult, Hedge
from pricing.fleet import METHODS
from pricing.locks import with_locks
from scenarios.tables.names import counted

SURE_MOVE_HEADER = "Right at any elasticity"


def elasticity_at(scenario: Scenario, multiple: float) -> str:
    """A multiple as an elasticity: that of the average load, where lanes differ."""
    elasticity = mean_elasticity(scenario) * multiple
    return f"{round(elasticity, 2 if elasticity < 1 else 1):g}"


def range_words(scenario: Scenario, low: float, high: float) -> str:
    ends = dict.fromkeys(elasticity_at(scenario, end) for end in (low, high))
    return f"from {' to '.join(ends)}" if len(ends) > 1 else f"of {next(iter(ends))}"


def worst_case(scenario: Scenario, hedge: Hedge) -> str:
    """Where the worst gain falls. These words follow its figure."""
    within = range_words(scenario, hedge.low, hedge.high)
    if not hedge.worst_gain.margin and not hedge.worst_gain.mean:
        return f"at any elasticity {within}"
    at = elasticity_at(scenario, hedge.worst.multiple)
    return f"at an elasticity of {at}; hedged for any {within}"


def hedge_notices(result: FleetResult) -> list[str]:
    """Whatever stands between these rates and a gain at every elasticity in the range."""
    scenario, hedge = result.scenario, result.hedge
    if hedge is None:
        return _unhedged_notices(result)
    today = Prices.today(scenario)
    allowed = held_in_blocks(today, with_locks(scenario, result.locked), result.vary)
    is_today_allowed = np.array_equal(allowed.rates, today.rates)
    notices, worst = [], hedge.worst_gain
    if result.kept_today and not result.status.cut_short:
        within = range_words(scenario, hedge.low, hedge.high)
        moved = "" if is_today_allowed else ", apart from their limits and locks"
        notices.append(
            f"No change was found that gains at every elasticity {within}, so today's rates are "
            f"kept{moved}. A price test (fleetsim trial) would narrow that range."
        )
    if worst.low < 0 and not is_today_allowed:
        notices.append(
            "Limits or locks rule out some of today's rates. The hedge guards against a loss from "
            "the other changes, and not from those."
        )
    elif worst.high < 0:
        notices.append(
            "The worst case is a loss, which the hedge's own check missed. Do not count on these "
            "rates to be safe; more --replications make the check stricter."
        )
    elif worst.low < 0:
        notices.append("The worst case's interval includes zero, so a small loss is possible.")
    return notices


def worth_of_knowing(explanation: Explanation) -> str:
    """A sentence, or nothing if the search was cut short before that could be measured."""
    if explanation.knowing is None:
        return ""
    worth, per = explanation.knowing.worth, span(explanation.result.scenario)
    if worth.mean <= worth.margin:
        return "Knowing the elasticity would add little that can be measured."
    rounded = amount(float(f"{worth.mean:.2g}"))
    return f"Knowing the elasticity would add about {rounded} {per}; fleetsim trial measures it."


def sure_moves(explanation: Explanation) -> str:
    count = int(explanation.lanes["sure_move"].sum())
    return f"On {counted(count, 'lane')} the move is right at any elasticity." if count else ""


def _unhedged_notices(result: FleetResult) -> list[str]:
    scenario = result.scenario
    if scenario.elasticity_range is None:
        return []
    why = "as asked" if METHODS[result.method].hedges else "since only the method auto hedges"
    within = range_words(scenario, *scenario.elasticity_range)
    return [f"These rates are not hedged, {why}. The scenario allows elasticities {within}."]
