from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetsim import InputError, Prices, Scenario, evaluate, simulate
from fleetsim.fingerprint import fingerprint
from policies import MyopicPolicy, solve_fluid, train, truck_values
from scenarios import example, load, save

PLACES = pd.DataFrame({"location": ["Port", "Inland"], "vehicles": [3, 0]})
LANES = pd.DataFrame(
    {"origin": ["Port", "Inland"], "destination": ["Inland", "Port"], "loads": [4, 0.0]}
).assign(miles=500, rate=2.0, elasticity=3)
BACK = pd.DataFrame({"origin": ["Inland"], "destination": ["Port"], "miles": [500]})


def test_places_go_by_name():
    volumes = pd.DataFrame(
        {"origin": ["port"], "destination": ["Inland"], "period": [3], "loads": [9]}
    )
    scenario = Scenario.from_frames(
        PLACES.set_index("location"), LANES, volumes, cost_per_mile=1, elasticity_range=(0.5, 2)
    )
    assert scenario.lane_label(1) == "Port to Inland"
    assert scenario.loads[:, 1].tolist() == [4, 4, 9]


def test_frames_go_both_ways():
    once = Scenario.from_frames(**example().to_frames())
    assert fingerprint(Scenario.from_frames(**once.to_frames())) == fingerprint(once)
    assert (once.fleet, once.loads.sum()) == pytest.approx((example().fleet, example().loads.sum()))


@pytest.mark.parametrize(
    ("lanes", "settings", "message"),
    [
        (LANES.replace("Port", "Prot"), {}, "lanes, row 2, column 'origin': 'Prot' is missing"),
        (LANES.assign(miles=-1), {}, "lanes, row 2, column 'miles'"),
        (LANES.to_dict(), {}, "lanes is a dict; give a pandas DataFrame"),
        (LANES, {"notise": 2}, "did you mean 'notice'"),
        (LANES.assign(travel_periods=1.5), {}, "column 'travel_periods'"),
        (LANES.assign(trip_cost=-5), {}, "column 'trip_cost'"),
    ],
)
def test_a_mistake_names_its_table(lanes, settings, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_frames(PLACES, lanes, cost_per_mile=1, **settings)


@pytest.fixture(scope="module")
def ferry():
    """A round trip takes 2 + 3 periods and earns 1,000 − 300 − 100, whatever its miles."""
    lanes = LANES.assign(travel_periods=[2, None], trip_cost=[300, None], loads=[40, 0])
    distances = BACK.assign(travel_periods=3, trip_cost=100)
    lanes = lanes.assign(min_rate=2.0, max_rate=2.0)
    return Scenario.from_frames(PLACES, lanes, None, distances, cost_per_mile=1, repeats=True)


def test_a_move_may_state_its_own_time_and_cost(ferry):
    prices, each_period = Prices.today(ferry), 3 * 600 / 5
    policy = train(ferry, prices, workers=1)
    found = evaluate(ferry, prices, policy, 2)
    assert found.profit.mean == pytest.approx(each_period, rel=0.03)
    assert simulate(ferry, prices, policy, warm_up=found.warm_up).profit == pytest.approx(
        found.profits[0]
    )
    assert solve_fluid(ferry).bound == pytest.approx(each_period, rel=0.01)
    # The fleet is full, so one more load displaces another.
    values = truck_values(ferry, prices, policy)
    rates = values.break_even(np.array([1]), np.array([0]), np.array([500.0]))
    assert rates.mean() == pytest.approx(2.0, rel=0.05)


def test_own_times_and_costs_are_saved(ferry, tmp_path):
    save(ferry, tmp_path)
    assert fingerprint(load(tmp_path)) == fingerprint(ferry)
    with pytest.raises(InputError, match="empty_travel_periods has a value that is not valid"):
        replace(ferry, empty_travel_periods=np.zeros((2, 2)))


def test_a_built_in_policy_may_be_named(shuttle):
    scenario = shuttle(vehicles=(9, 3), periods=3)
    given = scenario, Prices.today(scenario)
    for name, policy in {"myopic": MyopicPolicy(), "adp": train(*given, seed=2)}.items():
        named, made = (evaluate(*given, each, 3, seed=2).profits for each in (name, policy))
        assert np.array_equal(named, made)
        assert simulate(*given, name, seed=2).profit == pytest.approx(made[0])
    for wrong, message in [("greedy", "no policy 'greedy'"), (MyopicPolicy, "is not a policy")]:
        with pytest.raises(InputError, match=message):
            evaluate(*given, wrong)
