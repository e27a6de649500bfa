from dataclasses import replace

import numpy as np
import pytest

from fleetsim import Decision, DecisionError, InputError, Prices, Stepper, simulate
from fleetsim.fleet_start import starting_vehicles
from fleetsim.sampling import sample_loads
from fleetsim.streams import Stream
from policies import MyopicPolicy


def take_loads_and_come_home(state):
    taken = np.minimum(state.loads, state.vehicles)
    return Decision(taken, [[0, 0], [state.vehicles[1] - taken[1], 0]])


@pytest.fixture
def two_trucks(shuttle):
    """Trips take two periods. Both trucks go out loaded, and one finds a load back."""
    scenario = shuttle(vehicles=(2, 0), periods=4, miles_per_period=300)
    loads = [[3, 1], [1, 0], [0, 1], [0, 0]]
    return simulate(scenario, Prices.today(scenario), take_loads_and_come_home, loads=loads)


def test_the_timeline_worked_by_hand(two_trucks):
    rows = two_trucks.events[["period", "event", "origin", "count", "profit"]]
    assert rows.to_numpy().tolist() == [
        [1, "offer", "Port", 3, 0],
        [1, "offer", "Inland", 1, 0],
        [1, "depart_loaded", "Port", 2, 1000],
        [2, "offer", "Port", 1, 0],
        [3, "arrive", "Port", 2, 0],
        [3, "offer", "Inland", 1, 0],
        [3, "depart_loaded", "Inland", 1, 500],
        [3, "depart_empty", "Inland", 1, -500],
        [5, "arrive", "Inland", 1, 0],
        [5, "arrive", "Inland", 1, 0],
    ]


def test_the_figures_worked_by_hand(two_trucks):
    assert two_trucks.figures == {
        "profit": 1000,
        "revenue": 3000,
        "loads_offered": 6,
        "loads_taken": 3,
        "loaded_miles": 1500,
        "empty_miles": 500,
        "empty_mile_share": 0.25,
        "utilisation": 6 / 8,
    }


def test_a_policy_sees_vehicles_on_their_way(shuttle):
    scenario, seen = shuttle(vehicles=(1, 0), periods=4, miles_per_period=200), []

    def watch(state):
        seen.append([state.vehicles[1], *state.inbound[:, 1]])
        return Decision([state.vehicles[0], 0])

    simulate(scenario, Prices.today(scenario), watch, loads=np.ones((4, 2)))
    assert seen == [[0, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0]]


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        (Decision([4, 0]), "took 4 loads on Port to Inland; take at most the 3 on offer"),
        (Decision([2, 0], [[0, 1], [0, 0]]), "sent 3 vehicles out of Port; send at most the 2"),
        (Decision([0, 0], [[0, 0], [1, 0]]), "empty from Inland to Port; there is no such move"),
        (Decision([-1, 0]), r"loads\[0\] = -1"),
        (Decision([0, 0.5]), r"loads\[1\] = 0.5"),
        (Decision([np.nan, 0]), r"loads\[0\] = nan"),
        (Decision([0]), r"shape \(1,\)"),
        (Decision("all"), "not numbers"),
        (None, "returned NoneType"),
    ],
)
def test_an_impossible_decision_is_refused_by_name(shuttle, decision, message):
    scenario = shuttle(vehicles=(2, 1), periods=1, empty_miles=[[0, 500], [np.inf, 0]])
    with pytest.raises(DecisionError, match=f"in period 1 the policy .*{message}"):
        simulate(scenario, Prices.today(scenario), lambda _: decision, loads=[[3, 0]])


def test_a_policy_cannot_change_what_it_is_shown(shuttle):
    def add_trucks(state):
        state.vehicles[0] += 1

    with pytest.raises(ValueError, match="read-only"):
        simulate(shuttle(), Prices.today(shuttle()), add_trucks)


def test_prices_for_another_scenario_are_refused(shuttle):
    with pytest.raises(InputError, match="do not fit 7 periods"):
        simulate(shuttle(), Prices.today(shuttle(periods=3)), MyopicPolicy())


def test_a_repeating_scenario_is_scored_per_cycle_after_its_warm_up(shuttle):
    scenario = shuttle(repeats=True)
    loads = np.tile([3, 1], (7, 1))
    run = simulate(scenario, Prices.today(scenario), take_loads_and_come_home, loads=loads)
    # Each period: four loads earn 500 each, and two trucks come home empty for 500 each.
    assert run.profit == pytest.approx(7 * 1000)
    assert run.events["cycle"].min() == 1


def test_an_idle_fleet_cannot_pay_for_itself(shuttle):
    scenario = shuttle(vehicles=(100_000, 0), repeats=True)
    assert starting_vehicles(scenario, Prices.today(scenario)).tolist() == [6, 99_994]
    figures = simulate(scenario, Prices.today(scenario), MyopicPolicy()).figures
    # With no empty moves, only as many loads can leave the port as come back to it.
    assert figures["loads_taken"] == pytest.approx(2 * 14, rel=0.25)


@pytest.mark.parametrize("repeats", [False, True])
def test_stepping_by_hand_plays_the_path_of_simulate(shuttle, repeats):
    scenario = shuttle(vehicles=(9, 3), repeats=repeats, miles_per_period=300)
    prices = Prices.today(scenario)
    stepper, profits, offered = Stepper.start(scenario, prices, seed=3, replication=2), [], []
    while not stepper.done:
        state, is_scored = stepper.observe(), stepper.time >= 0
        assert stepper.observe() is state
        offered.append(state.loads)
        profits.append(is_scored * stepper.step(take_loads_and_come_home(state)))
    whole = simulate(scenario, prices, take_loads_and_come_home, seed=3, replication=2)
    assert stepper.result().log == whole.log
    assert sum(profits) == pytest.approx(whole.events["profit"].sum())
    assert np.array_equal(offered, sample_loads(scenario, prices, Stream(3).keys(3)[2]))
    with pytest.raises(InputError, match="has ended"):
        stepper.observe()


def test_new_prices_hold_for_the_loads_not_yet_drawn(shuttle):
    scenario = shuttle(periods=2)
    stepper = Stepper.start(scenario, Prices.today(scenario))
    first = stepper.observe()
    stepper.prices = Prices.of(scenario, 3.0)
    assert stepper.step(Decision(first.loads)) == 500 * first.loads.sum() > 0
    assert not stepper.observe().loads.any()


def test_a_refused_step_can_be_tried_again(shuttle):
    scenario = shuttle(periods=1)
    stepper = Stepper.start(scenario, Prices.today(scenario), loads=[[3, 0]])
    with pytest.raises(DecisionError):
        stepper.step(Decision([4, 0]))
    with pytest.raises(InputError, match="periods left"):
        stepper.result()
    assert stepper.step(Decision([3, 0])) == 1500
    assert stepper.result().figures["loads_offered"] == 3


def test_refusals_and_deadhead_worked_by_hand(shuttle):
    scenario = shuttle(vehicles=(2, 0), periods=2, refusal_cost=70, notice=1)
    scenario = replace(scenario, locations=replace(scenario.locations, deadhead=[40, 0]))
    loads = [[3, 0], [0, 1]]
    run = simulate(scenario, Prices.today(scenario), take_loads_and_come_home, loads=loads)
    rows = run.events.query("event != 'arrive'").fillna(-1)
    assert rows[["period", "event", "pickup_in", "count", "miles", "profit"]].values.tolist() == [
        [1, "notice", 0, 3, 0, 0],
        [1, "notice", 1, 1, 0, 0],
        [1, "offer", -1, 3, 0, 0],
        [1, "refuse", -1, 1, 0, -70],
        [1, "deadhead", -1, 2, 80, -80],
        [1, "depart_loaded", -1, 2, 1000, 1000],
        [2, "offer", -1, 1, 0, 0],
        [2, "depart_loaded", -1, 1, 500, 500],
        [2, "depart_empty", -1, 1, 500, -500],
    ]
    assert [run.figures[name] for name in ("profit", "cash", "empty_miles")] == [850, 920, 580]


@pytest.mark.parametrize("repeats", [False, True])
def test_notice_shows_the_same_loads_sooner(shuttle, repeats):
    scenario, seen = shuttle(periods=3, repeats=repeats), []
    prices = Prices.of(scenario, [[2.0], [2.1], [2.2]])
    later = sample_loads(scenario, prices, Stream(0).keys(1)[0])
    simulate(replace(scenario, notice=2), prices, lambda s: seen.append(s) or Decision([0, 0]))
    assert np.array_equal([state.loads for state in seen], later)
    assert np.array_equal([state.ahead[1] for state in seen[:-2]], later[2:])
    assert seen[-1].ahead.any() == repeats
    assert seen[1].rates[:2, 0].tolist() == [2.1, 2.2]
