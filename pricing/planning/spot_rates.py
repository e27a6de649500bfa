"""Today's spot rates: those of a pricing rule, or else the best at today's break-evens."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from fleetsim.pricing_rule import Position, SpotPrices
from fleetsim.scenario import Scenario
from fleetsim.terms import Terms
from policies.bounds.fluid_dual import LaneCurves, best_prices
from pricing.planning.break_evens import BreakEvens
from pricing.planning.day import Trucks
from pricing.planning.dispatch import supply_of
from pricing.planning.hauls import NEW_LANE, Hauls, Trips, period_at
from pricing.quotes.new_lanes import typical_best_price


def lane_rates(evens: BreakEvens, free: Ints, lead: int = 0) -> pd.DataFrame:
    """A row per lane, with rates per mile for a pickup at `lead`. `free` are trucks by location."""
    scenario, usual = evens.usual.scenario, evens.usual
    lanes, each = scenario.lanes, np.arange(len(scenario.lanes))
    period = (usual.now + lead) % scenario.periods
    terms = scenario.terms.at(period)
    running = lanes.miles * terms.rates_earning(0.0)
    trips = Trips(
        0 * each + lead,
        lanes.origin,
        lanes.destination,
        lanes.miles,
        scenario.lane_periods,
        running,
    )
    even = evens.of(trips) / lanes.miles
    return scenario.lane_table().assign(
        miles=lanes.miles,
        trucks_free=free[lanes.origin],
        run_rate=usual.prices.rates[period],
        break_even=even.clip(min=0),
        spot_rate=terms.rate * _best_prices(terms, even / terms.rate),
    )


def ruled_lane_rates(
    evens: BreakEvens, prices: SpotPrices, trucks: Trucks, hauls: Hauls
) -> tuple[pd.DataFrame, str]:
    """The same table with a rule's rates, which are for the loads that become known today.

    It comes with a note that says so.
    """
    scenario, now, lead = evens.usual.scenario, evens.usual.now, evens.usual.scenario.notice
    supply = supply_of(trucks, scenario.longest_trip + 1, len(scenario.locations))
    if not scenario.repeats and now + lead >= scenario.periods:
        return lane_rates(evens, supply[0]), "The pricing rule has no period left to price."
    periods = period_at(scenario, now, np.arange(lead + 1))
    known = (hauls.lead < lead) & (hauls.lane != NEW_LANE)
    loads, paid = np.zeros((2, lead, len(scenario.lanes)))
    np.add.at(loads, (hauls.lead[known], hauls.lane[known]), 1)
    np.add.at(paid, (hauls.lead[known], hauls.lane[known]), (hauls.price / hauls.miles)[known])
    rates = np.where(loads > 0, paid / loads.clip(min=1), prices.rates[periods[:-1]])
    seen = supply[0], supply[1:], loads.astype(np.int64), rates
    rng = np.random.default_rng(evens.usual.seed)
    quoted = prices.quote(Position(scenario, prices, int(periods[-1]), *seen, rng))
    when = f"{lead} period{'s' * (lead > 1)} from now, as the run's notice is" if lead else "now"
    note = f"The lanes' spot rates are the pricing rule's, for pickup {when}."
    return lane_rates(evens, supply[0], lead).assign(spot_rate=quoted), note


def spot_prices(scenario: Scenario, now: int, hauls: Hauls, break_even: Floats) -> Floats:
    """For each haul as a whole. One that is not on a lane has the curve of a typical lane."""
    going, is_new = hauls.going * hauls.miles, hauls.lane == NEW_LANE
    costs, period = break_even / going, period_at(scenario, now, hauls.lead)
    best = _best_prices(scenario.terms.of_loads(period, hauls.lane), costs)
    for each in np.unique(period[is_new]).tolist():
        at = is_new & (period == each)
        best[at] = typical_best_price(scenario, costs[at], None, slice(each, each + 1))
    return going * best


def _best_prices(terms: Terms, costs: Floats) -> Floats:
    return np.array(best_prices(LaneCurves.on(terms), np.ascontiguousarray(costs[None]))[0])
