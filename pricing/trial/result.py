"""What `design_trial` hands back."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import Estimate
from pricing.trial.design import LARGEST_CHANGE, MOST_WEEKS, TrialDesign
from pricing.trial.precision import Precision


@dataclass(frozen=True, eq=False, kw_only=True)
class TrialResult:
    """A price test, what it should show, and what it should cost.

    `cost` is the profit given up in all its weeks, against the rates that it is centred on, from
    `replications` paths that no training saw. `sensitive_cost` is the same at the top of the
    scenario's `elasticity_range`, if it has one.
    """

    design: TrialDesign
    change: float
    precision: Precision
    cost: Estimate
    sensitive_cost: Estimate | None
    replications: int
    seed: int

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings: of a test too small to learn from, and of limits that narrow it."""
        design, notes = self.design, []
        if not self.precision.is_useful:
            notes.append(_too_small(self.precision, design.weeks))
        spread = (design.up_rate - design.down_rate) / (design.up_rate + design.down_rate)
        if narrowed := int(((design.direction != 0) & (spread < 0.99 * self.change)).sum()):
            notes.append(
                f"On {narrowed:,} of {len(spread):,} lanes the limits leave less than "
                f"{self.change * 100:g}% either way, so those rates move less."
            )
        if design.scenario.period_hours is None:
            notes.append("The scenario has no period_hours, so a period is taken to be a day.")
        return tuple(notes)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that a trial folder holds, by file name."""
        design = self.design
        return {"prices": design.prices.table(design.scenario), "trial": design.table()}

    def summary(self) -> dict[str, Any]:
        """The figures, as the command's JSON gives them."""
        down, held, up = np.bincount(self.design.direction + 1, minlength=3).tolist()
        return {
            "weeks": self.design.weeks,
            "change": self.change,
            "lanes_up": up,
            "lanes_down": down,
            "lanes_held": held,
            "precision": asdict(self.precision) | {"is_useful": self.precision.is_useful},
            "cost": asdict(self.cost),
            "sensitive_cost": self.sensitive_cost and asdict(self.sensitive_cost),
            "replications": self.replications,
            "seed": self.seed,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return (
            f"<TrialResult: {self.design.weeks} weeks, elasticity to within "
            f"± {self.precision.margin:.2g}, cost {self.cost}>"
        )


def _too_small(precision: Precision, weeks: int) -> str:
    if math.isinf(precision.margin) and not precision.weeks_needed:
        return (
            "Too few lanes carry the loads of this test to tell the effect of price from their own "
            "ups and downs, however long it runs. Hold fewer lanes out, or fit with more markets."
        )
    problem = f"There are too few loads to learn much by week {weeks}."
    if needed := precision.weeks_needed:
        remedy = f"A test of {needed} weeks would do (--weeks {needed})."
    else:
        remedy = f"With rates moved this little, not even {MOST_WEEKS} weeks would do."
    if precision.change_needed > LARGEST_CHANGE:
        return f"{problem} {remedy}"
    percent = math.ceil(100 * precision.change_needed)
    return (
        f"{problem} {remedy} In the time asked for, rates would have to move {percent}% either "
        f"way (--change {percent}%), with limits that allow it."
    )
