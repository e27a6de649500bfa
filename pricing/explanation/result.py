"""The front door: a finished result in, the grounds for its prices out."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from fleetsim.display import brief
from fleetsim.path_pool import PathPool
from fleetsim.progress import Progress, Update, silent
from policies.learning.truck_values import TruckValues
from pricing.explanation.brief_runs import BriefRuns
from pricing.explanation.history_check import HistoryCheck, check_history
from pricing.explanation.knowing import Knowing, knowing
from pricing.explanation.lanes import lane_table
from pricing.explanation.markets import market_table, settled_values
from pricing.explanation.what_if import WhatIf, what_if
from pricing.fleet_result import FleetResult

SURE_MOVES_TABLE = "sure-moves"


@brief
@dataclass(frozen=True, eq=False)
class Explanation:
    """The grounds for a result's prices. Loads and margins are for the horizon, or for one cycle.

    `lanes` has a row per lane, in the scenario's order: `today`, `proposed` and `break_even` rates
    per mile, loads, `margin` and a `reason` in plain words. `markets` has a row per location, with
    the `truck_value` there above the average. `what_if` splits the gain and tests it.
    The break-even rates come from `truck_values`. `history` holds the simulated fleet at today's
    rates to the real one, if the scenario says what that did.

    If the rates are hedged and their search finished, `knowing` sets them beside rates for one
    elasticity, and the column `sure_move` marks the lanes whose move is right across the range.
    """

    result: FleetResult
    lanes: pd.DataFrame
    markets: pd.DataFrame
    what_if: WhatIf
    truck_values: TruckValues | None = None
    history: HistoryCheck | None = None
    knowing: Knowing | None = None

    def __str__(self) -> str:
        return str(self.result)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, and that of any sure moves, by file name."""
        tables, is_sure = self.result.tables(), self.lanes["sure_move"]
        if not is_sure.any():
            return tables
        rates = self.result.scenario.lane_table().assign(rate=self.lanes["proposed"])
        return tables | {SURE_MOVES_TABLE: rates[is_sure].reset_index(drop=True)}

    def summary(self) -> dict[str, Any]:
        """The result's figures and the `what_if` ones, as the command's JSON gives them."""
        summary = {
            **self.result.summary(),
            "what_if": asdict(self.what_if),
            "history": self.history and self.history.summary(),
        }
        if self.knowing:
            summary["hedge"] |= self.knowing.summary()
        return summary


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
        runs, known = BriefRuns(result, pool), None
        gains = what_if(runs, progress)
        if result.hedge and not result.status.cut_short:
            known = knowing(result.hedge, runs, progress)
    lanes = lane_table(result, values, known.sure_moves if known else False)
    markets = market_table(values, lanes["loads_hauled"].to_numpy())
    return Explanation(result, lanes, markets, gains, values, check_history(result, workers), known)
