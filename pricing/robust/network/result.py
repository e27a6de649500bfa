"""A toll on each arc of a network, who pays it, and how it fared."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.display import brief
from pricing.robust.backtest import Backtest
from pricing.robust.network.problem import RobustNetwork
from pricing.robust.recommendation import TollsByRule
from pricing.robust.result import arc_table, backtest_table
from pricing.robust.settings import RobustSettings
from pricing.status import Status


@brief
@dataclass(frozen=True, eq=False, kw_only=True)
class RobustNetworkResult(TollsByRule):
    """The `tolls`, and the `revenue` that nature leaves at them. Money is per trip, of any pair.

    `usage[pair, arc]` is the share of a pair's trips that nature leaves on an arc. No allowed tolls
    earn more than `bound` against nature; it is None where that is not known. `rule_tolls` has the
    arc tolls of every rule in the `backtest`.
    """

    problem: RobustNetwork
    method: str
    settings: RobustSettings
    status: Status
    seconds: float
    revenue: float
    bound: float | None
    usage: Floats
    rule_tolls: dict[str, Floats]
    backtest: Backtest | None
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """The headline figures, as plain values. With several arcs, a single toll is None."""
        return {
            **self._charges(self.tolls),
            "recommendation": asdict(self.recommendation) | self._charges(self.recommended_tolls),
            "revenue": self.revenue,
            "bound": self.bound,
            "rule_tolls": self._single_tolls(),
            "pairs": len(self.problem.trips),
            "volume": self.problem.volume,
            "nature": self.settings.nature,
            "method": self.method,
            "status": str(self.status),
            "seconds": self.seconds,
            "observations": self.problem.observations,
            "backtest": asdict(self.backtest) if self.backtest else None,
            "notes": list(self.notes),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tolls, the pairs and the backtest, by file name."""
        rule, volumes = self.recommendation.rule, np.array(list(self.problem.volumes.values()))
        arcs = arc_table(self.problem.arcs, self.rule_tolls, rule)
        tables = {"tolls": arcs.assign(trips=volumes @ self.usage), "pairs": self._pair_table()}
        if self.backtest:
            tables["backtest"] = backtest_table(self.backtest, rule)
        return tables

    def _single_tolls(self) -> dict[str, float] | None:
        if len(self.tolls) > 1:
            return None
        return {rule: float(tolls[0]) for rule, tolls in self.rule_tolls.items()}

    def _charges(self, tolls: Floats) -> dict[str, Any]:
        by_arc = dict(zip(self.problem.arcs, tolls.tolist(), strict=True))
        return {"toll": float(tolls[0]) if len(tolls) == 1 else None, "tolls": by_arc}

    def _pair_table(self) -> pd.DataFrame:
        problem, names, rows = self.problem, np.array(self.problem.arcs), []
        histories = problem.history(slice(problem.observations)).pairs
        for pair, history, usage in zip(problem.trips, histories, self.usage, strict=True):
            taken = history.choices(self.tolls)
            taken = taken[taken >= 0]
            main = history.paths[np.bincount(taken, minlength=1).argmax()] & bool(taken.size)
            rows.append(
                {
                    "origin": pair[0],
                    "destination": pair[1],
                    "volume": problem.volumes[pair],
                    "main_path": " + ".join(names[main]),
                    "toll": float(main @ self.tolls),
                    "revenue": float(usage @ self.tolls),
                    "usage_on_history": taken.size / problem.observations,
                    "revenue_on_history": history.revenue(self.tolls),
                }
            )
        return pd.DataFrame(rows)
