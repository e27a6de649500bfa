from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from fleetsim import Prices
from policies import solve_fluid
from policies.bounds import fluid
from policies.bounds.fluid import rough_values
from scenarios import load


def primal_optimum(scenario):
    """The fluid problem as an LP over mixtures of 400 prices a lane: a little below the truth."""
    lanes, size, periods = scenario.lanes, len(scenario.locations), scenario.periods
    moves, refusals = [], scenario.mean_loads(scenario.terms.high) * scenario.refusal_costs
    for period, lane in np.ndindex(scenario.loads.shape):
        terms = scenario.terms.at(period)
        low, high = terms.limits
        grid = np.vstack([low + (high - low) * np.linspace(0, 1, 400)[:, None] ** 2, terms.rate])
        volume = terms.response(grid)[0]
        ends = (lanes.origin[lane], lanes.destination[lane], scenario.lane_periods[lane])
        margins = terms.margins(grid)[:, lane]
        for margin, loads in zip(
            margins, volume[:, lane] * scenario.loads[period, lane], strict=True
        ):
            # Whatever share of the lane is not hauled at some price is refused at the highest.
            spared = refusals[period, lane]
            moves.append(
                (period, *ends, margin * loads + spared, loads, period * len(lanes) + lane)
            )
    for period, *ends in np.argwhere(
        np.isfinite(scenario.empty_cost) & np.ones((periods, 1, 1), bool)
    ):
        ends = tuple(ends)
        moves.append(
            (
                period,
                *ends,
                scenario.empty_periods[ends],
                -scenario.empty_cost_in(period)[ends],
                1,
                -1,
            )
        )
    balance = np.zeros((periods, size, len(moves)))
    shares, busy = np.zeros((scenario.loads.size, len(moves))), np.zeros((size, len(moves)))
    for column, (period, origin, destination, lead, _, amount, row) in enumerate(moves):
        balance[period, origin, column] += amount
        if scenario.repeats or period + lead < periods:
            balance[(period + lead) % periods, destination, column] -= amount
        shares[row, column] = row >= 0
        busy[scenario.regions[origin], column] = amount * lead * scenario.repeats
    supply, vehicles = np.zeros((periods, size)), scenario.locations.vehicles
    supply[0] = 0 if scenario.repeats else vehicles
    limits = np.append(
        np.ones(len(shares)), periods * np.bincount(scenario.regions, vehicles, size)
    )
    profits = [-move[4] for move in moves]
    rows = (np.vstack([shares, busy]), limits, balance.reshape(-1, len(moves)), supply.ravel())
    # With so many columns that are alike, this is the quickest of HiGHS's ways.
    return (
        -linprog(profits, *rows, method="highs-ipm", options={"presolve": False}).fun
        - refusals.sum()
    )


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_the_bound_is_just_above_the_primal_optimum(random_scenario, monkeypatch, seed, repeats):
    scenario = random_scenario(seed, repeats=repeats)
    optimum = primal_optimum(scenario)
    assert optimum - 1e-6 <= solve_fluid(scenario).bound <= 1.003 * optimum + 1
    monkeypatch.setattr(fluid, "_ROUNDS", 1)
    monkeypatch.setattr(fluid, "_ITERATIONS_PER_ROUND", 2)
    assert solve_fluid(scenario).bound >= optimum - 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_follows_costs_and_curves_by_period(random_scenario, with_terms, varying, seed):
    scenario = varying(with_terms(random_scenario(seed, repeats=seed % 2 == 1), seed), seed)
    optimum = primal_optimum(scenario)
    assert optimum - 1e-6 <= solve_fluid(scenario).bound <= optimum + 0.003 * abs(optimum) + 1


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_bound_charges_for_refusals_and_deadhead(random_scenario, with_terms, seed, repeats):
    scenario = with_terms(random_scenario(seed, repeats=repeats), seed)
    optimum = primal_optimum(scenario)
    assert optimum - 1e-6 <= solve_fluid(scenario).bound <= optimum + 0.003 * abs(optimum) + 1


def test_deadhead_raises_the_rate_by_half_its_cost(shuttle):
    scenario = shuttle(periods=1)
    scenario = replace(scenario, locations=replace(scenario.locations, deadhead=[100, 0]))
    assert solve_fluid(scenario).prices().rates[0] == pytest.approx([2.1, 2.0], abs=0.005)


def test_one_rate_answers_to_the_refusals_of_a_period_without_trucks(shuttle):
    # 10 × (3 − rate) loads earn 500 × (rate − 1) each in period 2, and cost 200 each in period 1.
    lanes = {"max_rate": 2.5}
    scenario = shuttle((0, 50), 2, (10, 0), lanes, refusal_cost=200)
    scenario = replace(scenario, empty_miles=np.zeros((2, 2)))
    assert solve_fluid(scenario).prices("lane").rates[0, 0] == pytest.approx(2.2, abs=0.005)


def test_a_truck_is_worth_the_refusal_that_it_avoids(shuttle):
    scenario = shuttle((1, 0), periods=2, refusal_cost=300)
    assert rough_values(scenario, Prices.today(scenario))[0, 0, 1] == pytest.approx(800, rel=0.05)


@pytest.mark.parametrize("vehicles", [(50, 50), (100_000, 0)])
def test_backhaul_rates_worked_by_hand(shuttle, vehicles):
    answer = solve_fluid(shuttle(vehicles, repeats=True))
    assert answer.bound == pytest.approx(24_500, rel=1e-3)
    assert answer.prices().rates == pytest.approx(np.tile([2.5, 1.5], (7, 1)), abs=0.005)


@pytest.mark.parametrize(
    ("case", "bound"),
    [("scarce-20", 446_739), ("busy-lanes-20", 475_933), ("long-haul-20", 942_176)],
)
def test_bounds_match_an_independent_implementation(case_folder, case, bound):
    assert solve_fluid(load(case_folder(case))).bound == pytest.approx(bound, rel=0.002)


def test_capped_rates_keep_the_right_to_refuse_a_load(case_folder):
    scenario = load(case_folder("scarce-20"))
    rate = scenario.lanes.rate
    capped = replace(scenario.lanes, min_rate=0.85 * rate, max_rate=1.15 * rate)
    assert solve_fluid(replace(scenario, lanes=capped)).bound == pytest.approx(391_600, rel=0.001)
