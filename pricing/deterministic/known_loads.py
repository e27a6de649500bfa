"""Loads as a known function of price, the demand curve rounded down, and their best dispatch."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.demand import price_for
from fleetsim.scenario import Scenario
from fleetsim.terms import Index
from policies.bounds.fluid import solve_fluid
from policies.space_time import Dispatch, Offers, SpaceTime

# The best prices lie exactly where a load is about to be lost, and rounding must not lose it.
_TOLERANCE = 1e-9
_ALL = slice(None)


def known_loads(scenario: Scenario, rates: Floats) -> Ints:
    """The loads on offer by period and lane."""
    return np.floor(scenario.mean_loads(rates) * (1 + _TOLERANCE)).astype(np.int64)


def fewest_loads(scenario: Scenario) -> Ints:
    """The loads that even the highest allowed rates bring, by period and lane."""
    return known_loads(scenario, scenario.terms.high)


def most_loads(scenario: Scenario) -> Ints:
    """The loads that the lowest allowed rates bring, up to the size of the fleet."""
    return np.minimum(known_loads(scenario, scenario.terms.low), scenario.fleet)


def relaxed_bound(scenario: Scenario) -> float:
    """The fluid bound, without its refusal costs on the parts of a load that are rounded away."""
    parts = scenario.mean_loads(scenario.terms.high) - fewest_loads(scenario)
    return solve_fluid(scenario).bound + float((parts @ scenario.refusal_costs).sum())


def highest_rates(
    scenario: Scenario, loads: Ints | Floats, period: Index = _ALL, lane: Index = _ALL
) -> Floats:
    """The highest allowed rate that still brings this many loads, which some allowed rate must.

    `loads` are by period and lane, or else of the periods and lanes given.
    """
    today, terms = scenario.loads[period, lane], scenario.terms.of_loads(period, lane)
    volume = loads / np.where(today > 0, today, 1.0)
    price = price_for(terms.curve, terms.elasticity, terms.shape, volume)
    return np.clip(price * terms.rate, *terms.limits)


def best_dispatch(network: SpaceTime, rates: Floats) -> Dispatch:
    """The best plan for the loads that these rates bring."""
    scenario = network.scenario
    offers = Offers.of(scenario, known_loads(scenario, rates), rates)
    return network.dispatch(offers, scenario.locations.vehicles[None])
