"""The default search: from fluid prices, learn prices and policy together from the same paths."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from fleetsim.evaluation import path_profits
from fleetsim.prices import Prices, Vary, block_starts, price_blocks
from fleetsim.progress import Update
from fleetsim.statistics import is_better
from fleetsim.streams import Purpose, Stream
from fleetsim.workers import in_parallel, slices
from policies.adp import ValuePolicy
from policies.bounds.fluid import Fluid
from policies.bounds.fluid_dual import LaneCurves
from policies.learning.training import Learner
from policies.period.solvers import Solver
from pricing.status import Clock, Status
from pricing.stochastic.default_search.price_step import TrialPrices, refresh, step_prices
from pricing.stochastic.effort import default_min_paths
from pricing.stochastic.search import Proposal, trace_table

_FIRST_TEST = 32
# Prices wait while the slopes, which start flat, take their shape.
_SHAPING_PATHS = 16


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """When the default search stops.

    It tests its prices against the incumbent on `test_paths` paths each time that its learning
    paths have doubled. It stops at the first test, from `min_paths` on, that finds no gain at
    the level `significance`, or else at `max_paths`. By default `min_paths` is 512, or up to 2,048
    where trips are long or a small scenario repeats.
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
    """A `PriceSearch` whose every batch of paths moves both the prices and the slopes."""

    def __init__(
        self,
        fluid: Fluid,
        vary: Vary | None,
        settings: SearchSettings,
        seed: int,
        workers: int,
        start: Prices | None = None,
        solver: Solver = "compiled",
    ) -> None:
        self.scenario = scenario = fluid.scenario
        self.settings, self.workers = settings, workers
        self.min_paths = settings.min_paths or default_min_paths(scenario)
        self.blocks, self.curves = price_blocks(scenario, vary), LaneCurves.of(scenario)
        start, stream = start or fluid.prices(vary), Stream(seed, Purpose.SEARCH)
        self.learner = Learner(scenario, start, fluid.arrival_values, stream, workers, solver)
        self.test_keys = Stream(seed, Purpose.STOP).keys(settings.test_paths)
        self.offer = self._offer(start.rates[block_starts(self.blocks)])
        self.average = self.offer.price.copy()
        self.incumbent_profits = np.empty(0)
        self.trace: list[list[float]] = []
        self.clock, self.earlier_seconds = Clock(), fluid.seconds

    def step(self) -> Status | None:
        settings = self.settings
        test_at = min(_FIRST_TEST << len(self.trace), settings.max_paths)
        self._learn()
        while self.learner.paths < _SHAPING_PATHS:
            self._learn()
        if self.learner.paths < test_at:
            return None
        if not self._test() and self.learner.paths >= self.min_paths:
            return Status.CONVERGED
        return Status.ITERATION_LIMIT if self.learner.paths >= settings.max_paths else None

    def best(self) -> Proposal:
        """The latest averages. They hold the incumbent's paths and more, so they are kept."""
        return Proposal(*self._latest(), trace_table(self.trace))

    def update(self) -> Update:
        note = f"{self.learner.paths:,} paths"
        if self.trace:
            note += f", profit about {self.trace[-1][2]:,.0f}"
        return Update("Searching for prices", self.learner.paths, note=note)

    def state(self) -> dict[str, Any]:
        return self.learner.state() | {
            "price": self.offer.price,
            "average_price": self.average,
            "incumbent_profits": self.incumbent_profits,
            "trace": np.array(self.trace),
            "seconds": self._seconds(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.learner.restore(state)
        self.offer.price[:], self.average[:] = state["price"], state["average_price"]
        refresh(self.curves, self.scenario.loads, self.blocks, self.offer, 0, self.average.shape[1])
        self.incumbent_profits, self.trace = state["incumbent_profits"], state["trace"].tolist()
        self.earlier_seconds = float(state["seconds"])

    def _learn(self) -> None:
        scenario, learner, offer = self.scenario, self.learner, self.offer
        haul_values = scenario.haul_values(offer.price * scenario.lanes.rate)[self.blocks]
        records = learner.learn(offer.means, haul_values)
        if learner.paths <= _SHAPING_PATHS:
            return
        step = 80 / (160 + learner.paths)
        inputs = (self.curves, scenario.loads, self.blocks, records, offer)
        in_parallel(
            lambda lanes: step_prices(*inputs, step, lanes.start, lanes.stop),
            slices(len(scenario.lanes), self.workers),
            self.workers,
        )
        self.average += learner.averaging_weight * (offer.price - self.average)

    def _test(self) -> bool:
        """Whether the latest prices and policy beat the incumbent, which they then replace."""
        settings = self.settings
        profits = path_profits(self.scenario, *self._latest(), self.test_keys, self.workers)
        accepted = not self.trace or is_better(
            profits, self.incumbent_profits, settings.significance
        )
        if accepted:
            self.incumbent_profits = profits
        paths = self.learner.paths + settings.test_paths * (len(self.trace) + 1)
        self.trace.append([paths, self._seconds(), float(profits.mean()), accepted])
        return accepted

    def _latest(self) -> tuple[Prices, ValuePolicy]:
        rates = (self.average * self.scenario.lanes.rate)[self.blocks]
        return Prices(rates).within_limits(self.scenario), self.learner.policy()

    def _offer(self, rates: Floats) -> TrialPrices:
        scenario = self.scenario
        by_block = (rates / scenario.lanes.rate, np.empty(rates.shape), np.empty(rates.shape))
        offer = TrialPrices(*by_block, np.empty(scenario.loads.shape))
        refresh(self.curves, scenario.loads, self.blocks, offer, 0, len(scenario.lanes))
        return offer

    def _seconds(self) -> float:
        return self.earlier_seconds + self.clock.seconds
