"""The default search for a given policy: averaged Newton steps, until a t-test finds no gain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetsim.arrays import Bools, Floats
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary, block_limits, block_rates, block_sums, price_blocks
from fleetsim.progress import Update
from fleetsim.scenario import Scenario
from fleetsim.statistics import is_better
from fleetsim.streams import Purpose, Stream
from pricing.status import Clock, Status
from pricing.stochastic.aim import MARGINAL_REFUSALS, Aim, state_of_case, states_by_case
from pricing.stochastic.default_search.search import SearchSettings
from pricing.stochastic.derivatives.sample_path import DerivativeEstimator
from pricing.stochastic.effort import default_min_steps
from pricing.stochastic.given_policy.value_learning import FEW_LOADS, paths_for
from pricing.stochastic.search import Proposal, trace_table

_STEP_CYCLES = 32
_FIRST_TEST_STEPS = 4
# Where demand is nearly flat the curvature says little, so no full step goes further than this.
_LONGEST_STEP = 0.3
# A lane that is seldom hauled is also seldom seen, so its steps are not scaled up without limit.
_LEAST_SHARE = 0.25
# A lane counts as shunned if the policy hauls less than this share of its loads.
_SHUNNED_SHARE = 0.03


def paths_in_steps(steps: int, scenario: Scenario) -> int:
    return steps * paths_for(_STEP_CYCLES, scenario)


class GivenPolicySearch:
    """A `PriceSearch` that leaves the policy as it is. `rates` are by block of periods and lane."""

    def __init__(
        self,
        scenario: Scenario,
        start: Prices,
        policy: Policy,
        vary: Vary,
        settings: SearchSettings,
        seed: int,
        pool: PathPool,
        aim: Aim | None = None,
    ) -> None:
        self.scenario, self.policy, self.settings, self.pool = scenario, policy, settings, pool
        self.blocks, self.stream = price_blocks(scenario, vary), Stream(seed, Purpose.SEARCH)
        self.aim = aim or Aim(scenario)
        self.estimators = [
            DerivativeEstimator(case, vary, "likelihood-ratio", pool) for case in self.aim.scenarios
        ]
        self.step_paths = paths_in_steps(1, scenario)
        self.min_paths = (
            settings.min_paths or default_min_steps(scenario, self.step_paths) * self.step_paths
        )
        self.test_keys = Stream(seed, Purpose.STOP).keys(settings.test_paths)
        self.rates = block_rates(start, scenario, self.blocks)
        self.limits = block_limits(scenario, self.blocks)
        self.average, self.steps = self.rates, 0
        self.incumbent_profits = np.empty(0)
        self.trace: list[list[float]] = []
        self.clock, self.earlier_seconds = Clock(), 0.0

    @property
    def paths(self) -> int:
        return self.steps * self.step_paths

    def step(self) -> Status | None:
        if not self._is_test_due:
            self._move()
        return self._test() if self._is_test_due else None

    def best(self) -> Proposal:
        others = [self.policy] * (len(self.estimators) - 1)
        return Proposal(self._latest(), self.policy, trace_table(self.trace), others)

    def update(self) -> Update:
        note = f", profit about {self.trace[-1][2]:,.0f}" if self.trace else ""
        return Update("Searching for prices", self.paths, note=f"{self.paths:,} paths{note}")

    def state(self) -> dict[str, Any]:
        by_case = states_by_case([estimator.state() for estimator in self.estimators])
        return (
            by_case
            | self.aim.state()
            | {
                "rates": self.rates,
                "average": self.average,
                "steps": self.steps,
                "incumbent_profits": self.incumbent_profits,
                "trace": np.array(self.trace),
                "seconds": self._seconds(),
            }
        )

    def restore(self, state: Mapping[str, Any]) -> None:
        for case, estimator in enumerate(self.estimators):
            estimator.restore(state_of_case(state, case))
        self.aim.restore(state)
        self.rates, self.average, self.steps = state["rates"], state["average"], int(state["steps"])
        self.incumbent_profits, self.trace = state["incumbent_profits"], state["trace"].tolist()
        self.earlier_seconds = float(state["seconds"])

    def _move(self) -> None:
        slopes = np.array([self._slopes(estimator) for estimator in self.estimators])
        derivative, curvature = self.aim.blend(slopes)
        full_step = derivative / np.where(curvature > 0, curvature, np.inf)
        longest = _LONGEST_STEP * self.scenario.todays_rates
        # A shunned lane shows no derivative. It earns nothing, so a higher rate is free to try.
        full_step = np.where(self._shunned(), longest, np.clip(full_step, -longest, longest))
        move = full_step * 4 / (8 + self.steps)
        self.rates = np.clip(self.rates + move, *self.limits)
        self.steps += 1
        share = 4 / (3 + self.steps)
        self.average = self.average + share * (self.rates - self.average)
        self.aim.observe(slopes, share)

    def _slopes(self, estimator: DerivativeEstimator) -> list[Floats]:
        """One case's derivative, curvature and derivative of refusal costs."""
        case, terms = estimator.scenario, estimator.scenario.terms
        prices = Prices(self.rates[self.blocks])
        found = estimator(prices, self.policy, self.stream.keys(self.step_paths, self.paths))
        hauled = case.loads * np.maximum(estimator.values.share, _LEAST_SHARE)
        slope = terms.response(prices.rates)[1]
        curvature = hauled * np.maximum(-2 * slope, 1e-9 / terms.rate) * terms.miles
        refusals = case.loads * slope * case.refusal_costs * MARGINAL_REFUSALS
        return [found.steepest, *(block_sums(each, self.blocks) for each in (curvature, refusals))]

    def _shunned(self) -> Bools:
        values = self.estimators[0].values
        offered, taken = (block_sums(each, self.blocks) for each in (values.offered, values.taken))
        return (offered > FEW_LOADS) & (taken < _SHUNNED_SHARE * offered)

    @property
    def _is_test_due(self) -> bool:
        is_last = self.paths >= self.settings.max_paths
        return is_last or self.steps >= _FIRST_TEST_STEPS << len(self.trace)

    def _test(self) -> Status | None:
        """Prices that beat the incumbent replace it. Gives the reason to stop, if there is one."""
        policies = [self.policy] * len(self.estimators)
        profits = self.aim.test(self._latest(), policies, self.test_keys, self.pool)
        if len(profits) < len(self.test_keys):
            return Status.TIME_LIMIT
        level = self.settings.significance
        accepted = not self.trace or is_better(
            profits - self.aim.least_gain, self.incumbent_profits, level
        )
        if accepted:
            self.incumbent_profits = profits
        paths = self.paths + len(self.test_keys) * (len(self.trace) + 1)
        self.trace.append([paths, self._seconds(), float(profits.mean()), accepted])
        if not accepted and self.paths >= self.min_paths:
            return Status.CONVERGED
        return Status.ITERATION_LIMIT if self.paths >= self.settings.max_paths else None

    def _latest(self) -> Prices:
        return Prices(np.clip(self.average, *self.limits)[self.blocks])

    def _seconds(self) -> float:
        return self.earlier_seconds + self.clock.seconds
