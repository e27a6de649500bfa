"""Poisson loads on common random numbers.

Each lane and period of a path has one uniform number, fixed by the path's key, and its loads are
the Poisson quantile of that number. So two price sets face the same chance, and a higher price
never brings more loads.
"""

import math

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled_in_place
from fleetsim.horizon import Horizon
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.streams import GOLDEN_STEP, scramble

# Less than 1e-17 of a Poisson distribution lies this many standard deviations below its mean.
_NEGLIGIBLE_DEVIATIONS = 8.5

_scramble = compiled_in_place(scramble)


def sample_loads(scenario: Scenario, prices: Prices, key: np.uint64) -> Ints:
    """One path's loads, a row for each period of its horizon and a column for each lane."""
    return draw_path(scenario.mean_loads(prices.rates), key, Horizon.of(scenario).cycles)


def draw_path(means: Floats, key: np.uint64, cycles: int) -> Ints:
    """`sample_loads`, for callers that draw many paths from the same means."""
    loads = np.empty((cycles * len(means), means.shape[1]), dtype=np.int64)
    draw_periods(means, np.uint64(key), 0, loads)
    return loads


@compiled_in_place
def draw_periods(means: Floats, key: np.uint64, first: int, loads: Ints) -> None:
    """Fill the rows of `loads` with the path's periods from `first` on. `means` are one cycle's."""
    for row in range(len(loads)):
        draw_period(means[(first + row) % len(means)], key, first + row, loads[row])


@compiled_in_place
def draw_period(means: Floats, key: np.uint64, elapsed: int, loads: Ints) -> None:
    """Fill `loads[lane]` for the period that comes `elapsed` periods into the path."""
    state = key + np.uint64(elapsed * len(means)) * GOLDEN_STEP
    for lane in range(len(means)):
        state += GOLDEN_STEP
        chance = np.int64(_scramble(state) >> np.uint64(11)) * 2.0**-53
        # Most lanes are thin, and 1 − mean ≤ exp(−mean) settles most draws at once.
        loads[lane] = 0 if chance < 1 - means[lane] else poisson_quantile(means[lane], chance)


@compiled_in_place
def poisson_quantile(mean: float, chance: float) -> int:
    """The smallest count whose cumulative probability exceeds `chance`."""
    count = 0
    if mean < 100:
        probability = math.exp(-mean)
    else:
        count = int(mean - _NEGLIGIBLE_DEVIATIONS * math.sqrt(mean))
        probability = math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))
    while chance >= probability and (count < mean or probability > 1e-17):
        chance -= probability
        count += 1
        probability *= mean / count
    return count
