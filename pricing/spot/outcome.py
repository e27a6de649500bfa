"""What spot rates add to the fixed ones of a run."""

from dataclasses import asdict, dataclass
from typing import Any

from fleetsim.display import brief
from fleetsim.evaluation import Evaluation
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.pricing_rule import rule_of
from fleetsim.statistics import Estimate
from pricing.deterministic.repricing import RepricingRule
from pricing.stochastic.hedging.outcome import CaseGain


@brief
@dataclass(frozen=True, eq=False)
class Spot:
    """Spot `prices`, the `policy` that suits them, and their evaluation beside the `fixed` rates'.

    Both come from the same paths, which no search saw. If no rule tested better, `prices` are the
    fixed ones. An `anchored` rule moves around the fixed rates and keeps their level. If those
    are hedged, `cases` has what the rule adds to them across the range of elasticities.
    """

    prices: Prices
    policy: Policy
    evaluation: Evaluation
    fixed: Evaluation
    anchored: bool = False
    cases: tuple[CaseGain, ...] = ()

    @property
    def kept_fixed(self) -> bool:
        return rule_of(self.prices) is None

    @property
    def reprices(self) -> bool:
        """Whether the rule is the rolling one for known loads, and so was not learned."""
        return isinstance(rule_of(self.prices), RepricingRule)

    @property
    def profit(self) -> Estimate:
        return self.evaluation.profit

    @property
    def gain(self) -> Estimate:
        """Over the fixed rates, path by path."""
        return self.evaluation.gain_over(self.fixed)

    @property
    def cash_gain(self) -> Estimate:
        """The same without refusal costs."""
        return self.evaluation.cash.gain_over(self.fixed.cash)

    def summary(self) -> dict[str, Any]:
        """The figures, as the command's JSON gives them under `spot`."""
        return {
            "kept_fixed": self.kept_fixed,
            "rule": None if self.kept_fixed else "reprice" if self.reprices else "learned",
            "anchored": self.anchored,
            **self.evaluation.summary(),
            "fixed_profit": asdict(self.fixed.profit),
            "gain": asdict(self.gain),
            "cash_gain": asdict(self.cash_gain),
            "replications": len(self.evaluation.profits),
            "cases": [asdict(case) for case in self.cases],
        }

    def __str__(self) -> str:
        return "spot rates tested no better" if self.kept_fixed else f"spot rates add {self.gain}"
