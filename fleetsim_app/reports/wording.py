"""The words and number styles that the reports and the rate sheet share."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetsim import Estimate, Scenario
from pricing import FleetResult
from pricing.explanation.blocks import BlockRates
from scenarios.tables.names import counted

_PERIODS = {1.0: "hour", 24.0: "day"}
_CYCLES = {24: "day", 168: "week"}


def titled(column: str) -> str:
    return column.replace("_", " ").capitalize()


def market_headers(markets: pd.DataFrame) -> pd.DataFrame:
    """An explanation's table of markets, under the headers that a reader sees."""
    return markets.rename(columns={"location": "market"}).rename(columns=titled)


def decimals(amounts: ArrayLike) -> int:
    """For sums of money that stand together: decimals only while all are small."""
    return 2 if 0 < np.abs(amounts).max() < 100 else 0


def amount(value: float, sign: str = "", among: ArrayLike | None = None) -> str:
    """A sum of money, with the decimals that suit it or those that it stands `among`."""
    digits = decimals(value if among is None else among)
    return f"{value:{sign if value else ''}z,.{digits}f}".replace("-", "−")


def percent(share: float, sign: str = "") -> str:
    return f"{share:{sign}z.1%}".replace("-", "−")


def interval(estimate: Estimate) -> str:
    """The ends of an estimate's interval, or that it has none."""
    if not estimate.margin:
        return "exact"
    ends = (estimate.low, estimate.high)
    return " to ".join(amount(end, among=ends) for end in ends)


def spelt_interval(estimate: Estimate) -> str:
    """The same, where nothing beside it says what the two figures are."""
    return f"95% interval {interval(estimate)}" if estimate.margin else interval(estimate)


def cycle(scenario: Scenario) -> str:
    """What the reader calls the periods that repeat: a week or a day, if that is what they are."""
    return _CYCLES.get(round((scenario.period_hours or 0) * scenario.periods), "cycle")


def period(scenario: Scenario) -> str:
    return _PERIODS.get(scenario.period_hours or 0.0, "period")


def span(scenario: Scenario) -> str:
    """What profits and loads are counted over, as in "per week"."""
    if scenario.repeats:
        return f"per {cycle(scenario)}"
    return f"over {counted(scenario.periods, period(scenario))}"


def leading_gain(result: FleetResult) -> tuple[Estimate, str]:
    """The gain to show first, and the words that follow it. Avoided penalties are not money."""
    if result.scenario.has_notional_costs:
        return result.cash.gain, " in cash"
    return result.gain, ""


def block_changes(blocks: list[BlockRates]) -> str:
    """How far rates move in each block of periods."""
    changes = ", ".join(f"{block.name} {percent(block.change, '+')}" for block in blocks)
    return f"Average change in rates: {changes}."


def distance(scenario: Scenario) -> str:
    """The plural of the scenario's unit."""
    return "km" if scenario.unit == "km" else "miles"


def mean_elasticity(scenario: Scenario) -> float:
    """That of the average load."""
    by_lane = scenario.lane_means(scenario.terms.elasticity)
    return float(np.average(by_lane, weights=scenario.loads.sum(axis=0) + 1e-12))


def elasticity_notice(scenario: Scenario) -> str:
    """What any gain from a change of rates rests on."""
    lanes, loads = scenario.lanes, scenario.loads.sum(axis=0) + 1e-12
    mean = mean_elasticity(scenario)
    typical = f"{mean:.2g}%" if np.ptp(scenario.terms.elasticity) < 0.05 else f"about {mean:.2g}%"
    answer = f"a rate 1% higher loses {typical} of a lane's loads"
    if scenario.elasticity_source == "assumed":
        return (
            f"Gains from new rates rest on an assumption: that {answer}. Hauled loads cannot "
            "show this elasticity; a price test (fleetsim trial) can."
        )
    if scenario.elasticity_source == "estimated":
        error = np.average(np.nan_to_num(lanes.elasticity_error), weights=loads)
        spread = f" (standard error {error:.2g})" if error else ""
        return (
            f"By the quotes or the price test, {answer}{spread}. The intervals here cover chance "
            "in the loads, not error in that estimate."
        )
    return f"Gains from new rates rest on the scenario's elasticities: {answer}."
