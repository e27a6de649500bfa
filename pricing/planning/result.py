"""A day's plan, as tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetsim.scenario import Scenario

HAUL, DECLINE, UNCOVERED, LEFT_OUT = "haul", "decline", "cannot cover", "left out"
MOVE_EMPTY, WAIT, NOT_YET_FREE = "move empty", "wait", "not yet free"


@dataclass(frozen=True, eq=False, repr=False)
class DayPlan:
    """What to do in the scenario's `period`, and what is pencilled in after it.

    `trucks` and `loads` have a row for each that was given, in order. `moves` has one for each
    trip, `lanes` today's rates per mile, and `outlook` the trucks and loads by market. Every
    `lead`, `free` and `arrives` counts periods from now. `known` is the number of periods whose
    loads were taken to be all listed.
    """

    scenario: Scenario
    period: int
    known: int
    trucks: pd.DataFrame
    loads: pd.DataFrame
    moves: pd.DataFrame
    lanes: pd.DataFrame
    outlook: pd.DataFrame
    notes: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The five tables, by name."""
        names = ("moves", "loads", "trucks", "outlook", "lanes")
        return {name: getattr(self, name) for name in names}

    def summary(self) -> dict[str, Any]:
        """Counts of the trucks by what they do now, and of the loads by what becomes of them."""
        actions, decisions = self.trucks["action"], self.loads["decision"]
        now = self.moves[self.moves["lead"] == 0]

        def counts(column: "pd.Series[str]", *words: str) -> dict[str, int]:
            each = {word.replace(" ", "_"): int((column == word).sum()) for word in words}
            return {"total": len(column), **each}

        return {
            "period": self.period + 1,
            "trucks": counts(actions, HAUL, MOVE_EMPTY, WAIT, NOT_YET_FREE, LEFT_OUT),
            "loads": counts(decisions, HAUL, DECLINE, UNCOVERED, LEFT_OUT),
            "booked": int(self.loads["booked"].sum()),
            "revenue_now": float(now["price"].sum()),
            "empty_miles_now": float(now.loc[now["action"] == MOVE_EMPTY, "miles"].sum()),
        }

    def __repr__(self) -> str:
        trucks, loads = (self.summary()[name] for name in ("trucks", "loads"))
        return (
            f"<DayPlan: {loads['haul']:,} of {loads['total']:,} loads hauled; of "
            f"{trucks['total']:,} trucks, {trucks['haul']:,} load now and "
            f"{trucks['move_empty']:,} move empty>"
        )
