from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy import stats

from fleetsim import Curve, InputError, Lanes, Locations, Prices, Scenario
from policies import hindsight_bound, profit_bound, solve_fluid
from policies.bounds import myerson
from policies.bounds.fluid_dual import LaneCurves
from policies.bounds.lane_profits import LaneProfits
from policies.bounds.market import bound as market
from policies.bounds.market.one_market import poisson
from policies.bounds.shortfall import ShortfallFlow
from pricing import optimize
from scenarios import generate, load
from tests.dynamic_programming import best_profit


def tiny_scenario(seed, repeats=False):
    """Every curve, limits, trips of two periods and, where the horizon ends, missing moves."""
    rng = np.random.default_rng(seed)
    size, lanes = (2, 2) if repeats else (rng.integers(2, 4), 3)
    rate, limited = rng.uniform(1, 3, lanes), np.where(rng.random(lanes) < 0.5, 1, np.nan)
    curve = rng.integers(0, 4, lanes)
    empty_miles = rng.uniform(100, 700, (size, size))
    empty_miles[rng.random((size, size)) < 0.3 * (not repeats)] = np.inf
    return Scenario(
        Locations(tuple("ABC"[:size]), rng.multinomial(rng.integers(1, 4), [1 / size] * size)),
        Lanes(
            *rng.integers(0, size, (2, lanes)),
            miles=rng.uniform(100, 700, lanes),
            rate=rate,
            elasticity=rng.uniform(1.2, 4, lanes),
            curve=curve,
            shape=np.where(curve == Curve.POWER, rng.uniform(0.4, 3, lanes), np.nan),
            min_rate=0.8 * rate * limited,
            max_rate=1.2 * rate * limited,
        ),
        loads=rng.uniform(0, 2.5, (rng.integers(1, 3) if repeats else 3, lanes)),
        empty_miles=empty_miles,
        cost_per_mile=rng.uniform(0.3, 1.0),
        miles_per_period=[None, 450][rng.integers(2) * (size == 2)],
        repeats=repeats,
    )


def prepared(scenario):
    return solve_fluid(scenario), LaneProfits.of(LaneCurves.of(scenario))


def rounds(allowed):
    """A `keep_going` that says yes so many times."""
    asked = count()
    return lambda: next(asked) < allowed


def held(scenario):
    """The scenario with no rates allowed but today's."""
    rate = scenario.lanes.rate
    return replace(scenario, lanes=replace(scenario.lanes, min_rate=rate, max_rate=rate))


@pytest.mark.parametrize(
    ("seed", "repeats"), [(seed, False) for seed in range(24)] + [(seed, True) for seed in range(8)]
)
def test_no_pricing_rule_beats_a_bound_even_when_it_is_cut_short(with_terms, seed, repeats):
    scenario = tiny_scenario(seed, repeats)
    scenario = with_terms(scenario, seed) if seed % 2 else scenario
    best, parts = best_profit(scenario) - 1e-6, prepared(scenario)
    assert parts[0].bound >= best
    for allowed in (0, 3, np.inf):
        assert market.market_bound(*parts, rounds(allowed)) >= best
        assert myerson.myerson_bound(*parts, rounds(allowed), seed) >= best


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_hold_where_terms_vary_by_period(with_terms, varying, seed):
    scenario = tiny_scenario(seed, repeats=seed >= 6)
    scenario = varying(with_terms(scenario, seed) if seed % 2 else scenario, seed)
    best, parts = best_profit(scenario) - 1e-6, prepared(scenario)
    assert best <= market.market_bound(*parts, rounds(np.inf))
    assert best <= myerson.myerson_bound(*parts, rounds(np.inf), seed)


@pytest.mark.parametrize("seed", range(6))
def test_they_are_those_of_a_scenario_with_a_lane_for_each_period(varying, seed):
    plain = tiny_scenario(seed, repeats=seed == 5).with_fleet(12)
    scenario = replace(plain, by_period=varying(plain, seed).by_period)
    cells, periods = scenario.by_period.cells(plain.lanes, plain.periods), plain.periods
    loads = np.tile(plain.loads, periods) * np.eye(periods).repeat(len(plain.lanes), axis=1)
    ours, theirs = prepared(scenario), prepared(replace(plain, lanes=cells, loads=loads))
    assert ours[0].bound == pytest.approx(theirs[0].bound, rel=1e-3)
    for bound in (market.market_bound, myerson.myerson_bound):
        assert bound(*ours, rounds(np.inf)) == pytest.approx(
            bound(*theirs, rounds(np.inf)), rel=0.01
        )


def test_the_least_bound_closes_most_of_the_fluid_bounds_gap():
    scenarios = [tiny_scenario(seed) for seed in range(8)]
    best, bounds = sum(map(best_profit, scenarios)), list(map(profit_bound, scenarios))
    gap, fluid_gap = (sum(getattr(b, name) for b in bounds) - best for name in ("value", "fluid"))
    assert 0 < gap < 0.4 * fluid_gap


@pytest.mark.parametrize("seed", range(6))
def test_one_period_at_fixed_rates_leaves_the_market_bound_no_slack(with_terms, seed):
    scenario = held(with_terms(tiny_scenario(seed), seed))
    scenario = replace(scenario, loads=scenario.loads[:1])
    best = best_profit(scenario, Prices.today(scenario))
    slack = market.market_bound(*prepared(scenario), rounds(np.inf)) - best
    deviation = np.sqrt(scenario.loads[0] @ scenario.haul_values(scenario.lanes.rate) ** 2)
    assert -1e-6 <= slack <= 0.003 * deviation + 1


@pytest.mark.parametrize("loads", [0.3, 6, 900])
@pytest.mark.parametrize("rent", [-5, 0, 40, 300, 499, 600])
def test_a_market_is_bounded_for_every_number_of_vehicles(shuttle, loads, rent):
    # Each load earns 500, and a vehicle hired in period 2 costs the rent.
    scenario = held(replace(shuttle((2000, 0), periods=2), loads=[[0, 0], [loads, 0]]))
    fluid, profits = prepared(scenario)
    values = np.array([[max(rent, 0), 0], [rent, 0], [0, 0]], dtype=float)
    hauled = np.append(0, np.cumsum(stats.poisson.sf(np.arange(2000), loads)))
    best = 2000 * rent + (500 * hauled - rent * np.arange(2001)).max()
    for guess in (0, loads, 5 * loads):
        network, flows = market.lay_out(fluid, profits)
        flows.vehicles[:] = guess
        slack = market._bound_at(scenario, network, flows, values) - best
        # A load is counted at no more than half a step of value too much.
        assert -1e-6 <= slack <= 0.003 * 500 * max(loads, 1)


@pytest.mark.parametrize("mean", [0.0, 0.4, 23.0, 30.0, 900.0, 1e5])
def test_poisson_chances_match_scipy(mean):
    for loads in (0, 1, 23, 24, 880, 950, 100_300):
        known = stats.poisson.cdf(loads - 1, mean), stats.poisson.pmf(loads, mean)
        assert poisson(loads, mean) == pytest.approx(known, abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_the_table_is_just_above_every_allowed_rate(seed):
    scenario = tiny_scenario(seed)
    lanes, costs = scenario.lanes, np.linspace(-3, 4, 141)[:, None]
    rates = np.vstack([np.linspace(*lanes.limits, 4000), lanes.rate])
    best = (lanes.response(rates)[0] * (rates / lanes.rate - costs[:, None])).max(axis=1)
    income, volume = LaneProfits.of(LaneCurves.of(scenario)).best_offers(costs)
    assert (income - volume * costs >= best - 1e-9).all()
    assert (income - volume * costs)[70:85] == pytest.approx(best[70:85], rel=0.01, abs=0.002)


def test_hindsight_gives_one_truck_the_revenue_of_an_auction(shuttle, monkeypatch):
    # 4 × (3 − rate) loads are worth up to 1,000, and 4 × (1 − y / 1,000) of them more than y.
    monkeypatch.setattr(myerson, "_MOST_PATHS", 600)
    scenario = shuttle((1, 0), periods=1, loads=(4, 0))
    auction = 1000 * (1 - (1 - np.exp(-4)) / 4)
    assert auction <= myerson.myerson_bound(*prepared(scenario), rounds(np.inf)) <= 1.2 * auction


@pytest.mark.parametrize("repeats", [False, True])
def test_at_fixed_rates_hindsight_is_that_of_those_rates(with_terms, repeats):
    scenario = held(with_terms(generate(5, 4, 30, loads=30, seed=1), 0))
    scenario = replace(scenario, repeats=repeats, notice=2)
    known = hindsight_bound(scenario, Prices.today(scenario), 40 if repeats else 300).profit
    found = profit_bound(scenario)
    assert found.kind == "hindsight"
    assert known.low <= found.value <= known.high + 0.4 * (found.fluid - known.high)


@pytest.mark.parametrize("repeats", [False, True])
def test_the_hub_never_overstates_a_shortfall(repeats):
    fluid, profits = prepared(replace(generate(12, 4, 30, loads=30, seed=2), repeats=repeats))
    whole = ShortfallFlow(fluid, 12)
    path = myerson._ValuedLoads(fluid, profits, whole.loss_limit).draw(np.random.default_rng(0), 1)
    one, few, all_moves = (ShortfallFlow(fluid, kept).shortfall(*path, 1) for kept in (1, 6, 12))
    assert 0 <= one < few <= all_moves + 0.1


def test_a_bound_refuses_by_name_what_it_does_not_model(shuttle):
    with pytest.raises(InputError, match="market bound does not model notice"):
        market.market_bound(*prepared(shuttle(notice=1)), rounds(1))
    vast = shuttle((10**6, 10**6), loads=(1e7, 1e6))
    with pytest.raises(InputError, match="too many loads for the hindsight bound"):
        myerson.myerson_bound(*prepared(vast), rounds(1))
    assert profit_bound(vast).kind == "fluid"


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        ({"loads": (0, 0)}, 0),
        ({"cost_per_mile": 9}, 0),
        ({"vehicles": (0, 0)}, 0),
        ({"vehicles": (0, 0), "refusal_cost": 10, "lanes": {"max_rate": 2.0}}, -840),
    ],
)
def test_nothing_to_earn_is_no_error(shuttle, changes, profit, repeats):
    assert profit_bound(shuttle(repeats=repeats, **changes)).value == pytest.approx(profit, abs=1)


def test_the_bound_repeats_exactly_and_falls_back_without_time(shuttle):
    scenario = shuttle((4, 4), notice=1)
    found = profit_bound(scenario)
    assert found == profit_bound(scenario) != profit_bound(scenario, seed=1)
    assert profit_bound(scenario, time_limit=0).value == found.fluid > found.value
    with pytest.raises(InputError, match="time limit is -1"):
        profit_bound(scenario, time_limit=-1)


def test_optimize_reports_the_least_bound_and_the_fluid_one(shuttle):
    scenario = shuttle((4, 4), periods=3)
    summary = optimize(scenario, method="fluid", replications=20, workers=1).summary()
    found = profit_bound(scenario)
    assert (summary["bound"], summary["bound_kind"]) == (found.value, "market")
    assert summary["fluid_bound"] == solve_fluid(scenario).bound > found.value


@pytest.mark.parametrize(
    ("case", "earned", "share"),
    [
        ("scarce-20", 368_610, 0.95),
        ("balanced-20", 477_907, 0.96),
        ("long-haul-20", 871_320, 0.96),
        ("busy-lanes-20", 434_555, 0.97),
    ],
)
def test_the_default_searchs_rates_are_certified(case_folder, case, earned, share):
    assert share <= earned / profit_bound(load(case_folder(case))).value < 1
