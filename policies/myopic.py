"""The myopic policy: solve each period as if nothing came after it."""

from dataclasses import dataclass

import numpy as np

from fleetsim.policy import Decision, PathProfits, State
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.adp import Solver, ValuePolicy, function_shape, period_solver
from policies.period.problem import PeriodProblem


@dataclass(frozen=True)
class MyopicPolicy:
    """Take the loads that earn most now, and never move empty."""

    solver: Solver = "compiled"

    def __call__(self, state: State) -> Decision:
        no_future = np.zeros((*state.inbound.shape, 1))
        decision = period_solver(self.solver)(PeriodProblem.of(state, no_future))
        # Where miles are free an empty move ties with waiting.
        return Decision(decision.loads)

    def compile(self, scenario: Scenario, prices: Prices) -> PathProfits | None:
        """The whole-path loop, unless OR-Tools was chosen."""
        no_future = ValuePolicy(np.zeros((*function_shape(scenario), 1)), self.solver)
        return no_future.compile(scenario, prices)
