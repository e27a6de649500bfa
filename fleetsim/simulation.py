"""The event log of one path, and the operating figures that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.events import Event
from fleetsim.horizon import Horizon
from fleetsim.scenario import Scenario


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
        departs = log["kind"].isin(["deadhead", "depart_loaded", "depart_empty"])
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
        scenario, log, cycles = self.scenario, self._frame, self._cycles
        offers, loaded = (log[log["kind"] == kind] for kind in ("offer", "depart_loaded"))
        empty = log[log["kind"].isin(["deadhead", "depart_empty"])]
        loaded_miles = float(loaded["miles"] @ loaded["number"])
        empty_miles = float(empty["miles"] @ empty["number"])
        busy = loaded["periods"]
        if not scenario.repeats:
            busy = busy.clip(upper=scenario.periods - loaded["time"])
        refusals = float(log["cost"][log["kind"] == "refuse"].sum()) / cycles
        return {
            "profit": self.profit,
            **({"cash": self.profit + refusals} if scenario.refusal_costs.any() else {}),
            "revenue": float(loaded["revenue"].sum()) / cycles,
            "loads_offered": float(offers["number"].sum()) / cycles,
            "loads_taken": float(loaded["number"].sum()) / cycles,
            "loaded_miles": loaded_miles / cycles,
            "empty_miles": empty_miles / cycles,
            "empty_mile_share": _share(empty_miles, loaded_miles + empty_miles),
            "utilisation": _share(
                float(busy @ loaded["number"]), scenario.fleet * scenario.periods * cycles
            ),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that a run folder holds, by file name."""
        return {"events": self.events}

    def summary(self) -> dict[str, Any]:
        """The figures, as the command's JSON gives them."""
        return dict(self.figures)

    @cached_property
    def _frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.log, columns=list(Event._fields))


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
