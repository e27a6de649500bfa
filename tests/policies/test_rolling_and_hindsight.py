import numpy as np
import pytest
from scipy.optimize import linprog

from fleetsim import InputError, Prices, evaluate, simulate
from fleetsim.evaluation import report_keys
from fleetsim.sampling import sample_loads
from policies import MyopicPolicy, RollingPolicy, hindsight_bound, train
from policies.space_time import Offers, SpaceTime


def linear_programme(scenario, loads, margins):
    """The best profit for known loads, from a model written out move by move."""
    lanes, size, periods = scenario.lanes, len(scenario.locations), scenario.periods
    ends = list(zip(lanes.origin, lanes.destination, scenario.lane_periods, strict=True))
    moves = [
        (period, *ends[lane], margins[period, lane], offered)
        for (period, lane), offered in np.ndenumerate(loads)
    ]
    moves += [
        (period, *pair, scenario.empty_periods[pair], -cost, None)
        for pair, cost in np.ndenumerate(scenario.empty_cost)
        for period in range(periods if np.isfinite(cost) else 0)
    ]
    balance = np.zeros((periods + scenario.longest_trip, size, len(moves)))
    for column, (period, origin, destination, trip, _, _) in enumerate(moves):
        balance[period, origin, column] += 1
        balance[period + trip, destination, column] -= 1
    return -linprog(
        [-move[4] for move in moves],
        A_eq=balance[:periods].reshape(-1, len(moves)),
        b_eq=np.pad(scenario.locations.vehicles, (0, (periods - 1) * size)),
        bounds=[(0, move[5]) for move in moves],
    ).fun


@pytest.mark.parametrize("seed", range(15))
def test_hindsight_is_the_best_plan_and_no_policy_beats_it_on_any_path(random_scenario, seed):
    scenario = random_scenario(seed)
    prices = Prices.today(scenario)
    bound = hindsight_bound(scenario, prices, 4, seed=seed).profits
    loads = sample_loads(scenario, prices, report_keys(seed, 4)[3])
    assert bound[3] == pytest.approx(
        linear_programme(scenario, loads, scenario.margins(prices.rates)), rel=1e-7, abs=1e-6
    )
    for policy in MyopicPolicy(), RollingPolicy(), train(scenario, prices, paths=16, workers=1):
        assert (evaluate(scenario, prices, policy, 4, seed=seed).profits <= bound + 1e-4).all()


@pytest.mark.parametrize("seed", range(8))
def test_rolling_with_full_notice_earns_the_hindsight_bound(random_scenario, with_terms, seed):
    scenario = with_terms(random_scenario(seed, notice=5), seed)
    prices = Prices.today(scenario)
    bound = hindsight_bound(scenario, prices, 2, seed=seed).profits
    rolling = evaluate(scenario, prices, RollingPolicy(), 2, seed=seed).profits
    assert rolling == pytest.approx(bound, rel=1e-5, abs=0.01)


def test_hindsight_in_a_cycle_charges_for_refusals(shuttle):
    scenario = shuttle((0, 0), repeats=True, refusal_cost=100)
    bound = hindsight_bound(scenario, Prices.today(scenario), 10)
    assert bound.profit.mean == pytest.approx(-7 * 12 * 100, rel=0.03)


@pytest.mark.parametrize(("notice", "profit"), [(0, -300), (1, 0)])
def test_rolling_fetches_a_truck_for_a_load_that_it_knows_of(shuttle, notice, profit):
    scenario = shuttle((0, 1), periods=2, loads=(0, 0), notice=notice, refusal_cost=300)
    run = simulate(scenario, Prices.today(scenario), RollingPolicy(), loads=[[0, 0], [1, 0]])
    assert run.profit == profit


@pytest.mark.parametrize("seed", range(15))
def test_hurdles_prove_the_plan_best(random_scenario, seed):
    scenario = random_scenario(seed)
    loads, rates = scenario.loads.astype(int), Prices.today(scenario).rates
    network = SpaceTime(scenario, scenario.periods)
    plan = network.dispatch(Offers.of(scenario, loads, rates), scenario.locations.vehicles[None])
    surplus, taken = scenario.haul_values(rates) - plan.hurdles(), plan.taken()
    assert (surplus[taken < loads] <= 1e-4).all()
    assert (surplus[taken > 0] >= -1e-4).all()


@pytest.mark.parametrize("vehicles", [(50, 50), (5000, 0)])
def test_hindsight_in_a_cycle_charges_for_the_empty_returns(shuttle, vehicles):
    # Each period 5 loads out earn 750, 3 back earn 250, and 2 trucks return empty for 500.
    scenario = shuttle(vehicles, repeats=True)
    prices = Prices.of(scenario, [2.5, 1.5])
    bound = hindsight_bound(scenario, prices, 40)
    assert bound.profit.mean == pytest.approx(7 * 3500, rel=0.02)
    adp = evaluate(scenario, prices, train(scenario, prices, workers=1), 40)
    assert 0.97 < adp.share_of(bound).mean < 1.005


@pytest.mark.parametrize(("window", "profit"), [(1, 0), (2, 1000), (None, 1000)])
def test_rolling_moves_empty_only_for_loads_within_its_window(shuttle, window, profit):
    # Two loads worth 1,000 each are expected at the port, 500 away from the three trucks.
    scenario = shuttle((0, 3), periods=2, loads=(2, 0), lanes={"rate": 3.0})
    run = simulate(scenario, Prices.today(scenario), RollingPolicy(window), loads=[[0, 0], [2, 0]])
    assert run.profit == profit


def test_rolling_plans_for_lanes_that_expect_less_than_one_load(shuttle):
    scenario = shuttle((0, 1), periods=2, loads=(0.8, 0), lanes={"rate": 3.0})
    run = simulate(scenario, Prices.today(scenario), RollingPolicy(), loads=[[0, 0], [1, 0]])
    assert run.profit == 500


def test_rolling_looks_past_the_end_of_a_cycle(shuttle):
    scenario = shuttle(periods=1, repeats=True)
    prices = Prices.of(scenario, [2.5, 1.5])
    assert evaluate(scenario, prices, RollingPolicy(), 5).profit.mean > 0.8 * 3500


@pytest.mark.parametrize("seed", range(6))
def test_a_window_of_one_period_is_myopic(random_scenario, seed):
    scenario = random_scenario(seed, repeats=True)
    rolling, myopic = (
        simulate(scenario, Prices.today(scenario), policy).profit
        for policy in (RollingPolicy(1), MyopicPolicy())
    )
    assert rolling == pytest.approx(myopic)


def test_a_window_must_hold_the_present_period():
    with pytest.raises(InputError, match="window is 0"):
        RollingPolicy(0)
