"""Topaloglu and Powell's stop: paired t-tests against an incumbent (section 4.3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.statistics import is_better
from fleetsim.streams import Purpose, Stream
from pricing.status import Clock
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings

AnyPolicy = TypeVar("AnyPolicy", bound=Policy)


@dataclass(eq=False)
class Incumbent(Generic[AnyPolicy]):
    """The prices and policy to beat, and how many tests in a row have failed to."""

    prices: Prices
    policy: AnyPolicy
    failures: int = 0


class Verdict(NamedTuple):
    """One test: the challenger's mean profit, the incumbent's, and whether it was replaced."""

    profit: float
    incumbent: float
    accepted: bool


class StoppingTest:
    """Runs each test on fresh paths, and counts the `paths` and `seconds` that tests have taken."""

    def __init__(
        self, scenario: Scenario, settings: TopalogluPowellSettings, seed: int, pool: PathPool
    ) -> None:
        self.scenario, self.settings, self.pool = scenario, settings, pool
        self._stream = Stream(seed, Purpose.STOP)
        self.paths, self.seconds = 0, 0.0

    def challenge(
        self, incumbent: Incumbent[AnyPolicy], prices: Prices, policy: AnyPolicy
    ) -> Verdict:
        """Replace the incumbent if these prices and this policy test better."""
        clock, keys = Clock(), self._stream.keys(self.settings.test_paths, first=self.paths)
        new = self.pool.profits(self.scenario, prices, policy, keys)
        old = self.pool.profits(self.scenario, incumbent.prices, incumbent.policy, keys)
        accepted = is_better(new, old, self.settings.significance)
        if accepted:
            incumbent.prices, incumbent.policy, incumbent.failures = prices, policy, 0
        else:
            incumbent.failures += 1
        self.paths += 2 * len(keys)
        self.seconds += clock.seconds
        return Verdict(float(new.mean()), float(old.mean()), accepted)

    def has_stalled(self, incumbent: Incumbent[AnyPolicy]) -> bool:
        return incumbent.failures >= self.settings.patience

    def state(self) -> dict[str, Any]:
        return {"test_paths": self.paths, "test_seconds": self.seconds}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.paths, self.seconds = int(state["test_paths"]), float(state["test_seconds"])
