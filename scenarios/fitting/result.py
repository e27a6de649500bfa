"""What a fit gives back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from fleetsim import Estimate, Scenario
from fleetsim.display import brief
from fleetsim.history import History
from scenarios.fitting.matching import FleetMatch
from scenarios.fitting.trial import ObservedTrial


@brief
@dataclass(frozen=True, eq=False)
class FitResult:
    """A scenario, and the account of how the history became it.

    `columns` is the header taken for each role. `set_aside` has the rows that were not used, and
    `adjusted` those used with a price ignored or a distance filled in, each with its reason.
    `markets` says which market each place went to. `elasticity` is None if it was assumed.
    `trial` is the price test that the history was said to hold, if any. `drift` is how far its
    lanes wander by themselves, for `design_trial`. `fleet` says what the rows were taken for, and
    how the fleet was matched to them.
    """

    scenario: Scenario
    columns: Mapping[str, str]
    notes: tuple[str, ...]
    rows_read: int
    set_aside: pd.DataFrame
    adjusted: pd.DataFrame
    markets: pd.DataFrame | None
    elasticity: Estimate | None
    trial: ObservedTrial | None = None
    drift: float | None = None
    fleet: FleetMatch = field(default_factory=FleetMatch)

    @property
    def rows_used(self) -> int:
        """The rows read, less those set aside."""
        return self.rows_read - len(self.set_aside)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that go beside the scenario's own, by file stem."""
        tables = {"set-aside": self.set_aside, "adjusted": self.adjusted}
        return tables if self.markets is None else tables | {"markets": self.markets}

    def summary(self) -> dict[str, Any]:
        """The figures of the fit, as plain values."""
        scenario = self.scenario
        return {
            "rows_read": self.rows_read,
            "rows_used": self.rows_used,
            "rows_set_aside": len(self.set_aside),
            "set_aside": _by_reason(self.set_aside),
            "adjusted": _by_reason(self.adjusted),
            "columns": dict(self.columns),
            "locations": len(scenario.locations),
            "lanes": len(scenario.lanes),
            "periods": scenario.periods,
            "repeats": scenario.repeats,
            "unit": scenario.unit,
            "loads": round(float(scenario.loads.sum()), 3),
            "elasticity_source": scenario.elasticity_source,
            "elasticity": asdict(self.elasticity or Estimate.exact(scenario.lanes.elasticity[0])),
            "elasticity_range": scenario.elasticity_range and list(scenario.elasticity_range),
            "trial": self.trial and self.trial.summary(),
            "drift": self.drift,
            **asdict(self.fleet),
            "vehicles": scenario.fleet,
            "notice": scenario.notice,
            "refusal_cost": scenario.refusal_cost,
            "refusal_cost_source": scenario.refusal_cost_source,
            "deadhead": round(scenario.mean_deadhead, 2),
            "equipment": [kind for kind in scenario.locations.kinds if kind],
            "history": scenario.history and _totals(scenario.history),
            "notes": list(self.notes),
        }


def _totals(history: History) -> dict[str, Any]:
    return {name: value for name, value in vars(history).items() if name != "markets"}


def _by_reason(rows: pd.DataFrame) -> dict[str, int]:
    counts = rows["reason"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    return {str(reason): int(count) for reason, count in counts.items()}
