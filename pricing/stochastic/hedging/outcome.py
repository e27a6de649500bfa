"""What hedged rates gain across their range."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fleetsim.evaluation import Evaluation
from fleetsim.statistics import Estimate


@dataclass(frozen=True)
class CaseGain:
    """The gain over today's rates if every elasticity is `multiple` times the scenario's.

    `cash_gain` leaves refusal costs out.
    """

    multiple: float
    gain: Estimate
    cash_gain: Estimate

    @classmethod
    def of(cls, multiple: float, found: Evaluation, baseline: Evaluation) -> "CaseGain":
        paths = min(len(found.profits), len(baseline.profits))
        found, baseline = found.first(paths), baseline.first(paths)
        return cls(multiple, found.gain_over(baseline), found.cash.gain_over(baseline.cash))

    def figure(self, in_cash: bool) -> Estimate:
        return self.cash_gain if in_cash else self.gain


@dataclass(frozen=True)
class Hedge:
    """The gains of one set of rates at the low end, the middle and the high end of a range.

    They come from the paths of the result's own gain. Each case has its `weights` in the average.
    `in_cash` says that refusal costs are not real money here, so that cash was guarded as well as
    profit, and that `worst` and `average_gain` go by it. `share_of_move` is below 1 where the
    search's rates had to be drawn back toward today's, and 0 where today's were kept.
    """

    cases: tuple[CaseGain, ...]
    weights: tuple[float, ...]
    in_cash: bool
    share_of_move: float

    @property
    def low(self) -> float:
        return self.cases[0].multiple

    @property
    def high(self) -> float:
        return self.cases[-1].multiple

    @property
    def worst(self) -> CaseGain:
        """The case of least gain."""
        return min(self.cases, key=lambda case: case.figure(self.in_cash).mean)

    @property
    def worst_gain(self) -> Estimate:
        return self.worst.figure(self.in_cash)

    @property
    def average_gain(self) -> Estimate:
        return self.average([case.figure(self.in_cash) for case in self.cases])

    def average(self, by_case: list[Estimate]) -> Estimate:
        """The cases share their paths, so the margins are averaged too, which errs wide."""
        ends = np.average([list(asdict(each).values()) for each in by_case], 0, self.weights)
        return Estimate(*ends.tolist())

    def __str__(self) -> str:
        figure = "cash gain" if self.in_cash else "gain"
        span = f"{self.low:.3g} to {self.high:.3g} times the elasticity"
        return f"worst {figure} {self.worst_gain} from {span}"

    def summary(self) -> dict[str, Any]:
        """The figures, as the command's JSON gives them under `hedge`."""
        weighted = zip(self.cases, self.weights, strict=True)
        return {
            "low": self.low,
            "high": self.high,
            "in_cash": self.in_cash,
            "worst_gain": asdict(self.worst_gain),
            "worst_multiple": self.worst.multiple,
            "average_gain": asdict(self.average_gain),
            "share_of_move": self.share_of_move,
            "cases": [asdict(case) | {"weight": weight} for case, weight in weighted],
        }
