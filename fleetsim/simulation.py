"""The event log of one path, and the operating figures that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.display import brief
from fleetsim.events import NO_LANE, Event
from fleetsim.horizon import Horizon
from fleetsim.scenario import Scenario
from fleetsim.tallies import figures_of

_MOVES = ("deadhead", "depart_loaded", "depart_empty", "carried_in", "carried_out")


@brief
@dataclass(frozen=True, eq=False)
class Simulation:
    """What happened on one path."""

    scenario: Scenario
    log: list[Event]

    @cached_property
    def _cycles(self) -> int:
        return Horizon.of(self.scenario).scored

    @property
    def profit(self) -> float:
        """Revenue less the cost of all miles and refusals; per cycle if the scenario repeats."""
        return sum(event.revenue - event.cost for event in self.log) / self._cycles

    @property
    def events(self) -> pd.DataFrame:
        """The log as in `events.csv`: places by name, periods from 1, and totals for each row."""
        log, scenario = self._frame, self.scenario
        names = np.array(scenario.locations.names, dtype=object)
        kinds = np.array(scenario.locations.equipment or [""] * len(names), dtype=object)
        departs = log["kind"].isin(_MOVES)
        # Where nothing repeats, the last vehicles arrive in periods past the end.
        period = log["time"] % scenario.periods if scenario.repeats else log["time"]
        columns = {
            "cycle": log["time"] // scenario.periods + 1,
            "period": period + 1,
            "event": log["kind"],
            "origin": names[log["origin"].to_numpy(int)],
            "destination": names[log["destination"].to_numpy(int)],
            "equipment": kinds[log["origin"].to_numpy(int)],
            "lane": np.array([*scenario.lanes.names, ""], dtype=object)[log["lane"].to_numpy(int)],
            "pickup_in": log["periods"].where(log["kind"] == "notice").astype("Int64"),
            "count": log["number"],
            "km" if scenario.unit == "km" else "miles": log["miles"] * log["number"] * departs,
            "revenue": log["revenue"],
            "cost": log["cost"],
            "profit": log["revenue"] - log["cost"],
        }
        unused = {
            "cycle": not scenario.repeats,
            "lane": not any(scenario.lanes.names),
            "equipment": not scenario.locations.equipment,
            "pickup_in": not scenario.notice,
        }
        return pd.DataFrame(
            {name: cells for name, cells in columns.items() if not unused.get(name)}
        )

    @property
    def figures(self) -> dict[str, float]:
        """Operating figures, per cycle if the scenario repeats.

        `utilisation` is the share of the fleet's time that it spends loaded. Where refusing a load
        costs something, `cash` is the profit without those costs.
        """
        figures = figures_of(self.scenario, self.tally[None])
        return {name: float(values[0]) for name, values in figures.items()}

    @property
    def tally(self) -> Floats:
        """The log added up as `fleetsim.tallies` describes, by lane too."""
        scenario, hauled = self.scenario, np.zeros(len(self.scenario.lanes))
        refusal_costs = revenue = offered = loaded = empty = busy = 0.0
        for time, kind, _, _, lane, number, miles, periods, earned, cost in self.log:
            if kind == "offer":
                offered += number
            elif kind == "refuse":
                refusal_costs += cost
            elif kind == "deadhead" or (lane == NO_LANE and kind in _MOVES):
                empty += number * miles
            elif kind in _MOVES:
                revenue += earned
                loaded += number * miles
                busy += number * (
                    periods if scenario.repeats else min(periods, scenario.periods - time)
                )
                if kind == "depart_loaded":
                    hauled[lane] += number
        totals = [refusal_costs, revenue, offered, hauled.sum(), loaded, empty, busy]
        return np.append(self.profit, np.append(totals, hauled) / self._cycles)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that a run folder holds, by file name."""
        return {"events": self.events}

    def summary(self) -> dict[str, Any]:
        """The figures, as the command's JSON gives them."""
        return dict(self.figures)

    def __str__(self) -> str:
        figures = self.figures
        loads = f"{figures['loads_taken']:,.0f} of {figures['loads_offered']:,.0f} loads taken"
        per = " a cycle" * self.scenario.repeats
        return f"profit {self.profit:,.0f}{per}, {loads}, {len(self.log):,} events"

    @cached_property
    def _frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.log, columns=list(Event._fields))
