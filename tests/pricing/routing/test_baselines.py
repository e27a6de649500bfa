import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from pricing import route
from scenarios import generate_routing


def test_the_three_settings_by_hand(network):
    # The direct arc costs 4 and sells 3 at 7; the detour carries them for 2, and would sell 4.
    arcs = [("A", "C", 4, 6), ("A", "B", 1, 6), ("B", "C", 1, 6)]
    comparison = route(network(arcs, [("A", "C", 10, 1)])).tables()["comparison"]
    assert list(comparison["profit"]) == pytest.approx([9, 15, 16])
    assert list(comparison["gain"]) == pytest.approx([0, 6 / 9, 7 / 9])
    assert list(comparison["capacity_use"]) == pytest.approx([3 / 18, 6 / 18, 8 / 18])


def test_pairs_with_no_direct_arc_share_their_cheapest_paths(network):
    arcs = [("A", "H", 0, 9), ("B", "H", 0, 9), ("H", "C", 0, 4), ("H", "C", 1, 9)]
    result = route(network(arcs, [("A", "C", 10, 1), ("B", "C", 6, 1)]))
    assert list(result.baselines["pricing only"].volumes) == pytest.approx([3, 1])
    assert list(result.plan.volumes) == pytest.approx([4.5, 2.5])


def test_no_baselines_where_one_path_cannot_meet_a_price_limit(network):
    result = route(network([("A", "B", 1, 3), ("A", "B", 2, 3)], [("A", "B", 10, 1)], max_price=5))
    assert (result.status, result.baselines) == ("optimal", {})
    assert "'A' to 'B'" in result.notes[0]


@pytest.mark.parametrize("kinked", [False, True])
def test_baselines_and_profitable_paths_against_every_path(audit, kinked):
    problem = generate_routing(5, kinked=kinked, seed=3)
    arcs, demands = problem.arcs, problem.demands
    only, then = route(problem).baselines.values()
    grid = np.linspace(0, 1, 20_001)[:, None] * arcs.capacity
    beyond = np.maximum(0, grid - demands.intercept / demands.slope / 4) * kinked
    profits = grid * (demands.intercept - demands.slope * (grid + beyond) - arcs.cost)
    assert only.profit == pytest.approx(profits.max(axis=0).sum(), rel=1e-4)

    ends = list(zip(arcs.origin, arcs.destination, strict=True))
    graph = nx.DiGraph(ends)
    paths = [
        (at, p) for at, pair in enumerate(ends) for p in nx.all_simple_edge_paths(graph, *pair)
    ]
    pair = np.array([at for at, _ in paths])
    uses = np.array([[arc in path for _, path in paths] for arc in ends], dtype=float)
    serves = np.eye(len(ends))[:, pair]
    cheapest = linprog(arcs.cost @ uses, uses, arcs.capacity, serves, only.volumes)
    assert (then.revenue, then.cost) == pytest.approx((only.revenue, cheapest.fun))
    assert only.profitable_paths() == np.sum(arcs.cost @ uses < only.prices[pair].round(3))
    assert only.profitable_paths(limit=7) == 7
    audit(only)
    audit(then)
