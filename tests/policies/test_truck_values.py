"""Break-even rates on networks small enough to work on paper, at a cost of 1.00 a mile."""

import numpy as np
import pytest

from fleetsim import Lanes, Locations, Prices, Scenario
from policies import train
from policies.learning.truck_values import truck_values


def values_at(scenario, rates):
    prices = Prices.of(scenario, rates)
    return truck_values(scenario, prices, train(scenario, prices, workers=1), workers=1)


def break_even(values, origin, destination, miles):
    return values.break_even(np.array([origin]), np.array([destination]), np.array([miles])).mean()


def depot(vehicles, loads):
    """One market whose loads of 100 miles pay 3.00 a mile, so that a truck earns 200 a period."""
    return Scenario(
        Locations(("Depot",), [vehicles]),
        Lanes([0], [0], miles=100, rate=3.0, elasticity=2),
        loads=np.full((3, 1), loads),
        empty_miles=[[0]],
        cost_per_mile=1.0,
        miles_per_period=100,
        repeats=True,
    )


def test_a_load_out_pays_for_the_empty_return_and_a_load_back_is_free(shuttle):
    values = values_at(shuttle(repeats=True), [2.5, 1.5])
    assert break_even(values, 0, 1, 500) == pytest.approx(2.0, abs=0.03)
    assert break_even(values, 1, 0, 500) == pytest.approx(0.0, abs=0.03)
    assert values.taken.sum(axis=0) == pytest.approx([7 * 5, 7 * 3], rel=0.02)


def test_in_the_last_period_a_load_costs_only_its_miles(shuttle):
    values = values_at(shuttle(periods=1), 2.0)
    assert break_even(values, 0, 1, 500) == pytest.approx(1.0)


@pytest.mark.parametrize(("miles", "periods"), [(50, 1), (100, 1), (250, 3)])
def test_a_busy_truck_gives_up_a_load_for_each_period_away(miles, periods):
    values = values_at(depot(vehicles=5, loads=40), 3.0)
    assert break_even(values, 0, 0, miles) == pytest.approx(1 + periods * 200 / miles, rel=0.01)
    assert values.taken == pytest.approx(5, rel=0.05)


def test_a_local_load_costs_a_lone_truck_only_the_loads_that_clash():
    # The truck has a load already with chance 1 − e^−0.5. Otherwise it is idle, and costs nothing.
    values = values_at(depot(vehicles=1, loads=0.5), 3.0)
    assert break_even(values, 0, 0, 100) == pytest.approx(1 + 2 * (1 - np.exp(-0.5)), abs=0.15)
