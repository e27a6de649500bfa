"""The simulated fleet at today's rates, held to what the real one did."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.evaluation import loads_hauled
from fleetsim.history import History
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from pricing.fleet_result import FleetResult

FAR_APART = 0.10
"""Figures that differ by more than this share of the history's call for a warning."""
EMPTY_FAR_APART = 0.05
"""The same for the share of the distance run empty, as a difference of shares."""
MARKETS_SHOWN = 5

_CALIBRATED = 0.06
_BUSY_FLEET = 0.7
_FEWEST_PATHS = 4
_HOURS_A_WEEK = 168


@dataclass(frozen=True)
class Figure:
    """One figure of both fleets. If it matches `by_construction`, it is no test of the model."""

    history: float
    simulated: float
    is_share: bool = False
    by_construction: bool = False

    @property
    def difference(self) -> float:
        """Simulated less history: as a share of the history's, unless both are shares."""
        gap = self.simulated - self.history
        return gap if self.is_share else gap / self.history if self.history else float(gap > 0)

    @property
    def is_far_apart(self) -> bool:
        return abs(self.difference) > (EMPTY_FAR_APART if self.is_share else FAR_APART)


@dataclass(frozen=True, eq=False)
class HistoryCheck:
    """`figures` has `loads` and `revenue`, and where they are known `loaded_miles_per_truck_week`
    and `empty_mile_share`.

    `markets` has the loads and revenue out of each market, those that differ most in revenue
    first. `warning` names what is far apart and the likely cause, or is None.
    """

    figures: Mapping[str, Figure]
    markets: pd.DataFrame
    warning: str | None

    def summary(self) -> dict[str, Any]:
        """The comparison as the command's JSON gives it."""
        figures = {
            name: {
                "history": figure.history,
                "simulated": figure.simulated,
                "difference": figure.difference,
                "by_construction": figure.by_construction,
            }
            for name, figure in self.figures.items()
        }
        markets = self.markets.head(MARKETS_SHOWN).to_dict("records")
        return {**figures, "markets": markets, "warning": self.warning}


def check_history(result: FleetResult, workers: int | None = None) -> HistoryCheck | None:
    """None if the scenario has no history."""
    scenario, history = result.scenario, result.scenario.history
    if history is None:
        return None
    today = {name: figure.mean for name, figure in result.baseline_operations.items()}
    is_matched = scenario.refusal_cost_source == "inferred" and not result.given_policy
    is_matched &= abs(today["loads_taken"] - history.loads) <= _CALIBRATED * history.loads
    figures = {
        "loads": Figure(history.loads, today["loads_taken"], by_construction=bool(is_matched)),
        "revenue": Figure(history.revenue, today["revenue"]),
    }
    if history.loaded_miles is not None and history.vehicles and scenario.fleet:
        weeks = scenario.periods * (scenario.period_hours or 24) / _HOURS_A_WEEK
        figures["loaded_miles_per_truck_week"] = Figure(
            history.loaded_miles / history.vehicles / weeks,
            today["loaded_miles"] / scenario.fleet / weeks,
        )
    if (share := history.empty_mile_share) is not None:
        figures["empty_mile_share"] = Figure(share, today["empty_mile_share"], is_share=True)
    warning = None
    if gaps := [_gap(name, each) for name, each in figures.items() if each.is_far_apart]:
        warning = (
            f"At today's rates the simulated fleet has {' and '.join(gaps[:2])} than the real one "
            f"had, so the gain may not hold. {_likely_cause(result, history, figures, today)}"
        )
    hauled = loads_hauled(
        scenario,
        Prices.today(scenario),
        result.baseline_policy,
        max(_FEWEST_PATHS, result.replications // 4),
        seed=result.seed,
        workers=workers,
        warm_up=result.baseline_warm_up,
    )
    return HistoryCheck(figures, _markets(scenario, history, hauled), warning)


def _gap(name: str, figure: Figure) -> str:
    size, is_more = abs(figure.difference), figure.difference > 0
    if figure.is_share:
        return f"an empty share {100 * size:.0f} points {'higher' if is_more else 'lower'}"
    noun = {"loads": "loads", "revenue": "revenue"}.get(name, "loaded distance for each truck")
    return f"{size:.0%} {'more' if is_more else 'fewer' if name == 'loads' else 'less'} {noun}"


def _likely_cause(
    result: FleetResult, history: History, figures: Mapping[str, Figure], today: Mapping[str, float]
) -> str:
    scenario, loads = result.scenario, figures["loads"]
    if history.vehicles not in (None, scenario.fleet):
        return (
            f"The scenario has {scenario.fleet:,} vehicles, and the history {history.vehicles:,}."
        )
    if not result.replications:
        return "This method rounds each lane's loads down; the method auto does not."
    if result.given_policy:
        return f"The likely cause is that {result.given_policy} dispatches otherwise than it did."
    if scenario.loads.sum() < (1 - FAR_APART / 2) * history.loads:
        return "The scenario offers fewer loads than the history hauled: check its volumes."
    if loads.difference > FAR_APART / 2:
        return "It hauls more of the loads on offer: check --acceptance and --refusal-cost."
    if loads.difference < -FAR_APART / 2:
        return _why_too_few(scenario, today)
    if figures["revenue"].is_far_apart or not figures.get("empty_mile_share", loads).is_far_apart:
        return "It favours loads of other lengths or rates: check the fleet's size and its cost."
    return "The likely cause is the markets' deadhead, or another notice than the real fleet had."


def _why_too_few(scenario: Scenario, today: Mapping[str, float]) -> str:
    if today["utilisation"] > _BUSY_FLEET * (1 - today["empty_mile_share"]):
        return "It likely has too few vehicles, or too slow: check --vehicles and their pace."
    if scenario.refusal_cost_source == "given":
        return "It likely refuses loads too cheaply: raise --refusal-cost, or let fit infer it."
    return "Its trucks are likely spread too thinly: try fewer --markets, or more --notice."


def _markets(scenario: Scenario, history: History, hauled: Floats) -> pd.DataFrame:
    lanes, labels = scenario.lanes, scenario.locations.labels
    real = pd.DataFrame(history.markets, columns=["market", "history_loads", "history_revenue"])
    revenue = hauled * scenario.todays_rates * lanes.miles
    table = pd.DataFrame(
        {
            "market": labels,
            "simulated_loads": np.bincount(lanes.origin, hauled, len(labels)),
            "simulated_revenue": np.bincount(lanes.origin, revenue, len(labels)),
        }
    )
    table = real.astype({"market": table["market"].dtype}).merge(table)
    gap = (table["simulated_revenue"] - table["history_revenue"]).abs().to_numpy(float)
    return table.iloc[np.argsort(-gap, kind="stable")].reset_index(drop=True)
