from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetsim import InputError, Prices, evaluate, operating_figures, simulate
from policies import MyopicPolicy, ValuePolicy, solve_fluid, train, truck_values
from scenarios import example, generate, load


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([0, 0, 1, 3]), st.booleans())
@settings(max_examples=50)
def test_the_compiled_loop_earns_what_the_engine_does(
    random_scenario, seed, repeats, notice, costs
):
    scenario = random_scenario(seed, repeats=repeats, notice=notice, refusal_cost=250 * costs)
    scenario = replace(scenario, locations=replace(scenario.locations, deadhead=30 * costs))
    factors = np.random.default_rng(seed).uniform(0.7, 1.3, scenario.loads.shape)
    prices = Prices(scenario.lanes.rate * factors)
    for policy in (MyopicPolicy(), train(scenario, prices, paths=16, workers=1)):
        compiled = evaluate(scenario, prices, policy, 2, workers=1).profits
        engine = [simulate(scenario, prices, policy, replication=path).profit for path in range(2)]
        assert compiled == pytest.approx(engine, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_two_agree_where_terms_vary_by_period(random_scenario, with_terms, varying, seed):
    scenario = random_scenario(seed, repeats=seed % 4 == 1, notice=seed % 3)
    scenario = varying(with_terms(scenario, seed), seed)
    prices = Prices(1.03 * Prices.today(scenario).rates)
    policy = train(scenario, prices, paths=16, workers=1)
    compiled = evaluate(scenario, prices, policy, 2, workers=1).profits[1]
    assert compiled == pytest.approx(simulate(scenario, prices, policy, replication=1).profit)


def test_or_tools_can_dispatch_instead():
    scenario = generate(8, 5, 30, loads=25, miles_per_period=900)
    prices = Prices.today(scenario)
    policy = train(scenario, prices, paths=64)
    ours = evaluate(scenario, prices, policy, 5).profits
    assert evaluate(scenario, prices, replace(policy, solver="ortools"), 5).profits == (
        pytest.approx(ours, rel=1e-3)
    )


def test_training_depends_on_the_seed_and_not_on_the_workers(shuttle):
    scenario, prices = shuttle(vehicles=(9, 3)), Prices.today(shuttle())
    one, three = (train(scenario, prices, paths=40, workers=count).slopes for count in (1, 3))
    assert np.array_equal(one, three)
    assert not np.array_equal(one, train(scenario, prices, paths=40, seed=1).slopes)


def test_slopes_learn_the_chance_that_a_vehicle_finds_a_load(shuttle):
    # In the last period the first truck inland earns 500 if there is any load, and the second if
    # there are two.
    scenario = shuttle(vehicles=(3, 0), periods=2, loads=(1.5, 1))
    slopes = train(scenario, Prices.today(scenario), paths=4000).slopes
    assert slopes[0, 0, 1, :2] == pytest.approx([500 * 0.632, 500 * 0.264], abs=25)
    assert not slopes[1].any()


@pytest.mark.parametrize(
    ("case", "myopic", "adp"), [("scarce-20", 242_198, 292_415), ("long-haul-20", 602_871, 813_014)]
)
def test_policies_earn_what_an_independent_implementation_found(case_folder, case, myopic, adp):
    scenario = load(case_folder(case))
    prices = Prices.today(scenario)
    assert evaluate(scenario, prices, MyopicPolicy(), 2000).profit.mean == (
        pytest.approx(myopic, rel=0.005)
    )
    assert evaluate(scenario, prices, train(scenario, prices), 2000).profit.mean > 0.995 * adp


def test_default_training_is_enough_where_the_scenario_repeats():
    # A half-trained baseline would pass off better dispatch as a gain from pricing.
    scenario = example()
    prices = Prices.today(scenario)
    usual, long = (train(scenario, prices, **paths) for paths in ({}, {"paths": 2000}))
    usual, long = (evaluate(scenario, prices, each, 30).profit.mean for each in (usual, long))
    assert usual > 0.995 * long


def test_a_fleet_of_thousands_comes_near_the_fluid_bound(shuttle):
    fixed = {"min_rate": 2.5, "max_rate": 2.5}
    scenario = shuttle(vehicles=(9000, 1000), loads=(10_000, 2000), lanes=fixed)
    prices = Prices.of(scenario, 2.5)
    profit = evaluate(scenario, prices, train(scenario, prices), 50).profit
    assert profit.mean > 0.98 * solve_fluid(scenario).bound


@pytest.mark.parametrize(
    ("repeats", "scale", "rate_out", "best"),
    [(False, 1, 2, 38_000), (False, 10, 2, 380_000), (True, 1, 2, 14_000), (True, 1, 1.6, 11_200)],
)
def test_training_settles_ties_with_an_empty_move(shuttle, repeats, scale, rate_out, best):
    # No load out pays for an empty return, so each of the 14 loads back brings one load out. With
    # an end in sight, the 50 trucks at the port leave too, and the last 2 loads back bring none.
    size = {"vehicles": (50 * scale, 50 * scale), "loads": (10 * scale, 2 * scale)}
    scenario = shuttle(**size, lanes={"rate": [rate_out, 2]}, repeats=repeats)
    prices = Prices.today(scenario)
    profit = evaluate(scenario, prices, train(scenario, prices)).profit
    assert profit.mean == pytest.approx(best, rel=0.02)


def test_an_idle_fleet_cannot_pay_for_prices_that_reverse_the_flow(shuttle):
    # Each period 2 loads out earn 900, and 3 back earn 250. The third is not worth an empty trip.
    scenario = shuttle(vehicles=(5000, 5000), repeats=True)
    prices = Prices.of(scenario, [2.8, 1.5])
    profit = evaluate(scenario, prices, train(scenario, prices)).profit
    assert profit.mean == pytest.approx(7 * 2 * (900 + 250), rel=0.02)


def test_break_even_rates_count_the_empty_return(shuttle):
    scenario = shuttle(repeats=True)
    prices = Prices.of(scenario, [2.5, 1.5])
    policy = train(scenario, prices)
    values = truck_values(scenario, prices, policy)
    rates = values.break_even(np.array([0, 1]), np.array([1, 0]), np.array([500.0, 500.0]))
    assert rates.mean(axis=0) == pytest.approx([2, 0], abs=0.05)
    taken = operating_figures(scenario, prices, policy)["loads_taken"]
    assert taken.low < values.taken.sum() < taken.high


def test_slopes_must_be_concave_and_fit_the_scenario(shuttle):
    with pytest.raises(InputError, match="slopes rise"):
        ValuePolicy(np.array([[[[1.0, 2.0]]]]))
    with pytest.raises(InputError, match=r"trained for 3 periods.*has 7 periods"):
        evaluate(shuttle(), Prices.today(shuttle()), ValuePolicy(np.zeros((3, 1, 2, 1))))
