"""The best price on a lane's demand curve at today's break-even, within the lane's limits."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from fleetsim.scenario import Scenario
from policies.bounds.fluid_dual import LaneCurves, best_prices
from pricing.planning.break_evens import BreakEvens
from pricing.planning.hauls import NEW_LANE, Hauls


def lane_rates(evens: BreakEvens, free: Ints) -> pd.DataFrame:
    """A row per lane, with rates per mile for a pickup now. `free` are the trucks by location."""
    scenario, usual = evens.usual.scenario, evens.usual
    lanes, each = scenario.lanes, np.arange(len(scenario.lanes))
    even = evens.of(0 * each, lanes.origin, lanes.destination, lanes.miles) / lanes.miles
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
    ranked = np.lexsort((scenario.loads.sum(axis=0), scenario.lanes.elasticity))
    lane = np.where(is_new, ranked[len(ranked) // 2], hauls.lane)
    return going * _best_prices(scenario, lane, break_even / going)


def _best_prices(scenario: Scenario, lane: Ints, costs: Floats) -> Floats:
    curves = LaneCurves._make(np.array(field[lane]) for field in LaneCurves.of(scenario))
    return np.array(best_prices(curves, np.ascontiguousarray(costs[None]))[0])
