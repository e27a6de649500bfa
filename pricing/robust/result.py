"""A robust toll, what it rests on, and how it fared."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.display import brief
from pricing.robust.backtest import Backtest
from pricing.robust.curves import NatureCurves
from pricing.robust.moments import Moments
from pricing.robust.problem import RobustProblem
from pricing.robust.recommendation import TollsByRule
from pricing.robust.rules import ROBUST
from pricing.robust.settings import RobustSettings
from pricing.status import Status


@brief
@dataclass(frozen=True, eq=False, kw_only=True)
class RobustResult(TollsByRule):
    """The `toll`, and the `usage` that nature leaves at it. Money is per trip.

    With several tolled arcs, `tolls` has one for each. `toll`, `usage` and `moments` then describe
    the `main_path`, which earns most on the history, as if it were the only tolled one. `limits`
    is each path's own robust toll, NaN for one that no driver would take. `rule_tolls` has the arc
    tolls of every rule in the `backtest`.
    """

    problem: RobustProblem
    method: str
    settings: RobustSettings
    status: Status
    seconds: float
    toll: float
    usage: float
    moments: Moments
    main_path: int
    limits: Floats
    rule_tolls: dict[str, Floats]
    backtest: Backtest | None
    notes: tuple[str, ...]

    @property
    def revenue(self) -> float:
        """What the toll earns under nature's answer. The backtest says what it really earned."""
        return self.toll * self.usage

    @property
    def recommended_toll(self) -> float:
        """What the recommended rule charges in place of `toll`."""
        return self._main_toll(self.recommendation.rule)

    def summary(self) -> dict[str, Any]:
        """The headline figures, as plain values."""
        return {
            "toll": self.toll,
            "recommendation": {
                **asdict(self.recommendation),
                "toll": self.recommended_toll,
                "tolls": dict(zip(self.problem.arcs, self.recommended_tolls.tolist(), strict=True)),
            },
            "usage": self.usage,
            "revenue": self.revenue,
            "nature": self.settings.nature,
            "method": self.method,
            "status": str(self.status),
            "seconds": self.seconds,
            "observations": self.problem.observations,
            "mean_limits": [self.moments.mean, self.moments.mean_high],
            "kappa": self.moments.kappa,
            "tolls": dict(zip(self.problem.arcs, self.tolls.tolist(), strict=True)),
            "rule_tolls": {rule: self._main_toll(rule) for rule in self.rule_tolls},
            "backtest": asdict(self.backtest) if self.backtest else None,
            "notes": list(self.notes),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tolls, the curves and the backtest, by file name."""
        rule = self.recommendation.rule
        tables = {"tolls": arc_table(self.problem.arcs, self.rule_tolls, rule), **self._curves}
        if self.problem.paths.size > 1:
            tables["paths"] = self._path_table()
        if self.backtest:
            tables["backtest"] = backtest_table(self.backtest, rule)
            tables["backtest"].insert(1, "toll", list(map(self._main_toll, self.backtest.scores)))
        return {name: table.copy() for name, table in tables.items()}

    @cached_property
    def _curves(self) -> dict[str, pd.DataFrame]:
        curves = NatureCurves(self.moments, self.method, self.settings)
        savings = self.problem.savings[: self.problem.observations, self.main_path]
        return {
            "revenue_by_toll": curves.by_toll(savings, self.toll),
            "revenue_by_kappa": curves.by_kappa(),
            "toll_by_usage": curves.by_usage(),
        }

    def _main_toll(self, rule: str) -> float:
        return float(self.problem.paths[self.main_path] @ self.rule_tolls[rule])

    def _path_table(self) -> pd.DataFrame:
        history = self.problem.history(slice(self.problem.observations))
        taken = history.choices(self.tolls)[:, None] == np.arange(len(history.paths))
        names = np.array(self.problem.arcs)
        table = pd.DataFrame(
            {
                "arcs": [" + ".join(names[crossed]) for crossed in history.paths],
                "mean_saving": history.savings.mean(axis=0),
                "limit": self.limits,
                "toll": history.paths @ self.tolls,
                "share_of_history": taken.mean(axis=0),
            }
        )
        return table.dropna().sort_values("share_of_history", ascending=False, ignore_index=True)


def arc_table(arcs: Sequence[str], rule_tolls: dict[str, Floats], recommended: str) -> pd.DataFrame:
    """Each arc's robust toll, its tolls under the other rules, and the one recommended."""
    named = {**rule_tolls, "recommended": rule_tolls[recommended]}
    others = {f"{rule}_toll": tolls for rule, tolls in named.items() if rule != ROBUST}
    return pd.DataFrame({"arc": arcs, "toll": rule_tolls[ROBUST], **others})


def backtest_table(backtest: Backtest, recommended: str) -> pd.DataFrame:
    """A row for each rule."""
    rows = []
    for rule, score in backtest.scores.items():
        row: dict[str, Any] = {"rule": rule, "usage": score.usage}
        for name in ("revenue", "regret", "lead"):
            row |= getattr(score, name).columns(name)
        rows.append(row | {"trusted": rule == backtest.trusted, "recommended": rule == recommended})
    return pd.DataFrame(rows)
