"""Dispatch when loads are known ahead."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetsim import Prices, evaluate, simulate
from policies import MyopicPolicy, ValuePolicy, hindsight_bound, train
from policies.adp import function_shape
from pricing import optimize
from pricing.stochastic import price_derivatives
from scenarios import generate


@pytest.mark.parametrize("solver", ["compiled", "ortools"])
def test_an_empty_move_waits_until_a_known_load_needs_it(shuttle, solver):
    scenario = shuttle(vehicles=(0, 1), periods=4, notice=3, lanes={"rate": 3.0})
    loads = [[0, 0], [0, 0], [0, 0], [1, 0]]
    events = simulate(scenario, Prices.today(scenario), MyopicPolicy(solver), loads=loads).events
    moves = events[events["event"].str.startswith("depart")][["period", "event"]]
    assert moves.to_numpy().tolist() == [[3, "depart_empty"], [4, "depart_loaded"]]


@pytest.mark.parametrize(("refusal_cost", "profit"), [(100, -100), (400, -250)])
def test_a_losing_load_is_fetched_only_if_refusing_it_costs_more(shuttle, refusal_cost, profit):
    # The load earns 250, and the empty move to it costs 500.
    changes = {"notice": 1, "refusal_cost": refusal_cost, "lanes": {"rate": 1.5}}
    scenario = shuttle(vehicles=(0, 1), periods=2, **changes)
    run = simulate(scenario, Prices.today(scenario), MyopicPolicy(), loads=[[0, 0], [1, 0]])
    assert run.profit == profit


@given(st.integers(0, 2**32), st.integers(1, 3))
@settings(max_examples=25)
def test_both_solvers_earn_the_same_over_a_path(random_scenario, seed, notice):
    scenario = random_scenario(seed, notice=notice, refusal_cost=200)
    draws = np.random.default_rng(seed).uniform(0, 900, (*function_shape(scenario), 6))
    problem = scenario, Prices.today(scenario)
    ours, theirs = (
        evaluate(*problem, ValuePolicy(-np.sort(-draws), solver), 2, workers=1).profits
        for solver in ("compiled", "ortools")
    )
    assert ours == pytest.approx(theirs, abs=1e-4)


def test_profit_grows_with_notice_until_it_is_that_of_hindsight():
    scenario = replace(generate(6, 6, 15, loads=14, miles_per_period=1200), refusal_cost=150)
    prices, runs = Prices.today(scenario), []
    for notice in (0, 1, 2, 5):
        known = replace(scenario, notice=notice)
        runs.append(evaluate(known, prices, train(known, prices, workers=1), 60, workers=1))
    assert all(later.gain_over(sooner).mean > 0 for sooner, later in pairwise(runs))
    assert runs[-1].profits == pytest.approx(
        hindsight_bound(scenario, prices, 60).profits, rel=1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_compiled_numerical_differences_are_those_of_the_engine(seed):
    scenario = replace(generate(3, 4, 4, lanes=3, loads=3, seed=seed), notice=1, refusal_cost=90)
    problem = scenario, Prices.today(scenario)
    policy = train(*problem, paths=64, workers=1)
    ours, engine = (
        price_derivatives(*problem, each, load_value="numerical")
        for each in (policy, policy.__call__)
    )
    assert ours.left == pytest.approx(engine.left, abs=1e-5)
    assert ours.right == pytest.approx(engine.right, abs=1e-5)


@pytest.fixture(scope="module")
def booked():
    network = generate(5, 5, 14, loads=12, miles_per_period=1500)
    return replace(network, notice=2, refusal_cost=200)


def test_the_default_derivative_follows_the_exact_one(booked):
    problem = booked, Prices.today(booked), train(booked, Prices.today(booked), workers=1)
    rough, exact = (
        price_derivatives(*problem, load_value=method, vary="lane", paths=100, workers=1)
        for method in (None, "numerical")
    )
    miss = rough.left + rough.right - exact.left - exact.right
    assert np.linalg.norm(miss) < 0.2 * np.linalg.norm(exact.left + exact.right)


def test_the_search_sets_rates_neither_too_high_nor_too_low(booked):
    result = optimize(booked, vary="lane", replications=10, workers=1)
    found, lower, higher = (
        evaluate(booked, Prices(share * result.prices.rates), result.policy, 3000, workers=1)
        for share in (1, 0.96, 1.04)
    )
    assert found.gain_over(lower).low > 0
    assert found.gain_over(higher).low > 0
