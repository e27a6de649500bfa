"""The best rate for a block of periods whose demand curves differ.

Each period's profit has one peak, so the best shared rate lies between the lowest and the highest
of their own best rates. Their sum may have several peaks, as where it pays to price one period out.
So an even grid is tried, and then ever finer grids round the winner.
"""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.prices import block_limits, block_sums, over_blocks
from fleetsim.scenario import Scenario

_FIRST_STEPS, _FINER, _ZOOMS = 32, 4, 8


def best_shared_rates(scenario: Scenario, blocks: Ints, costs: Floats, own: Floats) -> Floats:
    """By block and lane. The `costs` per mile and the `own` best rates are by period and lane."""
    terms, limits = scenario.terms, block_limits(scenario, blocks)
    low, high = (
        np.clip(over_blocks(end, own, blocks), *limits) for end in (np.minimum, np.maximum)
    )
    if np.array_equal(low, high):
        return np.asarray(low)
    best, most = low, np.full(low.shape, -np.inf)

    def attempt(rates: Floats) -> None:
        nonlocal best, most
        rates = np.clip(rates, low, high)
        each = np.maximum(-terms.refusal_costs, terms.miles * (rates[blocks] - costs))
        profit = block_sums(scenario.mean_loads(rates[blocks]) * each, blocks)
        best, most = np.where(profit > most, rates, best), np.maximum(profit, most)

    step = (high - low) / _FIRST_STEPS
    for count in range(_FIRST_STEPS + 1):
        attempt(low + count * step)
    for _ in range(_ZOOMS):
        centre, step = best, step / _FINER
        for count in (*range(1 - _FINER, 0), *range(1, _FINER)):
            attempt(centre + count * step)
    return np.asarray(best)
