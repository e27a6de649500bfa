"""Topaloglu and Powell's Algorithm 1: better prices for a fixed policy."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy, plays_as
from fleetsim.prices import Prices, Vary, block_limits, block_starts, block_sums, price_blocks
from fleetsim.progress import Progress, Update, silent
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream
from policies.adp import ValuePolicy
from policies.myopic import MyopicPolicy
from pricing.stochastic.derivatives.load_values import valued_cycles
from pricing.stochastic.derivatives.sample_path import DerivativeEstimator, Derivatives
from pricing.stochastic.topaloglu_powell.settings import TopalogluPowellSettings
from pricing.stochastic.topaloglu_powell.stopping import Incumbent, StoppingTest, Verdict

# A normalised step keeps little but its sign. A rate that sees no load in a step's paths falls by
# a whole step, and once its loads are refused its derivative is zero for good.
_LOADS_PER_STEP = 12
_FEWEST_PATHS, _MOST_PATHS = 50, 400


def improve_prices(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    *,
    vary: Vary | None = None,
    max_steps: int = 500,
    settings: TopalogluPowellSettings | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> Prices:
    """Climb from these prices under a policy that stays as it is, which may be any policy.

    It stops by the t-tests of `settings` or at `max_steps`, which replaces their `price_steps`.
    Unless they name a `load_value`, a policy other than adp or myopic gets "likelihood-ratio".
    """
    prices.check(scenario)
    if max_steps < 1:
        raise InputError(f"max_steps is {max_steps}; give 1 or more")
    settings = replace(settings or TopalogluPowellSettings(), price_steps=max_steps)
    with PathPool(workers) as pool:
        ascent = PriceAscent(scenario, prices, policy, vary, settings, seed, pool)
        while not ascent.is_done:
            progress(Update("Searching for prices", ascent.steps))
            ascent.step()
    return ascent.result


class PriceAscent:
    """Algorithm 1, a step at a time. `rates` are by block of periods and lane."""

    def __init__(
        self,
        scenario: Scenario,
        start: Prices,
        policy: Policy,
        vary: Vary | None,
        settings: TopalogluPowellSettings,
        seed: int,
        pool: PathPool,
    ) -> None:
        self.scenario, self.settings = scenario, settings
        self.blocks, self.stream = price_blocks(scenario, vary), Stream(seed, Purpose.SEARCH)
        self.stopping_test = StoppingTest(scenario, settings, seed, pool)
        self.limits = block_limits(scenario, self.blocks)
        self.rates: Floats = np.clip(start.rates[block_starts(self.blocks)], *self.limits)
        self.last_move, self.reversals = np.zeros(self.rates.shape), np.zeros(self.rates.shape)
        self.incumbent = Incumbent(self._latest(), policy)
        self.steps = self.paths = 0
        demand = block_sums(scenario.loads, self.blocks)
        self._has_demand = demand > 0
        self._step_paths = settings.step_paths or _paths_for(demand, len(valued_cycles(scenario)))
        method, is_built_in = (
            settings.load_value,
            plays_as(policy, ValuePolicy) or plays_as(policy, MyopicPolicy),
        )
        # The likelihood ratio compares paths, so a step of one path has to replay it instead.
        if method is None and not is_built_in and self._step_paths > 1:
            method = "likelihood-ratio"
        self.estimator = DerivativeEstimator(scenario, vary, method, pool)
        # A run too short for tests to stop it is not tested, and hands on its latest prices.
        self._is_tested = settings.price_steps >= settings.test_every * settings.patience

    @property
    def is_done(self) -> bool:
        return self.steps >= self.settings.price_steps or self.stopping_test.has_stalled(
            self.incumbent
        )

    @property
    def result(self) -> Prices:
        return self.incumbent.prices if self._is_tested else self._latest()

    def step(self) -> Verdict | None:
        """Move the rates once. Gives the verdict, if they were then tested."""
        settings, policy = self.settings, self.incumbent.policy
        keys = self.stream.keys(self._step_paths, first=self.paths)
        derivatives = self.estimator(self._latest(), policy, keys)
        rates = self._stepped(derivatives, np.random.default_rng(int(keys[0])))
        move = rates - self.rates
        self.reversals += move * self.last_move < 0
        self.rates, self.last_move = rates, move
        self.steps += 1
        self.paths += len(keys)
        if self._is_tested and (self.steps % settings.test_every == 0 or self.is_done):
            return self.stopping_test.challenge(self.incumbent, self._latest(), policy)
        return None

    def restart(self, policy: Policy) -> None:
        """Begin again from the result, for another policy."""
        self.rates = self.result.rates[block_starts(self.blocks)]
        self.incumbent, self.steps = Incumbent(self._latest(), policy), 0
        if self.settings.restart_steps:
            self.last_move[:] = self.reversals[:] = 0

    def state(self) -> dict[str, Any]:
        """All but the policy, which `restore` is given again."""
        return (
            self.stopping_test.state()
            | self.estimator.state()
            | {
                "rates": self.rates,
                "last_move": self.last_move,
                "reversals": self.reversals,
                "ascent_incumbent": self.incumbent.prices.rates,
                "ascent_counts": [self.steps, self.paths, self.incumbent.failures],
            }
        )

    def restore(self, state: Mapping[str, Any], policy: Policy) -> None:
        self.stopping_test.restore(state)
        self.estimator.restore(state)
        self.rates, self.last_move = state["rates"], state["last_move"]
        self.reversals = state["reversals"]
        self.steps, self.paths, failures = map(int, state["ascent_counts"])
        self.incumbent = Incumbent(Prices(state["ascent_incumbent"]), policy, failures)

    def _stepped(self, derivatives: Derivatives, rng: np.random.Generator) -> Floats:
        """Step 6, with the normalised Kesten steps of section 4.3."""
        settings, today = self.settings, self.scenario.todays_rates
        left, right, (low, high) = derivatives.left, derivatives.right, self.limits
        if settings.perturbation:
            noise = settings.perturbation * rng.random((4, *self.rates.shape))
            left = left + 2 * noise[0] - settings.perturbation
            right = right + 2 * noise[1] - settings.perturbation
            inward = np.minimum(noise[2:], (high - low) / 2)
            low, high = low + inward[0], high - inward[1]
        slope = Derivatives(left, right).steepest
        size = np.abs(left) + np.abs(right)
        scale = today if settings.rate_scale is None else settings.rate_scale
        length = settings.step * scale * 2 / (settings.step_offset + self.reversals)
        moved = np.clip(self.rates + length * slope / np.where(size > 0, size, 1.0), low, high)
        return np.where(self._has_demand, moved, self.rates)

    def _latest(self) -> Prices:
        return Prices(self.rates[self.blocks])


def _paths_for(demand: Floats, cycles_per_path: int) -> int:
    """Enough paths for the average rate to see some loads in every step."""
    wanted = _LOADS_PER_STEP * np.count_nonzero(demand) / (demand.sum() or 1.0)
    return math.ceil(np.clip(wanted, _FEWEST_PATHS, _MOST_PATHS) / cycles_per_path)
