"""A day's plan beside the files that it came from: with dates, towns and remarks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pricing.planning import DayPlan
from pricing.planning.result import HAUL, LEFT_OUT, UNCOVERED
from pricing.quotes.bids import UNPLACED
from scenarios.day import Day

_DATED = {"lead": "date", "free": "free", "arrives": "arrives"}


@dataclass(frozen=True, eq=False)
class DatedPlan:
    plan: DayPlan
    day: Day

    @property
    def title(self) -> str:
        """The present period, such as "Monday 2025-03-31"."""
        return f"{self.day.clock.start.item():%A} {self.day.clock.stamp}"

    def tables(self) -> dict[str, pd.DataFrame]:
        return dict(self._tables)

    def summary(self) -> dict[str, Any]:
        columns = {"trucks": dict(self.day.trucks.columns), "loads": dict(self.day.loads.columns)}
        return {"date": self.day.clock.stamp, **self.plan.summary(), "columns": columns}

    def needing_attention(self) -> pd.DataFrame:
        """The booked loads that cannot be covered, then the loads and trucks that were left out."""
        loads, trucks = self._tables["loads"], self._tables["trucks"]
        parts = {
            "Booked load": loads.loc[loads["decision"] == UNCOVERED, ["load", "row", "reason"]],
            "Load": loads.loc[loads["decision"] == LEFT_OUT, ["load", "row", "reason"]],
            "Truck": trucks.loc[trucks["action"] == LEFT_OUT, ["truck", "row", "remarks"]],
        }
        rows = [(what, *row) for what, part in parts.items() for row in part.to_numpy(object)]
        return pd.DataFrame(rows, columns=["what", "id", "row", "problem"])

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: self._dated(table) for name, table in self.plan.tables().items()}
        trucks, loads = self.day.trucks, self.day.loads
        tables["trucks"].insert(1, "place", trucks.places[0])
        tables["trucks"] = tables["trucks"].assign(remarks=trucks.remarks, row=trucks.sheet.rows)
        table, remarks = tables["loads"], np.array(loads.remarks, dtype=object)
        table.insert(1, "from", loads.places[0])
        table.insert(2, "to", loads.places[1])
        # The reader knows better than the plan why a load has no market.
        is_unplaced = np.minimum(loads.rows.origin, loads.rows.destination) == UNPLACED
        tables["loads"] = table.assign(
            reason=np.where(is_unplaced & (remarks != ""), remarks, table["reason"]),
            remarks=np.where(is_unplaced, "", remarks),
            row=loads.sheet.rows,
        )
        return tables | {"moves": _with_towns(tables["moves"], tables["loads"])}

    def _dated(self, table: pd.DataFrame) -> pd.DataFrame:
        stamps = {
            name: self.day.clock.stamps(table[name].to_numpy()) for name in _DATED if name in table
        }
        return table.assign(**stamps).rename(columns=_DATED)


def _with_towns(moves: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    """With each load's ends as its file wrote them. An empty move goes from market to market."""
    hauled = loads.loc[loads["decision"] == HAUL, ["truck", "date", "from", "to"]]
    towns = hauled.set_index(["truck", "date"]).reindex(
        pd.MultiIndex.from_frame(moves[["truck", "date"]])
    )
    ends = {"from": "origin", "to": "destination"}
    return moves.assign(
        **{end: np.where(towns[end].isna(), moves[ends[end]], towns[end]) for end in ends}
    )
