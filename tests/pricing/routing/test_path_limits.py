from dataclasses import replace

import numpy as np
import pytest

from fleetsim import InputError
from pricing import RoutingSettings, route
from scenarios import generate_routing

ARCS = [("A", "B", 1, 9), ("B", "C", 1, 9), ("A", "C", 4, 9), ("A", "C", 6, 9)]
TIMES = {"time": [0.1, 0.2, 0.5, 0.1]}


@pytest.mark.parametrize(
    ("limits", "cost", "fixed_cost"),
    [({}, 2, 4), ({"max_time": 0.3}, 2, 6), ({"max_legs": 1}, 4, 4), ({"max_time": 0.29}, 6, 6)],
)
def test_the_cheapest_allowed_path_by_hand(network, limits, cost, fixed_cost):
    result = route(network(ARCS, [("A", "C", 10, 1)], arc_options=TIMES, **limits))
    assert (result.status, result.profit) == ("optimal", pytest.approx((10 - cost) ** 2 / 4))
    assert result.baselines["pricing only"].profit == pytest.approx((10 - fixed_cost) ** 2 / 4)


def test_the_search_agrees_with_listing_every_path(path_limited, every_path):
    for seed in range(2):
        rng = np.random.default_rng(seed)
        problem = replace(generate_routing(6), through=np.arange(6) != seed)
        problem = path_limited(problem, seed)
        cost, allowed = rng.integers(0, 4, 30) ** 3.0, list(every_path(problem))
        routes = problem.routes(cost)
        assert list(routes.cost) == [min(cost[path].sum() for path in own) for own in allowed]
        for pair, path in enumerate(map(list, routes.paths(np.arange(30)))):
            assert path in allowed[pair]
            assert cost[path].sum() == routes.cost[pair]
    plan = route(problem).baselines["pricing only"]
    pairs = zip(allowed, plan.prices.round(3), strict=True)
    count = sum(problem.arcs.cost[path].sum() < price for own, price in pairs for path in own)
    assert plan.profitable_paths() == count


@pytest.mark.parametrize("seed", range(3))
def test_every_method_agrees_with_an_lp_on_the_allowed_paths(
    path_limited, optimum_by_paths, audit, seed
):
    free = generate_routing(5, intercepts=(20, 30), seed=seed)
    problem = path_limited(free, seed)
    optimum, result = optimum_by_paths(problem), route(problem)
    assert optimum < route(free).profit - 0.1
    assert result.status == "optimal"
    assert (result.profit, result.bound) == pytest.approx((optimum, optimum))
    for plan in (result.plan, *result.baselines.values()):
        audit(plan)
    for method in ("frank-wolfe", "primal-dual"):
        result = route(problem, method=method, settings=RoutingSettings(iterations=60))
        assert 0.98 * optimum < result.profit <= optimum <= result.bound
        audit(result.plan)


@pytest.mark.parametrize(("max_legs", "worth"), [(2, 2), (1, 0)])
def test_a_closed_arc_is_worth_only_what_allowed_paths_gain(network, max_legs, worth):
    arcs = [("A", "B", 1, 0), ("B", "C", 1, 9), ("A", "C", 4, 9)]
    result = route(network(arcs, [("A", "C", 10, 1)], max_legs=max_legs))
    assert list(result.shadow_prices) == pytest.approx([worth, 0, 0])


@pytest.mark.parametrize(
    ("arcs", "times", "limits", "message"),
    [
        (
            2,
            [1, 2],
            {"max_legs": 1},
            "'A' to 'C' has no allowed path.*fewest legs of any path are 2",
        ),
        (2, [1, 2], {"max_time": 0.5}, r"takes 3;.*\(2 pairs have none; 3 suits all\)"),
        (3, [1, 2, 5], {"max_time": 4, "max_legs": 1}, "quickest path within max_legs takes 5"),
        (2, [1, np.nan], {"max_time": 4}, "'B' to 'C' has no time"),
        (2, [1, -1], {}, "has time -1"),
        (2, 1, {"max_time": -1}, "has max_time -1"),
        (2, 1, {"max_legs": 0}, "has max_legs 0"),
    ],
)
def test_bad_limits_are_named(network, arcs, times, limits, message):
    pairs = [("A", "C", 10, 1), ("A", "B", 10, 1)]
    with pytest.raises(InputError, match=message):
        network(ARCS[:arcs], pairs, arc_options={"time": times}, **limits)
