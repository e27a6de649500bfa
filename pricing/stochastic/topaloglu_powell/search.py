"""Topaloglu and Powell's Algorithm 2: improve the prices and the policy in turn."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.path_pool import PathPool
from fleetsim.prices import Prices, Vary
from fleetsim.progress import Update
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream
from policies.adp import ValuePolicy
from policies.bounds.fluid import rough_values
from policies.learning.training import Learner
from policies.period.solvers import Solver
from pricing.status import Clock, Status
from pricing.stochastic.search import Proposal
from pricing.stochastic.topaloglu_powell.price_ascent import PriceAscent
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings
from pricing.stochastic.topaloglu_powell.stopping import Incumbent

_TRACE = {
    "round": int,
    "paths": int,
    "seconds": float,
    "test_seconds": float,
    "profit": float,
    "incumbent": float,
    "accepted": bool,
}


class TopalogluPowellSearch:
    """A `PriceSearch`. Each round's training carries on from the last round's value functions."""

    def __init__(
        self,
        scenario: Scenario,
        start: Prices,
        vary: Vary | None,
        settings: TopalogluPowellSettings,
        seed: int,
        pool: PathPool,
        solver: Solver = "compiled",
    ) -> None:
        self.scenario, self.settings = scenario, settings
        self.clock, self.earlier_seconds = Clock(), 0.0
        start = start.within_limits(scenario)
        values, stream = rough_values(scenario, start), Stream(seed, Purpose.TRAIN)
        projects = settings.projection == "least-squares"
        self.learner = Learner(
            scenario, start, values, stream, pool.workers, solver, projects=projects
        )
        policy = self._train(start)
        self.ascent = PriceAscent(scenario, start, policy, vary, settings, seed, pool)
        self.incumbent = Incumbent(self.ascent.result, policy)
        self.rounds = 0
        self.trace: list[list[float]] = []

    def step(self) -> Status | None:
        settings, ascent = self.settings, self.ascent
        if not ascent.is_done:
            ascent.step()
            return None
        prices = ascent.result
        policy = self._train(prices)
        ascent.restart(policy)
        self.rounds += 1
        is_last = self.rounds >= settings.max_rounds
        if is_last or self.rounds % settings.test_every == 0:
            verdict = ascent.stopping_test.challenge(self.incumbent, prices, policy)
            seconds = self._seconds(), ascent.stopping_test.seconds
            self.trace.append([self.rounds, self._paths(), *seconds, *verdict])
        if ascent.stopping_test.has_stalled(self.incumbent):
            return Status.CONVERGED
        return Status.ITERATION_LIMIT if is_last else None

    def best(self) -> Proposal:
        trace = pd.DataFrame(self.trace, columns=list(_TRACE)).astype(_TRACE)
        return Proposal(self.incumbent.prices, self.incumbent.policy, trace)

    def update(self) -> Update:
        note = f"round {self.rounds + 1}"
        if self.trace:
            note += f", {self.incumbent.failures} of {self.settings.patience} tests without a gain"
        return Update("Searching for prices", self._paths(), note=note)

    def state(self) -> dict[str, Any]:
        own = {
            "incumbent_rates": self.incumbent.prices.rates,
            **{f"incumbent_{name}": each for name, each in self.incumbent.policy.arrays().items()},
            "counts": [self.rounds, self.incumbent.failures],
            "trace": np.array(self.trace),
            "seconds": self._seconds(),
        }
        return self.learner.state() | self.ascent.state() | own

    def restore(self, state: Mapping[str, Any]) -> None:
        self.learner.restore(state)
        self.ascent.restore(state, self.learner.policy())
        self.rounds, failures = map(int, state["counts"])
        saved = {
            name.removeprefix("incumbent_"): state[name] for name in state if "incumbent_" in name
        }
        prices = Prices(saved["rates"])
        policy = ValuePolicy.from_arrays(saved, self.learner.simulator.solver)
        self.incumbent = Incumbent(prices, policy, failures)
        self.trace, self.earlier_seconds = state["trace"].tolist(), float(state["seconds"])

    def _train(self, prices: Prices) -> ValuePolicy:
        means = self.scenario.mean_loads(prices.rates)
        haul_values = self.scenario.haul_values(prices.rates)
        enough = self.learner.paths + self.settings.training_paths
        while self.learner.paths < enough:
            self.learner.learn(means, haul_values)
        return self.learner.policy()

    def _paths(self) -> int:
        return self.learner.paths + self.ascent.paths + self.ascent.stopping_test.paths

    def _seconds(self) -> float:
        return self.earlier_seconds + self.clock.seconds
