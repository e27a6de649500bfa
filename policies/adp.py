"""Approximate dynamic programming: solve each period with a value on where vehicles arrive."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np

from fleetsim.arrays import Floats, PickledByFields, freeze, read_only
from fleetsim.errors import InputError, require_choice
from fleetsim.horizon import Horizon
from fleetsim.policy import Decision, PathProfits, State
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.learning.paths import score_paths, starting_supply
from policies.period.graph import moves_of
from policies.period.problem import PeriodProblem, solve_compiled

Solver = Literal["compiled", "ortools"]


@dataclass(frozen=True, eq=False)
class ValuePolicy(PickledByFields):
    """Earn most now plus a separable, piecewise-linear, concave value of where vehicles arrive.

    `slopes[period, lead − 1, location, segment]` is what a decision in that period counts for one
    more vehicle arriving there `lead` periods later (Godfrey and Powell, 2002). One function per
    arrival time, whatever the lead, would overrate long hauls. Segments are single vehicles up to
    64, and then grow.
    """

    slopes: Floats
    solver: Solver = "compiled"

    def __post_init__(self) -> None:
        freeze(self, np.float64, "slopes")
        slopes = self.slopes
        if slopes.ndim != 4 or not slopes.size or not np.isfinite(slopes).all():
            raise InputError("give finite slopes by period, lead, location and segment")
        if (slopes[..., 1:] > slopes[..., :-1]).any():
            raise InputError("a value function's slopes rise; give slopes that fall or stay level")
        period_solver(self.solver)

    def __call__(self, state: State) -> Decision:
        self.check(state.scenario)
        return period_solver(self.solver)(PeriodProblem.of(state, self.slopes[state.period]))

    def compile(self, scenario: Scenario, prices: Prices) -> PathProfits | None:
        """The whole-path loop, unless OR-Tools was chosen."""
        self.check(scenario)
        if self.solver != "compiled":
            return None
        horizon = Horizon.of(scenario)
        return partial(
            score_paths,
            moves_of(scenario),
            by_node(self.slopes),
            scenario.mean_loads(prices.rates),
            scenario.margins(prices.rates),
            starting_supply(scenario, prices),
            horizon.warm_up,
            horizon.scored,
        )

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


def by_node(slopes: Floats) -> Floats:
    """Slopes as the compiled loops read them: by period, arrival node and segment."""
    return read_only(slopes.reshape(len(slopes), -1, slopes.shape[-1]))


def period_solver(name: str) -> Callable[[PeriodProblem], Decision]:
    require_choice("solver", name, get_args(Solver))
    if name == "compiled":
        return solve_compiled
    # OR-Tools is slow to load, and most runs never need it.
    from policies.period.ortools_solver import solve_ortools

    return solve_ortools
