"""Each load as the scenario sees it: its lane, its length, what it pays and how long it takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from pricing.planning.day import Loads
from pricing.quotes.bids import UNPLACED
from pricing.quotes.going_rates import GoingRates

NEW_LANE = -1
FURTHEST_LEAD = 400
# Files round their figures. Within this much, a load has its lane's length and its lane's price.
_SAME_MILES, _SAME_PRICE = 0.051, 0.011


class Trips(NamedTuple):
    """Moves that start `lead` periods from now. `running` is their cost, deadhead included."""

    lead: Ints
    origin: Ints
    destination: Ints
    miles: Floats
    periods: Ints
    running: Floats

    def where(self, wanted: Bools) -> "Trips":
        return Trips._make(np.asarray(field)[wanted] for field in self)


@dataclass(frozen=True, eq=False)
class Hauls:
    """The loads that can be planned. `row` is the place of each among all the loads.

    `going` is today's rate per mile for such a haul. One that `is_standard` is on offer at just
    the length and the price of its `lane`.
    """

    row: Ints
    origin: Ints
    destination: Ints
    lead: Ints
    lane: Ints
    miles: Floats
    periods: Ints
    running: Floats
    price: Floats
    going: Floats
    refusal_cost: Floats
    booked: Bools
    is_standard: Bools

    def __len__(self) -> int:
        return len(self.row)

    @property
    def trips(self) -> Trips:
        return Trips._make(getattr(self, name) for name in Trips._fields)


def period_at(scenario: Scenario, now: int, lead: Ints) -> Ints:
    """The scenario's period that many from now. Past the end of a horizon, its last stands in."""
    later = now + lead
    return later % scenario.periods if scenario.repeats else later.clip(max=scenario.periods - 1)


def find_hauls(
    scenario: Scenario, prices: Prices, loads: Loads, now: int
) -> tuple[Hauls, list[str]]:
    """The hauls, and for each load the reason that it is not one of them, or ""."""
    lanes, period = scenario.lanes, period_at(scenario, now, loads.lead.clip(min=0))
    lane, is_alike = _nearest_lanes(scenario, prices, loads, period)
    between = scenario.empty_miles[loads.origin, loads.destination]
    usual = np.where(lane == NEW_LANE, between, lanes.miles[lane])
    miles = np.where(np.isnan(loads.miles) | is_alike, usual, loads.miles)
    faults = _faults(scenario, loads, miles)
    row = np.flatnonzero([not fault for fault in faults])
    origin, destination = loads.origin[row], loads.destination[row]
    lane, miles, period = lane[row], miles[row], period[row]
    terms, mile_cost = scenario.terms.of_loads(period, lane), scenario.mile_costs[period]
    rates, is_new = GoingRates.of(scenario), lane == NEW_LANE
    taper = (miles / lanes.miles[lane]) ** rates.taper
    going = np.where(
        is_new, rates.rate(origin, destination, miles) * rates.by_period[period], terms.rate * taper
    )
    listed = np.where(is_new, going, prices.rates[period, lane] * taper)
    own = np.where(np.isnan(loads.price[row]), loads.rate[row] * miles, loads.price[row])
    is_timed = ~is_new & ~np.isnan(lanes.travel_periods[lane])
    per_mile = np.where(is_new, mile_cost, terms.running_costs)
    hauls = Hauls(
        row=row,
        origin=origin,
        destination=destination,
        lead=loads.lead[row],
        lane=lane,
        miles=miles,
        periods=np.where(is_timed, scenario.lane_periods[lane], scenario.travel_periods(miles)),
        running=miles * per_mile + scenario.locations.deadhead[origin] * mile_cost,
        price=np.where(np.isnan(own), listed * miles, own),
        going=going,
        refusal_cost=np.where(is_new, scenario.refusal_cost, scenario.refusal_costs[lane]),
        booked=loads.booked[row],
        is_standard=(is_alike & ~loads.booked)[row],
    )
    return hauls, faults


def _nearest_lanes(
    scenario: Scenario, prices: Prices, loads: Loads, period: Ints
) -> tuple[Ints, Bools]:
    """Of the lanes between each load's ends, one that it is just like, or else the busiest."""
    lanes, ends = scenario.lanes, ["origin", "destination"]
    left, right = (
        pd.DataFrame({end: getattr(rows, end) for end in ends}).reset_index(names=name)
        for rows, name in ((loads, "load"), (lanes, "lane"))
    )
    load, lane = left.merge(right, on=ends)[["load", "lane"]].to_numpy(np.int64).T
    miles = lanes.miles[lane]
    paid = np.where(np.isnan(loads.price[load]), loads.rate[load] * miles, loads.price[load])
    differs = np.abs(loads.miles[load] - miles) > _SAME_MILES
    differs |= np.abs(paid - prices.rates[period[load], lane] * miles) > _SAME_PRICE
    best_last = np.lexsort((scenario.loads.sum(axis=0)[lane], ~differs))
    nearest, is_alike = np.full(len(loads), NEW_LANE), np.zeros(len(loads), dtype=bool)
    nearest[load[best_last]], is_alike[load[best_last]] = lane[best_last], ~differs[best_last]
    return nearest, is_alike


def _faults(scenario: Scenario, loads: Loads, miles: Floats) -> list[str]:
    kind = scenario.locations.kind
    faults = {
        "It could not be placed.": (loads.origin == UNPLACED) | (loads.destination == UNPLACED),
        "Its pickup has passed.": loads.lead < 0,
        f"Its pickup is over {FURTHEST_LEAD} periods ahead.": loads.lead > FURTHEST_LEAD,
        "Its two ends are for different equipment.": kind[loads.origin] != kind[loads.destination],
        "Its distance is not known; give one.": ~(np.isfinite(miles) & (miles > 0)),
        f"It would take over {FURTHEST_LEAD} periods; check its distance.": (
            miles > FURTHEST_LEAD * (scenario.miles_per_period or np.inf)
        ),
    }
    return [str(fault) for fault in np.select(list(faults.values()), list(faults), "")]
