"""Sample-path derivatives of profit by price: Topaloglu and Powell's Propositions 5 and 6."""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from fleetsim.horizon import Horizon
from fleetsim.policy import Policy, compiled_loop
from fleetsim.prices import Prices, Vary, price_blocks
from fleetsim.sampling import draw_path
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys, Purpose, Stream
from fleetsim.workers import in_parallel, slices
from policies.bounds.fluid import block_sums
from pricing.stochastic.derivatives.load_values import LoadValue, load_valuer, valued_cycles

# Paths are summed in this many groups whatever the cores, so that rounding does not depend on them.
_GROUPS = 8


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Profit's rise per unit of rate, from below and from above, by block of periods and lane."""

    left: Floats
    right: Floats


def price_derivatives(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    *,
    vary: Vary | None = None,
    load_value: LoadValue | None = None,
    paths: int = 1,
    seed: int = 0,
    workers: int | None = None,
) -> Derivatives:
    """The left and right derivatives of one path's profit, or their means over several paths.

    There is a row for each period, one for all if `vary` is "lane", or one for each `vary` periods.
    If the scenario repeats, profit is per cycle, and `vary` is by default "lane".

    `load_value` says how one load more or fewer is valued. "numerical" plays the path again for
    each; it is exact, and takes any policy. "perturbation" and "value-function" approximate it for
    the built-in ones, and the first is their default.
    """
    if paths < 1:
        raise InputError(f"paths is {paths}; give 1 or more")
    keys = Stream(seed, Purpose.SEARCH).keys(paths)
    return mean_derivatives(scenario, prices, policy, vary, load_value, keys, workers)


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
    volume, slope_above = scenario.lanes.response(prices.rates)
    # A kinked curve has another slope just below today's rate.
    slope_below = scenario.lanes.response(prices.rates * (1 - 1e-12))[1]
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
