"""The default search: from fluid prices, learn prices and policy together from the same paths."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.deadline import out_of_time
from fleetsim.errors import InputError
from fleetsim.path_pool import PathPool
from fleetsim.prices import Prices, Vary, block_limits, block_starts, price_blocks
from fleetsim.progress import Update
from fleetsim.streams import Purpose, Stream
from policies.adp import ValuePolicy
from policies.bounds.fluid import Fluid, rough_values
from policies.learning.batches import BATCH
from policies.learning.training import Learner
from policies.period.solvers import Solver
from pricing.status import Clock, Status
from pricing.stochastic.aim import Aim, blank_slopes, state_of_case, states_by_case
from pricing.stochastic.default_search.case_fleet import CaseFleet
from pricing.stochastic.default_search.price_step import stepped
from pricing.stochastic.default_search.stopping import StoppingTest
from pricing.stochastic.effort import default_min_paths, rationed
from pricing.stochastic.search import Proposal, trace_table

# Tests cost far more with notice, several fleets or very long paths, so the first then comes later.
_FIRST_TEST, _FIRST_DEAR_TEST = 32, 128
# Prices wait while the slopes, which start flat, take their shape.
_SHAPING_PATHS = 16


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """When the default search stops.

    Each time that its learning paths have doubled, it tests its prices against those of the test
    before, on `test_paths` paths. It stops at the first test, from `min_paths` on, that finds no
    gain worth the work at the level `significance`, or else at `max_paths`. By default `min_paths`
    is 512, or up to 2,048 where trips are long or a small scenario repeats. Where paths are both
    dear and very long, a test takes as few as a quarter of its paths.
    """

    min_paths: int | None = None
    max_paths: int = 4096
    test_paths: int = 64
    significance: float = 0.05

    def __post_init__(self) -> None:
        too_few = self.min_paths is not None and self.min_paths < 1
        if too_few or self.max_paths < 1 or self.test_paths < 2:
            raise InputError("give min_paths and max_paths from 1, and test_paths from 2")
        if not 0 < self.significance < 1:
            raise InputError(f"significance is {self.significance}; give a level between 0 and 1")


class DefaultSearch:
    """A `PriceSearch` whose every batch of paths moves both the prices and the slopes.

    It runs a fleet for each scenario of its `aim`, by default the fluid problem's alone. All are
    offered the same `price`, which is relative to today's, by block of periods and lane.
    """

    def __init__(
        self,
        fluid: Fluid,
        vary: Vary | None,
        settings: SearchSettings,
        seed: int,
        workers: int,
        start: Prices | None = None,
        solver: Solver = "compiled",
        aim: Aim | None = None,
    ) -> None:
        self.scenario = scenario = fluid.scenario
        self.settings, self.workers = settings, workers
        self.min_paths = settings.min_paths or default_min_paths(scenario)
        self.blocks, self.aim = price_blocks(scenario, vary), aim or Aim(scenario)
        start, stream = start or fluid.prices(vary), Stream(seed, Purpose.SEARCH)
        self.price = start.rates[block_starts(self.blocks)] / scenario.todays_rates
        self.limits = block_limits(scenario, self.blocks)
        self.average, self.fleets = self.price.copy(), list[CaseFleet]()
        for case in self.aim.scenarios:
            values = fluid.arrival_values if case is scenario else rough_values(case, start)
            learner = Learner(
                case, start, values, stream, workers, solver, planned_paths=self.min_paths
            )
            self.fleets.append(CaseFleet(learner, self.blocks, self.price, workers))
        self.slopes = blank_slopes(len(self.fleets), self.price.shape)
        test_paths = rationed(settings.test_paths, scenario, self.aim.warm_up)
        self.stopping = StoppingTest(self.aim, test_paths, settings.significance, seed)
        self.trace: list[list[float]] = []
        self.clock, self.earlier_seconds = Clock(), fluid.seconds

    @property
    def paths(self) -> int:
        """Those that each fleet has learned from."""
        return self.fleets[0].learner.paths

    def step(self) -> Status | None:
        settings = self.settings
        has_long_paths = self.stopping.size < settings.test_paths
        is_dear = len(self.fleets) > 1 or self.scenario.notice or has_long_paths
        first_test = _FIRST_DEAR_TEST if is_dear else _FIRST_TEST
        test_at = min(first_test << len(self.trace), settings.max_paths)
        if self.paths < test_at:
            self._learn()
        while self.paths < _SHAPING_PATHS and not out_of_time():
            self._learn()
        return None if self.paths < test_at else self._test()

    def best(self) -> Proposal:
        """The latest averages. Prices that a test found to be better go along as their rivals."""
        prices, (policy, *others) = self._latest()
        return Proposal(prices, policy, trace_table(self.trace), others, self.stopping.rivals)

    def update(self) -> Update:
        note = f"{self.paths:,} paths"
        if self.trace:
            note += f", profit about {self.trace[-1][2]:,.0f}"
        return Update("Searching for prices", self.paths, note=note)

    def state(self) -> dict[str, Any]:
        by_case = states_by_case([fleet.learner.state() for fleet in self.fleets])
        return (
            by_case
            | self.aim.state()
            | self.stopping.state()
            | {
                "price": self.price,
                "average_price": self.average,
                "trace": np.array(self.trace),
                "seconds": self._seconds(),
            }
        )

    def restore(self, state: Mapping[str, Any]) -> None:
        self.price[:], self.average[:] = state["price"], state["average_price"]
        for case, fleet in enumerate(self.fleets):
            fleet.learner.restore(state_of_case(state, case))
        self.aim.restore(state)
        self.stopping.restore(state)
        self.trace = state["trace"].tolist()
        self.earlier_seconds = float(state["seconds"])

    def _learn(self) -> None:
        miles, today = self.scenario.lanes.miles, self.scenario.todays_rates
        for fleet, slopes in zip(self.fleets, self.slopes, strict=True):
            fleet.learn(slopes)
        if self.paths <= _SHAPING_PATHS:
            return
        price = stepped(self.price, *self.aim.blend(self.slopes), 80 / (160 + self.paths))
        np.clip(price, *(limit / today for limit in self.limits), out=self.price)
        share = self.fleets[0].learner.averaging_weight
        self.average += share * (self.price - self.average)
        self.aim.observe(self.slopes, share, miles * today / BATCH, today)

    def _test(self) -> Status | None:
        """Test the latest prices, and give the reason to stop if there is one."""
        may_stop, must_stop = self.paths >= self.min_paths, self.paths >= self.settings.max_paths
        with PathPool(self.workers) as pool:
            verdict = self.stopping.test(
                *self._latest(), pool, self.paths / 2, renew=may_stop and not must_stop
            )
        if verdict is None:
            return Status.TIME_LIMIT
        self.trace.append([self.paths + self.stopping.paths, self._seconds(), *verdict])
        if may_stop and not verdict.accepted:
            return Status.CONVERGED
        return Status.ITERATION_LIMIT if must_stop else None

    def _latest(self) -> tuple[Prices, list[ValuePolicy]]:
        rates = np.clip(self.average * self.scenario.todays_rates, *self.limits)
        policies = [fleet.learner.policy() for fleet in self.fleets]
        return Prices(rates[self.blocks]), policies

    def _seconds(self) -> float:
        return self.earlier_seconds + self.clock.seconds
