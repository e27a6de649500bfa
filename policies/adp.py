"""Approximate dynamic programming: solve each period with a value on where vehicles arrive."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, PickledByFields, freeze, read_only
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.fingerprint import added
from fleetsim.policy import Decision, PathProfits, State
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.learning.paths import CompiledPaths
from policies.learning.rents import Rents, check_slopes
from policies.period.graph import Functions
from policies.period.problem import PeriodProblem
from policies.period.solvers import Solver, period_solver


@brief
@dataclass(frozen=True, eq=False)
class ValuePolicy(PickledByFields):
    """Earn most from the known loads, plus a concave value of where the vehicles then arrive.

    `slopes[period, lead − 1, location, segment]` is the value of one more vehicle that arrives
    there `lead` periods after that period (Godfrey and Powell, 2002). Segments are single vehicles
    up to 64, and then grow. With notice, the period is the last whose loads are known.

    A trained policy dispatches by its `rents`, which also count the vehicles due at other leads.
    Its `slopes` sum them up, and a policy that is given other slopes drops them.
    """

    slopes: Floats
    solver: Solver = "compiled"
    rents: Rents | None = added(None)  # noqa: RUF009

    def __post_init__(self) -> None:
        if self.rents is not None and np.array_equal(self.slopes, self.rents.by_arrival):
            object.__setattr__(self, "slopes", self.rents.by_arrival)
        else:
            object.__setattr__(self, "rents", None)
            freeze(self, np.float64, "slopes")
            check_slopes(self.slopes)
        period_solver(self.solver)

    @classmethod
    def of(cls, rents: Rents, solver: Solver = "compiled") -> "ValuePolicy":
        """The policy that dispatches by these rents."""
        return cls(rents.by_arrival, solver, rents)

    def __call__(self, state: State) -> Decision:
        return period_solver(self.solver)(self.problem(state)).decision

    def problem(self, state: State) -> PeriodProblem:
        """The flow problem whose answer is the decision in this state."""
        self.check(state.scenario)
        return PeriodProblem.of(state, (self.rents or self).slopes, self.rents is not None)

    @property
    def functions(self) -> Functions:
        return as_functions((self.rents or self).slopes, chained=self.rents is not None)

    def compile(self, scenario: Scenario, prices: Prices) -> PathProfits | None:
        """The whole-path loop, unless OR-Tools was chosen."""
        self.check(scenario)
        return (
            CompiledPaths(scenario, prices, self.functions) if self.solver == "compiled" else None
        )

    def arrays(self) -> dict[str, Floats]:
        """All that was learned, for a file. Each array's third axis is the locations."""
        if self.rents is None:
            return {"slopes": self.slopes}
        return {"slopes": self.slopes, "rents": self.rents.slopes, "usual": self.rents.usual}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, Floats], solver: Solver = "compiled"
    ) -> "ValuePolicy":
        """The policy whose `arrays` these are."""
        if "rents" in arrays:
            return cls.of(Rents(arrays["rents"], arrays["usual"]), solver)
        return cls(arrays["slopes"], solver)

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario that these value functions do not cover."""
        if self.slopes.shape[:3] != function_shape(scenario):
            describe = "{} periods, trips of up to {} periods and {} locations".format
            raise InputError(
                f"the policy was trained for {describe(*self.slopes.shape[:3])}, but the scenario "
                f"has {describe(*function_shape(scenario))}; train a policy for this scenario"
            )


def function_shape(scenario: Scenario) -> tuple[int, int, int]:
    """There is a value function for each period, lead and location."""
    return scenario.periods, scenario.longest_trip, len(scenario.locations)


def as_functions(slopes: Floats, chained: bool) -> Functions:
    """Slopes by period, lead, location and segment, as the compiled loops read them."""
    return Functions(read_only(slopes.reshape(len(slopes), -1, slopes.shape[-1])), chained)
