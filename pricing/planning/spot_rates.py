"""The best price on a lane's demand curve at today's break-even, within the lane's limits."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from fleetsim.scenario import Scenario
from policies.bounds.fluid_dual import LaneCurves, best_prices
from pricing.planning.break_evens import BreakEvens
from pricing.planning.hauls import NEW_LANE, Hauls, Trips
from pricing.quotes.new_lanes import typical_best_price


def lane_rates(evens: BreakEvens, free: Ints) -> pd.DataFrame:
    """A row per lane, with rates per mile for a pickup now. `free` are the trucks by location."""
    scenario, usual = evens.usual.scenario, evens.usual
    lanes, each = scenario.lanes, np.arange(len(scenario.lanes))
    running = lanes.miles * scenario.rates_earning(0.0)
    trips = Trips(
        0 * each, lanes.origin, lanes.destination, lanes.miles, scenario.lane_periods, running
    )
    even = evens.of(trips) / lanes.miles
    return scenario.lane_table().assign(
        miles=lanes.miles,
        trucks_free=free[lanes.origin],
        run_rate=usual.prices.rates[usual.now],
        break_even=even.clip(min=0),
        spot_rate=lanes.rate * _best_prices(scenario, each, even / lanes.rate),
    )


def spot_prices(scenario: Scenario, hauls: Hauls, break_even: Floats) -> Floats:
    """For each haul as a whole. One that is not on a lane has the curve of a typical lane."""
    going, is_new = hauls.going * hauls.miles, hauls.lane == NEW_LANE
    costs = break_even / going
    best = _best_prices(scenario, hauls.lane, costs)
    best[is_new] = typical_best_price(scenario, costs[is_new], None)
    return going * best


def _best_prices(scenario: Scenario, lane: Ints, costs: Floats) -> Floats:
    curves = LaneCurves._make(np.array(field[lane]) for field in LaneCurves.of(scenario))
    return np.array(best_prices(curves, np.ascontiguousarray(costs[None]))[0])
