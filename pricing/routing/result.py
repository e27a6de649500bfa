"""The answer to a routing problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.display import brief
from pricing.routing.baselines import PRICING_ONLY
from pricing.routing.bound import relative_gap
from pricing.routing.plan import RoutingPlan
from pricing.routing.problem import RoutingProblem
from pricing.status import Status

TOGETHER = "pricing and routing"


@brief
@dataclass(frozen=True, eq=False)
class RoutingResult:
    """A feasible `plan`, and a `bound` that no plan's profit can pass.

    `shadow_prices` give the worth of one more unit of capacity on each arc. `baselines` holds the
    plans "pricing only" and "pricing then routing"; where they are missing, `notes` say why.
    """

    problem: RoutingProblem = field(repr=False)
    method: str
    status: Status
    seconds: float
    plan: RoutingPlan
    bound: float
    shadow_prices: Floats = field(repr=False)
    baselines: Mapping[str, RoutingPlan]
    trace: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def profit(self) -> float:
        return self.plan.profit

    @property
    def gap(self) -> float:
        """The most by which profit can fall short of the optimum, as a share."""
        return relative_gap(self.profit, self.bound)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables `prices`, `paths`, `arcs`, `comparison` and `trace`."""
        tables = self.plan.tables()
        tables["arcs"]["shadow_price"] = self.shadow_prices
        if PRICING_ONLY in self.baselines:
            tables["prices"]["baseline_price"] = self.baselines[PRICING_ONLY].prices
            tables["prices"]["baseline_volume"] = self.baselines[PRICING_ONLY].volumes
        return {**tables, "comparison": pd.DataFrame(self._comparison()), "trace": self.trace}

    def summary(self) -> dict[str, Any]:
        """The headline figures, as plain values."""
        return {
            "method": self.method,
            "status": str(self.status),
            "profit": self.profit,
            "bound": self.bound,
            "gap": self.gap,
            "revenue": self.plan.revenue,
            "cost": self.plan.cost,
            "volume": float(self.plan.volumes.sum()),
            "nodes": len(self.problem.nodes),
            "arcs": len(self.problem.arcs),
            "pairs": len(self.problem.demands),
            "iterations": int(self.trace["iteration"].iloc[-1]),
            "seconds": self.seconds,
            "comparison": self._comparison(),
            "notes": list(self.notes),
        }

    def _comparison(self) -> list[dict[str, Any]]:
        """`gain` is a share of the profit of pricing only, so it needs that to be above zero."""
        base = self.baselines[PRICING_ONLY].profit if self.baselines else 0.0
        return [
            {
                "setting": setting,
                "profit": plan.profit,
                "gain": plan.profit / base - 1 if base > 0 else np.nan,
                "volume": float(plan.volumes.sum()),
                "capacity_use": plan.capacity_use,
            }
            for setting, plan in {**self.baselines, TOGETHER: self.plan}.items()
        ]
