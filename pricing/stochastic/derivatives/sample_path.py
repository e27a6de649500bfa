"""Sample-path derivatives of profit by price: Topaloglu and Powell's Propositions 5 and 6."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.display import brief
from fleetsim.errors import InputError, require_choice
from fleetsim.horizon import Horizon
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy, compiled_loop
from fleetsim.prices import Prices, Vary, block_sums, price_blocks
from fleetsim.sampling import draw_path
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys, Purpose, Stream
from fleetsim.workers import in_parallel, slices
from pricing.stochastic.derivatives.load_values import LoadValue, load_valuer, valued_cycles
from pricing.stochastic.given_policy.likelihood_ratio import NUDGE, lane_effects
from pricing.stochastic.given_policy.market_values import MarketValues
from pricing.stochastic.given_policy.played_paths import play_paths
from pricing.stochastic.given_policy.value_learning import learn_values, paths_for

DerivativeMethod = LoadValue | Literal["likelihood-ratio"]

# Paths are summed in this many groups whatever the cores, so that rounding does not depend on them.
_GROUPS = 8
# The likelihood ratio first learns its values from at least this many cycles of its own.
_LEARNING_CYCLES = 64


@brief
@dataclass(frozen=True, eq=False)
class Derivatives:
    """Profit's rise per unit of rate, from below and from above, by block of periods and lane."""

    left: Floats
    right: Floats

    @property
    def steepest(self) -> Floats:
        """The one along which profit rises faster, or 0 where it rises along neither."""
        left, right = self.left, self.right
        return np.select([(left < 0) & (-left > right), right > 0], [left, right], 0.0)


def price_derivatives(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    *,
    vary: Vary | None = None,
    load_value: DerivativeMethod | None = None,
    paths: int = 1,
    seed: int = 0,
    workers: int | None = None,
) -> Derivatives:
    """The left and right derivatives of one path's profit, or their means over several paths.

    There is a row for each period, one for all if `vary` is "lane", or else one for each block
    of periods that `vary` makes.
    If the scenario repeats, profit is per cycle, and `vary` is by default "lane".

    `load_value` says how one load more or fewer is valued. "numerical" plays the path again for
    each; it is exact, and takes any policy. "perturbation" and "value-function" approximate it for
    the built-in ones, and the first is their default. "likelihood-ratio" takes any policy and plays
    each path only once, but compares paths with one another, so it needs hundreds of them. It alone
    counts how a rate changes the policy's decisions about the loads that do come.
    """
    if paths < 1:
        raise InputError(f"paths is {paths}; give 1 or more")
    keys = Stream(seed, Purpose.SEARCH).keys(paths)
    with PathPool(workers) as pool:
        return DerivativeEstimator(scenario, vary, load_value, pool)(prices, policy, keys)


def check_derivative_method(method: str) -> None:
    require_choice("load_value", method, [*get_args(LoadValue), "likelihood-ratio"])


class DerivativeEstimator:
    """`price_derivatives` for one set of paths after another.

    The likelihood ratio carries what it has learned of the policy, its `values`, to the next set.
    """

    def __init__(
        self, scenario: Scenario, vary: Vary | None, method: DerivativeMethod | None, pool: PathPool
    ) -> None:
        if method is not None:
            check_derivative_method(method)
        self.scenario, self.vary, self.pool = scenario, vary, pool
        self.method: DerivativeMethod | None = method
        self.values = MarketValues(scenario)

    def __call__(self, prices: Prices, policy: Policy, keys: Keys) -> Derivatives:
        scenario, method = self.scenario, self.method
        if method == "likelihood-ratio":
            return self._likelihood_ratio(prices, policy, keys)
        return mean_derivatives(
            scenario, prices, policy, self.vary, method, keys, self.pool.workers
        )

    def state(self) -> dict[str, Any]:
        return self.values.state() if self.method == "likelihood-ratio" else {}

    def restore(self, state: Mapping[str, Any]) -> None:
        if self.method == "likelihood-ratio":
            self.values.restore(state)

    def _likelihood_ratio(self, prices: Prices, policy: Policy, keys: Keys) -> Derivatives:
        scenario, values = self.scenario, self.values
        prices.check(scenario)
        if len(keys) < 2:
            raise InputError("likelihood-ratio compares paths with one another; give 2 or more")
        if not values.cycles:
            count = max(paths_for(_LEARNING_CYCLES, scenario), len(keys) // 4)
            first = Stream(int(keys[0]), Purpose.TRAIN).keys(count)
            learn_values(values, play_paths(scenario, prices, policy, first, 0.0, self.pool))
        paths = play_paths(scenario, prices, policy, keys, NUDGE, self.pool)
        taken, worth, sway = lane_effects(paths, values)
        learn_values(values, paths)
        blocks, direct = price_blocks(scenario, self.vary), scenario.lanes.miles * taken + sway
        sides = (direct + scenario.loads * slope * worth for slope in _slopes(scenario, prices))
        return Derivatives(*(block_sums(side, blocks) for side in sides))


def mean_derivatives(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    vary: Vary | None,
    load_value: LoadValue | None,
    keys: Keys,
    workers: int | None,
) -> Derivatives:
    """`price_derivatives` on the paths that have these keys."""
    value, blocks = load_valuer(scenario, prices, policy, load_value), price_blocks(scenario, vary)
    volume = scenario.terms.response(prices.rates)[0]
    slope_below, slope_above = _slopes(scenario, prices)
    means = scenario.loads * volume
    cycles, valued = Horizon.of(scenario).cycles, valued_cycles(scenario)

    def sum_over(group: slice) -> Floats:
        total = np.zeros((3, *means.shape))
        for key in keys[group]:
            loads = draw_path(means, key, cycles)
            values = value(loads, key)
            values[2] *= loads
            for cycle in valued:
                total += values.reshape(3, cycles, *means.shape)[:, cycle]
        return total

    # Only compiled policies are known to be safe in threads.
    threads = workers if compiled_loop(policy, scenario, prices) else 1
    totals = in_parallel(sum_over, slices(len(keys), _GROUPS), threads)
    taken, more, fewer = sum(totals, np.zeros(1)) / (len(keys) * len(valued))
    hauled = scenario.lanes.miles * taken
    left = hauled + scenario.loads * slope_below * more
    right = hauled + slope_above * fewer / np.where(volume > 0, volume, 1.0)
    return Derivatives(block_sums(left, blocks), block_sums(right, blocks))


def _slopes(scenario: Scenario, prices: Prices) -> tuple[Floats, Floats]:
    """Demand's slope below each rate and above it, which differ at a kink."""
    response = scenario.terms.response
    return response(prices.rates * (1 - 1e-12))[1], response(prices.rates)[1]
