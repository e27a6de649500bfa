"""The words and number styles that the fleet's report, rate sheet and comparison share."""

import numpy as np

from fleetsim import Estimate, Scenario

_SPANS = {24: "a day", 168: "a week"}


def amount(value: float, sign: str = "") -> str:
    """Money or a count, with decimals only while it is small."""
    return f"{value:{sign}z,.{0 if abs(value) >= 100 or value == 0 else 2}f}".replace("-", "−")


def percent(share: float, sign: str = "") -> str:
    return f"{share:{sign}z.1%}".replace("-", "−")


def interval(estimate: Estimate) -> str:
    """The ends of an estimate's interval, or that it has none."""
    if not estimate.margin:
        return "exact"
    return f"{amount(estimate.low)} to {amount(estimate.high)}"


def span(scenario: Scenario) -> str:
    """What profits and loads are counted over, as in "a week"."""
    hours = (scenario.period_hours or 0) * scenario.periods
    if scenario.repeats:
        return _SPANS.get(round(hours), "a cycle")
    noun = "day" if scenario.period_hours == 24 else "period"
    return f"over {scenario.periods:,} {noun}{'s' * (scenario.periods != 1)}"


def distance(scenario: Scenario) -> str:
    """The plural of the scenario's unit."""
    return "km" if scenario.unit == "km" else "miles"


def elasticity_notice(scenario: Scenario) -> str:
    """What any gain from a change of rates rests on."""
    lanes, loads = scenario.lanes, scenario.loads.sum(axis=0) + 1e-12
    mean = np.average(lanes.elasticity, weights=loads)
    typical = f"{mean:.2g}%" if np.ptp(lanes.elasticity) < 0.05 else f"about {mean:.2g}%"
    answer = f"a rate 1% higher loses {typical} of a lane's loads"
    if scenario.elasticity_source == "assumed":
        return (
            f"Gains from new rates rest on an assumption: that {answer}. Hauled loads cannot "
            "show this elasticity; quotes won and lost can."
        )
    if scenario.elasticity_source == "estimated":
        error = np.average(np.nan_to_num(lanes.elasticity_error), weights=loads)
        spread = f" (standard error {error:.2g})" if error else ""
        return (
            f"By the quotes won and lost, {answer}{spread}. The intervals here cover chance in "
            "the loads, not error in that estimate."
        )
    return f"Gains from new rates rest on the scenario's elasticities: {answer}."
