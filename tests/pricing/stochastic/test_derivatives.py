from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from fleetsim import Curve, Decision, InputError, Lanes, Prices, State
from fleetsim.prices import price_blocks
from policies import MyopicPolicy, RollingPolicy, ValuePolicy, train
from policies.adp import function_shape
from pricing.stochastic import price_derivatives
from scenarios import generate

RATES = np.array([[2.13, 1.71], [2.31, 1.52], [1.94, 1.83]])


def expected_profit(scenario, rates, policy):
    """Exactly, by following the chance of every position of a shuttle's few vehicles."""
    prices, fleet, total = Prices(rates), scenario.fleet, 0.0
    chances = {int(scenario.locations.vehicles[0]): 1.0}
    for period, means in enumerate(scenario.mean_loads(rates)):
        # More loads than vehicles are as good as exactly as many.
        offered = stats.poisson.pmf(np.arange(fleet + 1), means[:, None])
        offered[:, -1] = stats.poisson.sf(fleet - 1, means)
        following = Counter()
        for at_port, out, back in product(chances, range(fleet + 1), range(fleet + 1)):
            vehicles, loads = np.array([at_port, fleet - at_port]), np.array([out, back])
            state = State(scenario, prices, period, vehicles, np.zeros((1, 2), int), loads, None)
            decision = policy(state)
            empties = np.asarray(decision.empties)[[0, 1], [1, 0]]
            leaving, returning = decision.loads + empties
            chance = chances[at_port] * offered[0, out] * offered[1, back]
            total += chance * (state.margins @ decision.loads - 500 * empties.sum())
            following[at_port - leaving + returning] += chance
        chances = following
    return total


def finite_differences(scenario, rates, policy, vary, step):
    blocks, here = price_blocks(scenario, vary), expected_profit(scenario, rates, policy)
    slopes = np.zeros((blocks[-1] + 1, 2))
    for block, lane in np.ndindex(slopes.shape):
        moved = rates.copy()
        moved[blocks == block, lane] += step
        slopes[block, lane] = (expected_profit(scenario, moved, policy) - here) / step
    return slopes


def assert_unbiased(scenario, rates, policy, vary, paths):
    options = {"vary": vary, "load_value": "numerical", "paths": paths // 20, "workers": 1}
    runs = [
        price_derivatives(scenario, Prices(rates), policy, seed=n, **options) for n in range(20)
    ]
    for side, step in ("left", -1e-6), ("right", 1e-6):
        exact = finite_differences(scenario, rates, policy, vary, step)
        samples = np.array([getattr(run, side) for run in runs])
        error = stats.sem(samples)
        assert (np.abs(samples.mean(axis=0) - exact) <= 4 * error + 0.01).all()
        assert error.max() < 0.1 * np.abs(exact).max()


def dispatcher_with_a_reserve(state):
    """Keeps one vehicle at the port, and brings back those that find no load inland."""
    spare = np.maximum(0, state.vehicles - [1, 0])
    loads = np.minimum(spare, state.loads)
    return Decision(loads, [[0, 0], [spare[1] - loads[1], 0]])


def random_policy(scenario, seed):
    """Concave slopes without ties, and no value after the last period."""
    draws = np.random.default_rng(seed).uniform(0, 900, (*function_shape(scenario), 6))
    draws[-1] = 0
    return ValuePolicy(-np.sort(-draws))


def assert_same(first, second):
    assert first.left == pytest.approx(second.left, abs=1e-5)
    assert first.right == pytest.approx(second.right, abs=1e-5)


@pytest.mark.parametrize(
    ("curve", "vary"),
    [
        (Curve.POWER, "period"),
        (Curve.POWER, "lane"),
        (Curve.POWER, 2),
        (Curve.CONSTANT, "period"),
        (Curve.LOGIT, "period"),
        (Curve.KINKED, "period"),
    ],
)
def test_each_derivative_has_the_mean_of_a_finite_difference(shuttle, curve, vary):
    scenario = shuttle((2, 1), periods=3, loads=(2, 0.7), lanes={"curve": curve})
    assert_unbiased(scenario, RATES, train(scenario, Prices(RATES), workers=1), vary, paths=8000)


def test_the_two_derivatives_differ_at_a_kink_in_demand(shuttle):
    scenario = shuttle((2, 1), periods=3, loads=(2, 0.7), lanes={"curve": Curve.KINKED})
    policy, today = random_policy(scenario, 0), np.full((3, 2), 2.0)
    left, right = (finite_differences(scenario, today, policy, "lane", h) for h in (-1e-6, 1e-6))
    assert (left > right + 100).all()
    assert_unbiased(scenario, today, policy, "lane", paths=8000)


def test_numerical_differences_take_a_users_policy(shuttle):
    scenario = shuttle((2, 1), periods=2, loads=(2, 0.7))
    assert_unbiased(scenario, RATES[:2] - 0.5, dispatcher_with_a_reserve, "lane", paths=400)


def test_one_path_by_hand(shuttle):
    # The one truck surely finds a load, so a rate's rise earns its 500 miles and loses nothing.
    scenario = shuttle((1, 0), periods=1, loads=(40, 0))
    found = price_derivatives(scenario, Prices.today(scenario), MyopicPolicy())
    assert found.left.tolist() == found.right.tolist() == [[500, 0]]


@pytest.mark.parametrize("seed", range(8))
def test_compiled_numerical_differences_are_those_of_the_engine(random_scenario, seed):
    scenario = random_scenario(seed)
    prices, policy = Prices.today(scenario), random_policy(scenario, seed)
    assert_same(
        price_derivatives(scenario, prices, policy, load_value="numerical"),
        price_derivatives(scenario, prices, lambda state: policy(state)),
    )


@pytest.mark.parametrize("seed", range(60))
def test_perturbation_analysis_is_exact_when_one_period_follows(random_scenario, seed):
    # The last period's profit is a sum over locations, whatever the network.
    scenario = random_scenario(seed)
    scenario = replace(scenario, loads=scenario.loads[[0, -1]])
    given = scenario, Prices.today(scenario), random_policy(scenario, seed)
    assert_same(
        price_derivatives(*given, load_value="perturbation", paths=10),
        price_derivatives(*given, load_value="numerical", paths=10),
    )


def test_perturbation_analysis_is_exact_over_many_periods_if_markets_do_not_meet(shuttle):
    # All trucks leave the port in the first period or never, and then haul loops where they are.
    lanes = Lanes([0, 0, 1], [1, 0, 1], [500, 300, 400], [2.0, 2.2, 1.9], 2)
    loads = np.full((8, 3), 1.5)
    loads[1:, 0] = 0
    apart = [[0, np.inf], [np.inf, 0]]
    scenario = replace(shuttle((4, 1)), lanes=lanes, loads=loads, empty_miles=apart)
    given = scenario, Prices.today(scenario), train(scenario, Prices.today(scenario), workers=1)
    perturbed = price_derivatives(*given, load_value="perturbation", paths=50)
    exact = price_derivatives(*given, load_value="numerical", paths=50)
    assert_same(perturbed, exact)
    assert exact.left[0, 0] != 0


@pytest.mark.parametrize("load_value", ["perturbation", "value-function"])
def test_the_approximations_follow_the_exact_derivative(load_value):
    scenario = generate(5, 5, 12, loads=15, miles_per_period=1500)
    given = scenario, Prices.today(scenario), train(scenario, Prices.today(scenario), workers=1)
    rough, exact = (
        price_derivatives(*given, load_value=method, vary="lane", paths=150, workers=1)
        for method in (load_value, "numerical")
    )
    for side in ("left", "right"):
        miss = getattr(rough, side) - getattr(exact, side)
        assert np.linalg.norm(miss) < 0.2 * np.linalg.norm(getattr(exact, side))


@pytest.mark.parametrize("load_value", ["perturbation", "value-function", "numerical"])
def test_a_repeating_shuttle_counts_the_empty_return(shuttle, load_value):
    # A load out costs two trips, and 10 × (3 − rate) are offered in each of 2 periods. So profit
    # is 10,000 × (3 − rate) × (rate − 2), whose slope at 2.2 is 6,000.
    scenario = shuttle(periods=2, loads=(10, 0), repeats=True)
    prices = Prices.of(scenario, [2.2, 2.0])
    policy = train(scenario, prices, workers=1)
    found = price_derivatives(scenario, prices, policy, load_value=load_value, paths=30, workers=1)
    assert [found.left[0, 0], found.right[0, 0]] == pytest.approx([6000, 6000], rel=0.05)


def test_the_number_of_workers_changes_nothing(shuttle):
    given = shuttle((5, 5)), Prices.today(shuttle()), MyopicPolicy()
    one, three = (price_derivatives(*given, paths=21, workers=count) for count in (1, 3))
    assert np.array_equal(one.left, three.left)


@pytest.mark.parametrize(
    ("policy", "options", "message"),
    [
        (RollingPolicy(), {"load_value": "perturbation"}, "use numerical"),
        (MyopicPolicy(), {"load_value": "dual"}, "no load_value 'dual'"),
        (MyopicPolicy(), {"paths": 0}, "paths is 0"),
        (MyopicPolicy(), {"vary": "week"}, "vary is 'week'"),
    ],
)
def test_bad_arguments_are_refused(shuttle, policy, options, message):
    with pytest.raises(InputError, match=message):
        price_derivatives(shuttle(), Prices.today(shuttle()), policy, **options)
