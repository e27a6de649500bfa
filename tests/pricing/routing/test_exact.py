from dataclasses import replace

import numpy as np
import pytest

from pricing import RoutingProblem, RoutingSettings, route
from pricing.routing import exact
from scenarios import generate_routing, load_routing

ALONE = RoutingSettings(baselines=False)


def test_one_full_arc_by_hand(network):
    # Marginal revenue 10 − 2v would meet the cost of 2 at v = 4, but only 3 fit.
    result = route(network([("A", "B", 2, 3)], [("A", "B", 10, 1)]))
    assert result.status == "optimal"
    assert (result.profit, *result.plan.prices, *result.shadow_prices) == pytest.approx((15, 7, 2))


def test_an_arc_that_demand_just_fills_has_no_shadow_price(network):
    assert route(network([("A", "B", 2, 4)], [("A", "B", 10, 1)])).shadow_prices[0] == 0


def test_parallel_arcs_fill_from_the_cheapest(network):
    arcs = [("A", "B", 4, 9), ("A", "B", 0, 1), ("A", "B", 1, 0), ("A", "B", 7, 9)]
    result = route(network(arcs, [("A", "B", 10, 1)]))
    assert list(result.plan.loads) == pytest.approx([2, 1, 0, 0])
    assert list(result.shadow_prices) == pytest.approx([0, 4, 3, 0])


@pytest.mark.parametrize(("cost", "volume"), [(9, 1.5), (5, 3), (2, 3.25)])
def test_the_volume_rests_on_the_kink_while_cost_is_within_its_jump(network, cost, volume):
    # Marginal revenue is 12 − 2v up to 3, then jumps from 6 to 3 and goes on as 15 − 4v.
    problem = network([("A", "B", cost, 9)], [("A", "B", 12, 1)], kink=3, kink_slope=2)
    assert route(problem).plan.volumes[0] == pytest.approx(volume)


@pytest.mark.parametrize(
    ("limits", "price", "volume"),
    [({"min_price": 8}, 8, 2), ({"max_price": 1}, 1, 9), ({"min_price": 12}, 12, 0)],
)
def test_price_limits_hold_even_at_a_loss(network, limits, price, volume):
    result = route(network([("A", "B", 2, 9)], [("A", "B", 10, 1)], **limits))
    assert result.status == "optimal"
    assert (*result.plan.prices, *result.plan.volumes) == pytest.approx((price, volume))


@pytest.mark.parametrize(("for_sale", "bought", "worth"), [(np.inf, 1.5, 3), (1, 1, 4), (0, 0, 6)])
def test_extra_capacity_is_bought_while_it_pays(network, for_sale, bought, worth):
    extra = {"extra_capacity": for_sale, "extra_cost": 3}
    result = route(network([("A", "B", 2, 1)], [("A", "B", 10, 1)], arc_options=extra))
    assert result.tables()["arcs"].get("extra_bought", [0])[0] == pytest.approx(bought)
    assert result.profit == pytest.approx((1 + bought) * (7 - bought) - 3 * bought)
    assert result.shadow_prices[0] == pytest.approx(worth)


def test_a_cost_step_stops_the_volume_but_gives_capacity_no_worth(network):
    result = route(network([("A", "B", 1, 9)], [("A", "B", 10, 1)], steps=[(0, 2, 7), (0, 1, 2)]))
    assert (result.profit, *result.plan.volumes, *result.shadow_prices) == pytest.approx((13, 2, 0))


def test_a_pair_behind_an_arc_of_no_capacity_is_priced_out(network):
    result = route(network([("A", "B", 2, 0)], [("A", "B", 10, 1)]))
    assert (result.status, result.profit, result.gap) == ("optimal", 0, 0)
    assert (*result.plan.prices, *result.shadow_prices) == pytest.approx((10, 8))
    assert result.tables()["paths"].empty


def test_no_path_passes_a_terminal(network):
    arcs = [("A", "B", 1, 9), ("B", "C", 1, 9), ("A", "C", 6, 9)]
    problem = network(arcs, [("A", "C", 10, 1), ("B", "C", 3, 1)], through=[True, False, True])
    assert list(route(problem).tables()["paths"].path) == ["A > C", "B > C"]


@pytest.mark.parametrize("kinked", [False, True])
@pytest.mark.parametrize("extras", [False, True])
def test_agrees_with_the_arc_formulation(random_network, optimum_by_arcs, reaches, kinked, extras):
    for seed in range(25):
        problem = random_network(seed, kinked=kinked, extras=extras)
        reaches(problem, optimum_by_arcs(problem), abs=1e-5)


def test_shadow_prices_lie_between_the_effects_of_more_and_less_capacity(
    random_network, optimum_by_arcs
):
    for seed in range(4):
        problem = random_network(seed, extras=True)
        demands = replace(problem.demands, max_price=np.nan)
        problem, arcs = replace(problem, demands=demands), problem.arcs
        result = route(problem, settings=ALONE)
        for arc, worth in enumerate(result.shadow_prices):
            for change in (0.1, -min(0.1, arcs.capacity[arc])):
                changed = replace(arcs, capacity=arcs.capacity + change * np.eye(len(arcs))[arc])
                gain = optimum_by_arcs(replace(problem, arcs=changed)) - result.profit
                assert gain <= worth * change + 1e-5


@pytest.mark.parametrize(("volume", "money"), [(1e7, 1e-4), (1e-4, 1e5), (1e-4, 1e-4)])
def test_units_do_not_matter(volume, money):
    problem = generate_routing(5)
    arcs, demands = problem.arcs, problem.demands
    scaled = RoutingProblem(
        problem.nodes,
        replace(arcs, cost=arcs.cost * money, capacity=arcs.capacity * volume),
        replace(demands, intercept=demands.intercept * money, slope=demands.slope * money / volume),
    )
    assert route(scaled).plan.prices / money == pytest.approx(route(problem).plan.prices, rel=1e-4)


def test_a_huge_capacity_is_as_good_as_no_limit(random_network):
    for seed in range(10):
        problem = random_network(seed, extras=True)
        huge, unlimited = (
            route(replace(problem, arcs=replace(problem.arcs, capacity=capacity)), settings=ALONE)
            for capacity in (1e12, np.inf)
        )
        assert huge.status == "optimal"
        assert huge.profit == pytest.approx(unlimited.profit, rel=1e-6)


@pytest.mark.parametrize("seed", [106, 124])
def test_a_huge_cost_is_as_good_as_a_closed_arc(random_network, optimum_by_arcs, audit, seed):
    problem = random_network(seed, extras=True)
    problem = replace(problem, demands=replace(problem.demands, max_price=np.nan))
    plain = ~np.isin(np.arange(len(problem.arcs)), problem.steps.arc)

    def costing(cost):
        arcs = problem.arcs
        costs = np.where(plain & (arcs.cost == 3), cost, arcs.cost)
        return replace(problem, arcs=replace(arcs, cost=costs, extra_cost=cost))

    result = route(costing(1e13))
    assert result.status == "optimal"
    assert result.profit == pytest.approx(optimum_by_arcs(costing(20)), abs=1e-5)
    audit(result.plan)


@pytest.mark.parametrize("dear", [5e3, 1e12])
def test_a_price_limit_can_force_a_prohibitive_cost(network, dear):
    # Of the 5 units that a price of 5 brings, 2 must take the cheaper of the dear arcs.
    arcs = [("A", "B", 2, 3), ("A", "B", 2 * dear, 9), ("A", "B", dear, 9)]
    result = route(network(arcs, [("A", "B", 10, 1)], max_price=5))
    assert (result.status, result.profit) == ("optimal", pytest.approx(25 - 6 - 2 * dear))


@pytest.mark.parametrize(("case", "optimum"), [("routing-10", 993.8022), ("routing-50", 27628.809)])
def test_reference_optima(case_folder, audit, case, optimum):
    result = route(load_routing(case_folder(case)), settings=ALONE)
    assert result.status == "optimal"
    assert (result.profit, result.bound) == pytest.approx((optimum, optimum), rel=1e-6)
    audit(result.plan)


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim"])
def test_real_road_networks_solve(shared, audit, name):
    result = route(load_routing(shared / "data" / "networks" / f"{name}_net.tntp"))
    assert result.status == "optimal"
    assert result.profit > result.baselines["pricing then routing"].profit > 0
    audit(result.plan)


def test_sweeps_alone_finish_a_large_problem(monkeypatch, audit):
    problem = generate_routing(8)
    optimum = route(problem).profit
    monkeypatch.setattr(exact, "_LARGE_MASTER", 0)
    monkeypatch.setattr(exact, "solve_convex_master", None)
    result = route(problem, settings=ALONE)
    assert result.status == "optimal"
    assert result.profit == pytest.approx(optimum, rel=1e-6)
    audit(result.plan)


def test_the_master_alone_finds_the_paths_that_it_needs(monkeypatch):
    problem = generate_routing(8, kinked=True)
    optimum = route(problem).profit
    monkeypatch.setattr(exact, "ROUNDS", 0)
    assert route(problem).profit == pytest.approx(optimum, rel=1e-6)
