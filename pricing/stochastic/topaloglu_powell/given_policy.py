"""Topaloglu and Powell's Algorithm 1 alone, as a search for a policy that is given."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary
from fleetsim.progress import Update
from fleetsim.scenario import Scenario
from pricing.status import Clock, Status
from pricing.stochastic.search import Proposal, trace_table
from pricing.stochastic.topaloglu_powell.price_ascent import PriceAscent
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings


class GivenPolicyAscent:
    """A `PriceSearch`. With no training between rounds, their steps make one long ascent."""

    def __init__(
        self,
        scenario: Scenario,
        start: Prices,
        policy: Policy,
        vary: Vary,
        settings: TopalogluPowellSettings,
        seed: int,
        pool: PathPool,
    ) -> None:
        settings = replace(settings, price_steps=settings.price_steps * settings.max_rounds)
        self.policy = policy
        self.ascent = PriceAscent(scenario, start, policy, vary, settings, seed, pool)
        self.trace: list[list[float]] = []
        self.clock, self.earlier_seconds = Clock(), 0.0

    def step(self) -> Status | None:
        ascent = self.ascent
        if verdict := ascent.step():
            self.trace.append([self._paths(), self._seconds(), verdict.profit, verdict.accepted])
        if ascent.stopping_test.has_stalled(ascent.incumbent):
            return Status.CONVERGED
        return Status.ITERATION_LIMIT if ascent.is_done else None

    def best(self) -> Proposal:
        return Proposal(self.ascent.result, self.policy, trace_table(self.trace))

    def update(self) -> Update:
        return Update("Searching for prices", self._paths(), note=f"step {self.ascent.steps}")

    def state(self) -> dict[str, Any]:
        return self.ascent.state() | {"trace": np.array(self.trace), "seconds": self._seconds()}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.ascent.restore(state, self.policy)
        self.trace, self.earlier_seconds = state["trace"].tolist(), float(state["seconds"])

    def _paths(self) -> int:
        return self.ascent.paths + self.ascent.stopping_test.paths

    def _seconds(self) -> float:
        return self.earlier_seconds + self.clock.seconds
