"""The lane table: each lane's rates, loads, margin and break-even, over all periods."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.learning.truck_values import TruckValues
from policies.space_time import SpaceTime
from pricing.deterministic.known_loads import best_dispatch, known_loads
from pricing.explanation.markets import market_worth
from pricing.explanation.reasons import reasons
from pricing.fleet_result import FleetResult

_DECIMALS = 4


class _Loads(NamedTuple):
    """By period and lane: offered at today's rates, and offered and hauled at the new ones."""

    today: Floats | Ints
    offered: Floats | Ints
    hauled: Floats | Ints


def period_weights(scenario: Scenario, prices: Prices) -> Floats:
    """Each period's share of a lane's loads. A lane priced out falls back on today's pattern.

    So does one whose rate varies today. Otherwise a rise in every period could show as a cut, by
    losing most loads where the rate is highest.
    """
    is_steady = np.ptp(np.atleast_2d(scenario.terms.rate), axis=0) == 0
    loads = np.where(is_steady, scenario.mean_loads(prices.rates), scenario.loads)
    loads = loads + 1e-6 * scenario.loads + 1e-12
    return np.asarray(loads / loads.sum(axis=0))


def lane_rates(scenario: Scenario, prices: Prices) -> Floats:
    """One rate for each lane: its only one, or the average that its loads are offered at."""
    rates = prices.rates
    average = (rates * period_weights(scenario, prices)).sum(axis=0).round(_DECIMALS)
    is_constant = (rates == rates[0]).all(axis=0)
    return np.asarray(np.where(is_constant, rates[0], np.maximum(average, 10**-_DECIMALS)))


def lane_table(
    result: FleetResult, values: TruckValues, sure_moves: Bools | bool = False
) -> pd.DataFrame:
    """A row per lane.

    `position_cost` is how much less a truck is worth at the destination than at the origin, and
    `time_cost` the rest of what other loads lose by its going. Both are per load, and with the
    running cost and `deadhead_cost` they make up `break_even`, which leaves out `refusal_cost`.
    """
    scenario, lanes, prices = result.scenario, result.scenario.lanes, result.prices
    loads = _loads(result, values)
    by_period = values.break_even(lanes.origin, lanes.destination, lanes.miles)
    weights, today = period_weights(scenario, prices), lane_rates(scenario, Prices.today(scenario))
    break_even = np.maximum(0.0, (by_period * weights).sum(axis=0))
    running, deadhead = (
        costs if costs.ndim == 1 else (costs * weights).sum(axis=0)
        for costs in (scenario.terms.running_costs, scenario.terms.deadhead_costs)
    )
    worth, proposed = market_worth(values), lane_rates(scenario, prices)
    position_cost = worth[lanes.origin] - worth[lanes.destination]
    table = scenario.lane_table().assign(
        miles=lanes.miles,
        today=today,
        proposed=proposed,
        change=proposed / today - 1,
        break_even=break_even,
        position_cost=position_cost,
        time_cost=lanes.miles * (break_even - running) - deadhead - position_cost,
        deadhead_cost=deadhead,
        refusal_cost=scenario.refusal_costs,
        loads_today=loads.today.sum(axis=0, dtype=float),
        loads_offered=loads.offered.sum(axis=0, dtype=float),
        loads_hauled=loads.hauled.sum(axis=0, dtype=float),
        margin=(loads.hauled * scenario.margins(prices.rates)).sum(axis=0),
        history=lanes.history,
        locked=np.isin(np.arange(len(lanes)), list(result.locked)),
        sure_move=sure_moves,
    )
    hedged = (result.hedge.low, result.hedge.high) if result.hedge else None
    return table.assign(reason=reasons(table, scenario, hedged))


def _loads(result: FleetResult, values: TruckValues) -> _Loads:
    scenario, rates = result.scenario, result.prices.rates
    if result.replications:
        return _Loads(scenario.loads, scenario.mean_loads(rates), values.taken)
    today = known_loads(scenario, Prices.today(scenario).rates)
    dispatch = best_dispatch(SpaceTime(scenario, scenario.periods), rates)
    return _Loads(today, known_loads(scenario, rates), dispatch.taken())
