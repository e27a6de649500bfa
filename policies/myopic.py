"""The myopic policy: solve each period as if nothing came after it."""

from dataclasses import dataclass

import numpy as np

from fleetsim.policy import Decision, PathProfits, State
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.adp import ValuePolicy, function_shape
from policies.period.problem import PeriodProblem
from policies.period.solvers import Solver, period_solver


@dataclass(frozen=True)
class MyopicPolicy:
    """Earn most from the loads that are known, and so move empty only to reach one of them."""

    solver: Solver = "compiled"

    def __call__(self, state: State) -> Decision:
        problem = PeriodProblem.of(state, np.zeros((1, *state.inbound.shape, 1)))
        decision = period_solver(self.solver)(problem).decision
        # Where miles are free an empty move ties with waiting.
        return decision if len(problem.loads) > 1 else Decision(decision.loads)

    def compile(self, scenario: Scenario, prices: Prices) -> PathProfits | None:
        """The whole-path loop, unless OR-Tools was chosen."""
        return self.as_value_policy(scenario).compile(scenario, prices)

    def as_value_policy(self, scenario: Scenario) -> ValuePolicy:
        """The same policy, as value functions that are zero."""
        return ValuePolicy(np.zeros((*function_shape(scenario), 1)), self.solver)
