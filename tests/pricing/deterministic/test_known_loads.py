from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

from fleetsim import Curve, InputError, Lanes, Locations, Prices, Scenario
from policies import solve_fluid
from policies.space_time import SpaceTime
from pricing import KingTopalogluSettings, Status, optimize
from pricing.deterministic import exact, optimizer
from pricing.deterministic.known_loads import best_dispatch, known_loads, relaxed_bound
from pricing.deterministic.primal_dual import PrimalDual
from scenarios import generate_known_loads, load


@pytest.fixture(autouse=True)
def brief_training(monkeypatch):
    """A result comes with a policy for random loads, on which none of its figures rests."""
    monkeypatch.setattr(optimizer, "_TRAINING_PATHS", 1)


def tiny_scenario(seed):
    rng = np.random.default_rng(seed)
    rate, limited = rng.uniform(1, 3, 3), np.where(rng.random(3) < 0.4, 1, np.nan)
    empty_miles = np.where(rng.random((3, 3)) < 0.2, np.inf, rng.uniform(100, 700, (3, 3)))
    return Scenario(
        Locations(("A", "B", "C"), rng.multinomial(3, [1 / 3] * 3)),
        Lanes(
            *rng.integers(0, 3, (2, 3)),
            miles=rng.uniform(100, 700, 3),
            rate=rate,
            elasticity=rng.uniform(1.2, 3, 3),
            curve=rng.integers(0, 4, 3),
            min_rate=0.8 * rate * limited,
            max_rate=1.2 * rate * limited,
        ),
        loads=rng.uniform(0, 3, (3, 3)),
        empty_miles=empty_miles,
        cost_per_mile=rng.uniform(0.3, 1.3),
        miles_per_period=[None, 400][seed % 2],
    )


def most_earned(scenario, period, lane, count):
    """From `count` loads, at a rate found by a root search on the demand curve."""
    low, high = (limit[lane] for limit in scenario.terms.at(period).limits)

    def spare(rate):
        return scenario.mean_loads(Prices.of(scenario, rate).rates)[period, lane] - count

    if spare(low) < 0:
        return -np.inf
    rate = high if spare(high) >= 0 else brentq(spare, low, high)
    refused = int(spare(rate)) * scenario.refusal_costs[lane]
    return count * scenario.terms.at(period).margins(rate)[lane] - refused


def brute_force(scenario):
    """The best of every combination of the vehicles' itineraries."""
    lanes = scenario.lanes

    def itineraries(place, period):
        if period >= scenario.periods:
            return {(): 0.0}
        moves = [
            (to, scenario.empty_periods[place, to], (), cost)
            for to, cost in enumerate(scenario.empty_cost_in(period)[place])
        ] + [
            (lanes.destination[lane], scenario.lane_periods[lane], ((period, lane),), 0.0)
            for lane in np.flatnonzero(lanes.origin == place)
        ]
        cheapest = {}
        for to, trip, load_now, cost in moves:
            for later, later_cost in itineraries(to, period + trip).items():
                hauls = load_now + later
                cheapest[hauls] = min(cheapest.get(hauls, np.inf), cost + later_cost)
        return cheapest

    earned = {
        (cell, count): most_earned(scenario, *cell, count)
        for cell in np.ndindex(scenario.loads.shape)
        for count in range(scenario.fleet + 1)
    }
    starts = np.repeat(np.arange(len(scenario.locations)), scenario.locations.vehicles)
    best = -np.inf
    for plan in product(*(itineraries(place, 0).items() for place in starts)):
        hauls = [cell for cells, _ in plan for cell in cells]
        income = sum(earned[cell, hauls.count(cell)] for cell in np.ndindex(scenario.loads.shape))
        best = max(best, income - sum(cost for _, cost in plan))
    return best


@pytest.mark.parametrize("seed", range(25))
def test_the_flow_equals_brute_force(seed):
    scenario = tiny_scenario(seed)
    result = optimize(scenario, method="deterministic", workers=1)
    assert result.profit.mean == pytest.approx(brute_force(scenario), rel=1e-7, abs=1e-6)
    assert result.status is Status.OPTIMAL
    assert result.profit.low == result.profit.high == result.bound
    assert np.array_equal(result.prices.rates, result.prices.within_limits(scenario).rates)


@pytest.mark.parametrize("seed", range(12))
def test_refusals_deadhead_and_notice_leave_the_flow_exact(with_terms, seed):
    scenario = with_terms(replace(tiny_scenario(seed), notice=seed % 3), seed)
    best = optimize(scenario, method="deterministic", workers=1).profit.mean
    assert best == pytest.approx(brute_force(scenario), rel=1e-7, abs=1e-6)
    heuristic = optimize(scenario, method="king-topaloglu", workers=1)
    assert heuristic.profit.mean - 1e-6 <= best <= relaxed_bound(scenario) + 1e-6
    assert heuristic.bound == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_terms_that_vary_by_period_leave_the_flow_exact(with_terms, varying, seed):
    scenario = varying(with_terms(tiny_scenario(seed), seed), seed)
    best = optimize(scenario, method="deterministic", workers=1).profit.mean
    assert best == pytest.approx(brute_force(scenario), rel=1e-7, abs=1e-6)
    assert best <= relaxed_bound(scenario) + 1e-6


def test_part_of_a_load_is_never_refused(shuttle):
    scenario = shuttle((0, 0), loads=(0.9, 0), lanes={"max_rate": 2.0}, refusal_cost=100)
    assert solve_fluid(scenario).bound < -600
    assert relaxed_bound(scenario) == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("case", "optimum"), [("known-loads-5", 1_998_507.70), ("known-loads-20", 9_134_663.11)]
)
def test_the_reference_optima_are_found(case_folder, case, optimum):
    result = optimize(load(case_folder(case)), method="deterministic", workers=1)
    assert result.profit.mean == pytest.approx(optimum, rel=1e-8)
    assert result.plan["profit"].sum() == pytest.approx(optimum, rel=1e-8)


def test_the_plan_of_a_case_worked_by_hand(shuttle):
    # 4 × (3 − rate) loads leave the port in period 2. A first earns 875 and a second 625 more,
    # which pays for fetching a truck for 500. A third would add only 375.
    scenario = replace(shuttle((0, 3), periods=2), loads=[[0, 0], [4, 0]])
    result = optimize(scenario, method="deterministic", workers=1)
    assert result.prices.rates[1, 0] == pytest.approx(2.5)
    assert result.plan[["period", "move", "origin", "count", "profit"]].to_numpy().tolist() == [
        [1, "empty", "Inland", 2, -1000],
        [2, "loaded", "Port", 2, pytest.approx(1500)],
    ]
    assert (result.baseline.mean, result.gain.mean) == pytest.approx((0, 500))


@pytest.mark.parametrize("seed", range(12))
def test_heuristic_optimum_and_fluid_bound_come_in_that_order(random_scenario, seed):
    scenario, settings = random_scenario(seed), KingTopalogluSettings(iterations=15)
    best = optimize(scenario, method="deterministic", workers=1).profit.mean
    assert best <= solve_fluid(scenario).bound * (1 + 1e-7) + 1e-6
    for vary, length in ("period", 1), (2, 2), ("lane", scenario.periods):
        result = optimize(scenario, method="king-topaloglu", vary=vary, settings=settings)
        rates = result.prices.rates
        assert result.baseline.mean - 1e-6 <= result.profit.mean <= best * (1 + 1e-7) + 1e-6
        assert result.bound == pytest.approx(best)
        assert np.array_equal(rates, rates[np.arange(scenario.periods) // length * length])
        assert np.array_equal(rates, result.prices.within_limits(scenario).rates)


def test_the_heuristics_first_steps_by_hand(shuttle):
    # With idle trucks the direction is 500 × (loads − 10 × (rate − 1)), and rates are rounded up
    # to tenths: down by a half from 2.4, up by a third, up by a third, and down by a quarter.
    scenario = shuttle((50, 0), periods=1, loads=(10, 0))
    start, settings = Prices.of(scenario, 2.33), KingTopalogluSettings(keep_best=False)
    search, visited = PrimalDual(SpaceTime(scenario, 1), start, "period", settings), []
    for _ in range(5):
        search.step()
        visited.append(search.prices().rates[0, 0])
    assert visited == pytest.approx([2.4, 1.2, 1.6, 2.2, 1.7])


@pytest.mark.parametrize(("step_from", "last"), [("rounded", [2.5] * 6), ("unrounded", [2.0])])
def test_rounding_up_undoes_a_short_move_down_unless_moves_add_up(shuttle, step_from, last):
    # 2 × (3 − rate) loads earn 500 × (rate − 1) each: one 750 at 2.5, and two 1,000 at 2.
    scenario = shuttle((50, 0), periods=1, loads=(2, 0))
    settings = KingTopalogluSettings(step_offset=20, keep_best=False, step_from=step_from)
    search = PrimalDual(SpaceTime(scenario, 1), Prices.of(scenario, 2.5), "period", settings)
    visited = []
    for _ in range(6):
        search.step()
        visited.append(search.prices().rates[0, 0])
    # Five moves of a twentieth take 2.5 to 1.93.
    assert visited == pytest.approx([2.5] * (6 - len(last)) + last)


def test_a_lane_whose_loads_are_all_refused_has_a_direction_of_exactly_zero():
    scenario, settings = generate_known_loads(5, 14, 10), KingTopalogluSettings(keep_best=False)
    network, seen = SpaceTime(scenario, scenario.periods), 0
    search = PrimalDual(network, Prices.today(scenario), "period", settings)
    for _ in range(20):
        search.step()
        rates = search.prices().rates
        refused = (best_dispatch(network, rates).taken() == 0) & (known_loads(scenario, rates) > 0)
        assert not search.direction[refused].any()
        seen += refused.sum()
    assert seen > 100


def test_unrounded_steps_come_close_where_vehicles_are_scarce():
    scenario, settings = generate_known_loads(5, 7, 10), {"keep_best": False}
    printed, unrounded = (
        optimize(scenario, method="king-topaloglu", settings=KingTopalogluSettings(**chosen))
        for chosen in (settings, settings | {"step_from": "unrounded"})
    )
    assert printed.profit.mean < 0.8 * printed.bound < 0.9 * printed.bound < unrounded.profit.mean
    with pytest.raises(InputError, match="no step_from 'exact'"):
        KingTopalogluSettings(step_from="exact")


def test_one_rate_for_periods_of_unequal_demand_stops_at_the_first_lost_load(shuttle):
    scenario = replace(shuttle(periods=2), loads=[[10, 0], [4, 0]])
    search = PrimalDual(
        SpaceTime(scenario, 2), Prices.of(scenario, 2.22), "lane", KingTopalogluSettings()
    )
    assert search.prices().rates[:, 0] == pytest.approx([2.25, 2.25])


def test_the_heuristic_comes_close_where_volumes_are_large():
    scenario = generate_known_loads(4, 7, 2000, loads_per_lane=200)
    result = optimize(scenario, method="king-topaloglu", workers=1)
    assert 0.97 * result.bound < result.profit.mean < result.bound
    assert result.profit.mean == pytest.approx(result.trace["profit"].max())


@pytest.mark.parametrize("step_from", ["rounded", "unrounded"])
def test_the_heuristic_resumes_to_the_same_rates(tmp_path, step_from):
    scenario, path = generate_known_loads(3, 4, 10), tmp_path / "checkpoint.npz"
    how = {"method": "king-topaloglu", "settings": KingTopalogluSettings(step_from=step_from)}
    whole = optimize(scenario, **how)
    cut = optimize(scenario, **how, time_limit=0, checkpoint=path)
    resumed = optimize(scenario, **how, checkpoint=path)
    assert (cut.status, len(cut.trace)) == (Status.TIME_LIMIT, 1)
    assert resumed.trace["profit"].tolist() == whole.trace["profit"].tolist()


def test_a_rate_on_a_step_keeps_its_load(shuttle):
    scenario = shuttle(periods=21, loads=(10, 10))
    rates = np.tile(np.linspace(1, 3, 21)[:, None], 2)
    assert known_loads(scenario, rates)[:, 0].tolist() == list(range(20, -1, -1))


@pytest.mark.parametrize("method", ["deterministic", "king-topaloglu"])
@pytest.mark.parametrize(
    "changes",
    [{"vehicles": (0, 0)}, {"loads": (0, 0)}, {"loads": (0.1, 0.1)}, {"cost_per_mile": 9}],
)
def test_nothing_to_earn_is_no_error(shuttle, method, changes):
    result = optimize(shuttle(**changes), method=method)
    assert result.profit.mean == 0
    assert result.plan.empty


def test_where_the_flow_does_not_apply_the_message_names_a_method(shuttle, monkeypatch):
    with pytest.raises(InputError, match=r"rate for each period.*king-topaloglu"):
        optimize(shuttle(), method="deterministic", vary="lane")
    with pytest.raises(InputError, match="repeats; use the method auto"):
        optimize(shuttle(repeats=True), method="deterministic", vary="period")
    monkeypatch.setattr(exact, "MAX_ARCS", 100)
    with pytest.raises(InputError, match=r"too many loads.*king-topaloglu"):
        optimize(shuttle(), method="deterministic")
    assert optimize(shuttle(), method="king-topaloglu").bound == solve_fluid(shuttle()).bound


def test_no_optimum_is_claimed_where_profit_is_not_concave(shuttle):
    # Only a load can take a truck inland, so loads are hauled there even at a loss.
    lanes = Lanes([0, 1], [1, 0], 500, [1.0, 20.0], 0.5, Curve.CONSTANT, max_rate=[1.0, 20.0])
    scenario = replace(
        shuttle((4, 0), periods=2),
        lanes=lanes,
        loads=[[1, 0], [0, 3]],
        empty_miles=[[0, np.inf], [np.inf, 0]],
    )
    with pytest.raises(InputError, match=r"concave.*Port to Inland.*king-topaloglu"):
        optimize(scenario, method="deterministic")
    result = optimize(scenario, method="king-topaloglu")
    assert result.profit.mean <= brute_force(scenario) + 1e-6 < result.bound
