"""Fleets far larger than their work, where the best profit follows from the mean loads."""

from dataclasses import replace

import numpy as np
import pytest

from fleetsim import Lanes, Locations, Prices, Scenario, evaluate
from fleetsim.fleet_start import starting_vehicles
from policies import RollingPolicy, solve_fluid, train
from scenarios import generate


def two_sinks(vehicles, far_rate=2.5):
    """Each period 60 loads go 100 miles and 40 go 1,000, and none comes back."""
    return Scenario(
        Locations(("Plant", "Near", "Far"), vehicles),
        Lanes([0, 0], [1, 2], miles=[100, 1000], rate=[2.5, far_rate], elasticity=2),
        loads=[[60, 40]],
        empty_miles=[[0, 100, 1000], [100, 0, 1000], [1000, 1000, 0]],
        cost_per_mile=1.0,
        repeats=True,
    )


def profit_of(scenario, policy=None, replications=20):
    prices = Prices.today(scenario)
    policy = policy or train(scenario, prices, workers=1)
    return evaluate(scenario, prices, policy, replications, workers=1).profit.mean


@pytest.mark.parametrize("fleet", [1000, 5000, 100_000])
def test_every_load_pays_for_its_empty_return(fleet):
    # A stock of vehicles at Near would spare those at Far their return, and earn 59,000.
    assert profit_of(two_sinks([fleet, 0, 0])) == pytest.approx(60 * 50 + 40 * 500, rel=0.02)


def test_a_stock_cannot_be_spent_on_loads_that_do_not_pay_for_their_return():
    scenario = two_sinks([5000, 0, 0], far_rate=1.5)
    assert starting_vehicles(scenario, Prices.today(scenario)).tolist() == [0, 180, 4820]
    assert profit_of(scenario) == pytest.approx(60 * 50, rel=0.02)
    assert profit_of(scenario, RollingPolicy(), replications=2) < 1.05 * 60 * 50


def test_training_draws_hundreds_of_vehicles_to_markets_that_no_load_reaches():
    scenario = Scenario(
        Locations(("Far", "Near", "Depot"), [0, 0, 3000]),
        Lanes([0, 1], [2, 2], miles=[1000, 400], rate=3.0, elasticity=2),
        loads=np.full((6, 2), 400),
        empty_miles=[[0, 1200, 1000], [1200, 0, 400], [1000, 400, 0]],
        cost_per_mile=1.0,
        miles_per_period=500,
    )
    # Vehicles can be at Far for 4 periods and at Near for 5. A load nets 1 a mile after the empty.
    assert profit_of(scenario) == pytest.approx(400 * (4 * 1000 + 5 * 400), rel=0.04)


def test_training_lasts_until_values_have_crossed_the_longest_trip():
    scenario = replace(generate(4, 3, 3000, loads=4, miles_per_period=70, seed=19), repeats=True)
    rate = scenario.lanes.rate
    held = replace(scenario, lanes=replace(scenario.lanes, min_rate=rate, max_rate=rate))
    assert scenario.longest_trip == 38
    assert profit_of(scenario) > 0.85 * solve_fluid(held).bound
