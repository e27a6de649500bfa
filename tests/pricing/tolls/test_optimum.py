"""The methods against answers known by hand, by brute force and from elsewhere."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import Status, TollSettings, toll
from pricing.tolls import mip
from scenarios import generate_tolls, load_tolls

EXACT = ["auto", "mip"]
METHODS = [*EXACT, "heuristic"]
REBATES = TollSettings(negative_tolls=True)
# The long trip will pay 6 in all, and the short one 9 for the first stretch alone.
SHORT_AND_LONG = [("AB", 0, True), ("BC", 0, True), ("AB", 9, False), ("AC", 6, False)]


@pytest.mark.parametrize("method", METHODS)
def test_one_arc_takes_the_whole_saving(network, method):
    problem = network([("AB", 2, True, 1), ("AB", 10, False)], [("AB", 5)])
    result = toll(problem, method=method)
    assert (result.status, result.profit, result.bound) == (Status.OPTIMAL, 35, 35)
    assert (list(result.tolls), list(result.flows)) == ([8, 0], [5, 0])


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(("thrifty", "price", "profit"), [(1, 10, 30), (7, 4, 40)])
def test_a_shared_arc_serves_both_pairs_only_if_that_pays(network, method, thrifty, price, profit):
    arcs = [("AB", 0, True), ("AB", 10, False), ("CA", 0, False), ("CB", 4, False)]
    result = toll(network(arcs, [("AB", 3), ("CB", thrifty)]), method=method)
    assert (result.tolls[0], result.profit) == pytest.approx((price, profit))


@pytest.mark.parametrize("method", METHODS)
def test_volume_splits_when_the_best_level_is_too_small(network, method):
    levels = [(0, 4, 5), (0, 10, 70)]
    problem = network([("AB", 0, True), ("AB", 10, False)], [("AB", 10)], levels)
    result = toll(problem, method=method)
    assert (result.profit, result.capacities[0], result.fixed_costs[0]) == (35, 4, 5)
    assert sorted(result.routes["volume"]) == pytest.approx([4, 6])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [(0, 10, 101), (0, 0, 0)])
def test_an_arc_that_cannot_pay_stays_closed(network, method, level):
    problem = network([("AB", 0, True), ("AB", 10, False)], [("AB", 10)], [level])
    result = toll(problem, method=method)
    assert (result.profit, result.capacities[0], result.flows[0]) == (0, 0, 0)


@pytest.mark.parametrize("method", EXACT)
def test_a_rebate_lets_two_pairs_pay_different_prices(network, method):
    arcs = [*SHORT_AND_LONG, ("BC", 20, False), ("CA", 20, False)]
    problem = network(arcs, [("AB", 1), ("AC", 1)])
    assert toll(problem, method=method).profit == pytest.approx(12)
    result = toll(problem, method=method, settings=REBATES)
    assert result.status is Status.OPTIMAL
    assert (result.profit, *result.tolls[:2]) == pytest.approx((15, 9, -3))


def test_a_rebate_never_pays_for_driving_in_circles(network):
    arcs = [*SHORT_AND_LONG, ("BC", 20, False), ("CB", 1, False), ("CA", 20, False)]
    # By way of C the short trip costs 7, so 7 and -1 are the best that can be had.
    result = toll(network(arcs, [("AB", 1), ("AC", 1)]), settings=REBATES)
    assert (result.profit, *result.tolls[:2]) == pytest.approx((13, 7, -1))


def test_nothing_is_proven_from_an_assumed_range_of_rebates(network):
    arcs = [*SHORT_AND_LONG, ("DA", 0, False), ("DB", 1, False)]
    result = toll(network(arcs, [("AB", 1), ("AC", 1), ("DB", 1)]), settings=REBATES)
    assert (result.profit, result.bound) == pytest.approx((15, 16))
    assert result.status is Status.CONVERGED
    assert "wide range" in result.notes[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("arcs", "demands"),
    [
        ([("AB", 3, False)], [("AB", 5)]),
        ([("AB", 0, True), ("AB", 0, False)], [("AB", 5)]),
        ([("AB", 1, True), ("AA", 0, True)], [("AB", 0), ("AA", 5)]),
    ],
    ids=["no tolled arc", "no costs", "nothing to move"],
)
def test_nothing_to_earn_is_proven(network, method, arcs, demands):
    result = toll(network(arcs, demands), method=method)
    assert (result.status, result.profit, result.bound, result.gap) == (Status.OPTIMAL, 0, 0, 0)


@pytest.mark.parametrize("negative", [False, True])
@pytest.mark.parametrize("capacities", [False, True])
@pytest.mark.parametrize("seed", [2, 4, 7, 9, 13, 17])
def test_tiny_cases_agree_with_brute_force(tiny, brute_force, margin, seed, capacities, negative):
    problem = tiny(seed, capacities)
    optimum = brute_force(problem, negative)
    settings = TollSettings(negative_tolls=negative)
    results = [toll(problem, method=method, settings=settings) for method in METHODS]
    results.append(toll(problem, method="mip", settings=replace(settings, max_routes=0)))
    for result in results:
        earned = margin(problem, result.tolls, result.capacities) - result.fixed_costs.sum()
        assert result.profit == pytest.approx(earned, abs=1e-5)
        assert result.profit - 1e-5 <= optimum <= result.bound + 1e-5
        assert negative or result.tolls.min() >= 0
        if result.method != "heuristic":
            assert (result.status, result.profit) == (Status.OPTIMAL, pytest.approx(optimum))


@pytest.mark.parametrize(("money", "volume"), [(1e-5, 1e6), (3e6, 7e-4)])
def test_units_do_not_change_the_answer(tiny, money, volume):
    problem = tiny(9, capacities=True)
    arcs, demands, levels = problem.arcs, problem.demands, problem.levels
    scaled = replace(
        problem,
        arcs=replace(arcs, cost=arcs.cost * money, operating_cost=arcs.operating_cost * money),
        demands=replace(demands, volume=demands.volume * volume),
        levels=replace(
            levels, capacity=levels.capacity * volume, fixed_cost=levels.fixed_cost * money * volume
        ),
    )
    assert toll(scaled).profit == pytest.approx(toll(problem).profit * money * volume)


def test_the_traced_bound_never_rises(monkeypatch):
    monkeypatch.setattr(mip, "TRACE_SECONDS", 0)
    result = toll(generate_tolls(4, 5, pairs=8, tolled_share=0.2, seed=1), method="mip")
    assert result.trace["bound"].is_monotonic_decreasing
    assert result.trace["bound"].iloc[-1] == result.bound


def test_the_tables_add_up():
    result = toll(generate_tolls(4, 5, pairs=8, tolled_share=0.2, seed=1))
    summary, arcs, routes = result.summary(), result.tables()["tolls"], result.routes
    assert arcs["profit"].sum() == pytest.approx(result.profit)
    assert routes["toll"] @ routes["volume"] == pytest.approx(summary["revenue"])
    assert summary["volume"] == pytest.approx(result.problem.demands.volume.sum())
    assert (arcs["volume"] <= arcs["capacity"] + 1e-6).all()
    assert (routes["cost"] + routes["toll"] <= routes["toll_free_cost"] + 1e-6).all()
    assert (np.diff(result.trace["profit"]) >= 0).all()


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(("case", "optimum"), [("12", 3686), ("60a", 4322), ("60b", 11933)])
def test_the_capacity_cases(case_folder, method, case, optimum):
    result = toll(load_tolls(case_folder(f"capacity-{case}")), method=method)
    assert (result.status, result.profit) == (Status.OPTIMAL, pytest.approx(optimum))


def test_the_heuristic_comes_near_a_published_optimum(shared):
    result = toll(load_tolls(shared / "data" / "tolls" / "g30-09.json"), method="heuristic")
    assert result.status is Status.CONVERGED
    assert 0.99 * 70255.7 < result.profit < 70255.7 < result.bound
