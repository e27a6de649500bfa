"""The hindsight bound: what the best dispatch would earn had each path's loads been known."""

import numpy as np

from fleetsim.evaluation import Evaluation, report_keys
from fleetsim.horizon import Horizon
from fleetsim.prices import Prices
from fleetsim.pricing_rule import require_fixed
from fleetsim.progress import Progress, Update, silent
from fleetsim.sampling import draw_path
from fleetsim.scenario import Scenario
from policies.bounds.fluid import rough_values
from policies.space_time import Offers, SpaceTime


def hindsight_bound(
    scenario: Scenario,
    prices: Prices,
    replications: int = 500,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> Evaluation:
    """The best profit on each path of `evaluate`. At these prices no policy earns more on any.

    Where the scenario repeats, it bounds the mean profit per cycle in steady state, and not each
    path: the fleet may start anywhere, and is charged for ending in a worse position.
    """
    require_fixed(prices, "the hindsight bound")
    prices.check(scenario)
    keys, horizon = report_keys(seed, replications), Horizon.of(scenario)
    end_values = rough_values(scenario, prices)[-1] if scenario.repeats else None
    network = SpaceTime(scenario, horizon.scored * scenario.periods, end_values)
    means = scenario.mean_loads(prices.rates)
    rates = np.tile(prices.rates, (horizon.scored, 1))
    profits = np.empty(len(keys))
    for path, key in enumerate(keys):
        progress(Update("Dispatching with hindsight", path, len(keys)))
        loads = draw_path(means, key, horizon.cycles)[-network.periods :]
        offers = Offers.of(scenario, loads, rates)
        if scenario.repeats:
            profits[path] = network.steady_profit(offers) / horizon.scored
        else:
            profits[path] = network.dispatch(offers, scenario.locations.vehicles[None]).profit
    return Evaluation(profits)
