"""What `optimize` hands back, whatever the method."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from fleetsim.display import brief
from fleetsim.evaluation import Evaluation
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary
from fleetsim.scenario import Scenario
from fleetsim.statistics import Estimate
from policies.period.solvers import Solver
from pricing.locks import Locks, locks_table
from pricing.spot.outcome import Spot
from pricing.status import Status
from pricing.stochastic.hedging.outcome import Hedge


@dataclass(frozen=True)
class Cash:
    """Profit, baseline and gain without the costs of refused loads."""

    profit: Estimate
    baseline: Estimate
    gain: Estimate


@brief
@dataclass(frozen=True, eq=False, kw_only=True)
class FleetResult:
    """Prices, a dispatch policy that suits them, and the evidence of what they earn.

    `baseline` is today's rates under `baseline_policy`, which was trained for them, so `gain` is
    what pricing alone adds. All three estimates come from `replications` paths that the search
    never saw, and are per cycle if the scenario repeats. No prices within the lanes' limits earn
    more than `bound` in expectation. `operations` and `baseline_operations` come from the same
    paths, whose own figures are in `evaluation` and `baseline_evaluation`.

    `kept_today` says that the search's prices tested worse than today's, so that `prices`
    are today's, moved within the limits.

    `bound_kind` names the bound: "market", "hindsight" or "fluid", whichever was least, or else
    "known loads". `fluid_bound` is the fluid one, where the loads are random.

    If the rates were found for a policy that was given, `given_policy` names it, and it is both
    `policy` and `baseline_policy`. `locked` has the rates, by lane, that were held fixed.
    If the rates are hedged, `hedge` has what they gain across the range of elasticities.
    If spot rates were asked for, `spot` has them, and what they add to `prices`.

    The methods for known loads give exact figures, no replications, and the dispatch `plan`.
    """

    scenario: Scenario
    method: str
    vary: Vary
    seed: int
    status: Status
    seconds: float
    prices: Prices
    policy: Policy
    baseline_policy: Policy
    profit: Estimate
    baseline: Estimate
    gain: Estimate
    bound: float
    replications: int
    operations: Mapping[str, Estimate]
    baseline_operations: Mapping[str, Estimate]
    trace: pd.DataFrame
    bound_kind: str = "fluid"
    fluid_bound: float | None = None
    kept_today: bool = False
    plan: pd.DataFrame | None = None
    given_policy: str | None = None
    solver: Solver = "compiled"
    locked: Locks = field(default_factory=dict)
    hedge: Hedge | None = None
    spot: Spot | None = None
    evaluation: Evaluation | None = None
    baseline_evaluation: Evaluation | None = None

    @property
    def cash(self) -> Cash:
        """Profit, baseline and gain without refusal costs."""
        if self.evaluation and self.baseline_evaluation:
            found, today = self.evaluation.cash, self.baseline_evaluation.cash
            return Cash(found.profit, today.profit, found.gain_over(today))
        if "cash" not in self.operations:
            return Cash(self.profit, self.baseline, self.gain)
        profit, baseline = self.operations["cash"], self.baseline_operations["cash"]
        return Cash(profit, baseline, Estimate.exact(profit.mean - baseline.mean))

    @property
    def warm_up(self) -> int | None:
        """The cycles of warm-up on the paths of the new rates, if any paths were played."""
        return self.evaluation.warm_up if self.evaluation else None

    @property
    def baseline_warm_up(self) -> int | None:
        """The same for today's rates."""
        return self.baseline_evaluation.warm_up if self.baseline_evaluation else None

    @property
    def settled(self) -> bool:
        """False if the profit or the baseline still depends on the warm-up."""
        return all(each.settled for each in (self.evaluation, self.baseline_evaluation) if each)

    @property
    def gap(self) -> float:
        """The share of the bound that the prices do not reach."""
        return 1 - self.profit.mean / self.bound if self.bound > 0 else 0.0

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that a run folder holds, by file name."""
        tables = {"prices": self.prices.table(self.scenario), "trace": self.trace}
        if self.locked:
            tables["locked"] = locks_table(self.scenario, self.locked)
        return tables if self.plan is None else tables | {"plan": self.plan}

    def summary(self) -> dict[str, Any]:
        """The figures, as the command's JSON gives them."""
        return {
            "method": self.method,
            "policy": self.given_policy or "adp",
            "solver": self.solver,
            "vary": self.vary,
            "seed": self.seed,
            "status": str(self.status),
            "profit": asdict(self.profit),
            "baseline": asdict(self.baseline),
            "gain": asdict(self.gain),
            "hedge": self.hedge.summary() if self.hedge else None,
            **({"spot": self.spot.summary()} if self.spot else {}),
            "cash": asdict(self.cash),
            "bound": self.bound,
            "bound_kind": self.bound_kind,
            "fluid_bound": self.fluid_bound,
            "gap": self.gap,
            "per_cycle": self.scenario.repeats,
            "elasticity_source": self.scenario.elasticity_source,
            "kept_today": self.kept_today,
            "locked_lanes": len(self.locked),
            "replications": self.replications,
            "warm_up": self.warm_up,
            "baseline_warm_up": self.baseline_warm_up,
            "settled": self.settled,
            "operations": {name: asdict(value) for name, value in self.operations.items()},
            "baseline_operations": {
                name: asdict(value) for name, value in self.baseline_operations.items()
            },
            "seconds": self.seconds,
        }

    def __str__(self) -> str:
        assumed = " (at an assumed elasticity)" * (self.scenario.elasticity_source == "assumed")
        policy = f" for {self.given_policy}" if self.given_policy else ""
        worst = f", {self.hedge}" if self.hedge else ""
        spot = f"; {self.spot}" if self.spot else ""
        return (
            f"profit {self.profit}, baseline {self.baseline}, gain {self.gain}{assumed}{worst}, "
            f"bound {Estimate.exact(self.bound)} ({self.method}{policy}, {self.status}){spot}"
        )
