"""The rates of each listed block of periods, such as weekdays and weekends."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.block_lists import block_names
from fleetsim.prices import Prices, block_starts, block_sums, price_blocks
from pricing.explanation.lanes import period_weights
from pricing.explanation.result import Explanation

_MOST_BLOCKS = 24


class BlockRates(NamedTuple):
    """One block's rates per mile, by lane. `change` is the rise in its bill for today's loads."""

    name: str
    today: Floats
    proposed: Floats
    break_even: Floats
    change: float


def rates_by_block(explanation: Explanation) -> list[BlockRates]:
    """None unless the blocks were listed, and are few enough to have a column each."""
    result, values = explanation.result, explanation.truck_values
    scenario, lanes, rates = result.scenario, result.scenario.lanes, result.prices.rates
    blocks = price_blocks(scenario, result.vary)
    is_listed = isinstance(result.vary, str) and result.vary not in ("period", "lane")
    if not is_listed or blocks.max() >= _MOST_BLOCKS or values is None:
        return []

    def mean(by_period: Floats, weights: Floats) -> Floats:
        return block_sums(by_period * weights, blocks) / block_sums(weights, blocks)

    today, miles = Prices.today(scenario).rates, scenario.loads * lanes.miles + 1e-12
    even = values.break_even(lanes.origin, lanes.destination, lanes.miles)
    bill, new_bill = (block_sums(miles * each, blocks).sum(axis=1) for each in (today, rates))
    columns = (
        block_names(scenario, blocks),
        mean(today, miles).round(6),
        rates[block_starts(blocks)],
        np.maximum(0.0, mean(even, period_weights(scenario, result.prices))),
        (new_bill / bill - 1).tolist(),
    )
    return [BlockRates(*block) for block in zip(*columns, strict=True)]
