"""The front door: a finished result in, the grounds for its prices out."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from fleetsim.path_pool import PathPool
from fleetsim.progress import Progress, Update, silent
from policies.learning.truck_values import TruckValues
from pricing.explanation.history_check import HistoryCheck, check_history
from pricing.explanation.lanes import lane_table
from pricing.explanation.markets import market_table, settled_values
from pricing.explanation.what_if import WhatIf, what_if
from pricing.fleet_result import FleetResult


@dataclass(frozen=True, eq=False)
class Explanation:
    """The grounds for a result's prices. Loads and margins are for the horizon, or for one cycle.

    `lanes` has a row per lane, in the scenario's order: `today`, `proposed` and `break_even` rates
    per mile, loads, `margin` and a `reason` in plain words. `markets` has a row per location, with
    the `truck_value` there above the average. `what_if` splits the gain and tests it.
    The break-even rates come from `truck_values`. `history` holds the simulated fleet at today's
    rates to the real one, if the scenario says what that did.
    """

    result: FleetResult
    lanes: pd.DataFrame
    markets: pd.DataFrame
    what_if: WhatIf
    truck_values: TruckValues | None = None
    history: HistoryCheck | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by file name."""
        return self.result.tables()

    def summary(self) -> dict[str, Any]:
        """The result's figures and the `what_if` ones, as the command's JSON gives them."""
        return {
            **self.result.summary(),
            "what_if": asdict(self.what_if),
            "history": self.history and self.history.summary(),
        }


def explain(
    result: FleetResult, *, workers: int | None = None, progress: Progress = silent
) -> Explanation:
    """Work out break-even rates, reasons, and what the gain rests on.

    It simulates a fraction of what the result took, so less after a search that was cut short.
    """
    scenario = result.scenario
    progress(Update("Valuing a truck in each market"))
    with PathPool(workers) as pool:
        values = settled_values(scenario, result.prices, result.policy, result.seed, pool)
        gains = what_if(result, pool, progress)
    lanes = lane_table(result, values)
    markets = market_table(values, lanes["loads_hauled"].to_numpy())
    return Explanation(
        result, lanes, markets, gains, values, history=check_history(result, workers)
    )
