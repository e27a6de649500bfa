import contextlib
import math
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from fleetsim import Curve, InputError
from pricing import route
from pricing.routing import RevenueCurve
from scenarios import routing_from_networkx, save_routing


def test_an_undirected_grid_with_tuples_for_nodes():
    graph = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(graph, 1, "weight")
    nx.set_edge_attributes(graph, 1.5, "capacity")
    demands = {((0, 0), (1, 1)): (10, 1), ((1, 1), (0, 0)): {"intercept": 6, "slope": 1}}
    result = route(routing_from_networkx(graph, demands, cost="weight"))
    assert list(result.plan.volumes) == pytest.approx([3, 2])


def test_a_multigraph_with_every_attribute():
    graph = nx.MultiDiGraph()
    graph.add_edge(1, 2, "road", cost=2, steps=[(1, 3)])
    graph.add_edge(1, 2, "rail", cost=1, capacity=1, extra_cost=5)
    graph.nodes[2]["through"] = False
    demands = pd.DataFrame({"origin": [1], "destination": [2], "intercept": 10, "slope": 1})
    problem = routing_from_networkx(graph, demands)
    assert (problem.arcs.names, list(problem.through)) == (("road", "rail"), [True, False])
    assert list(problem.arcs.extra_capacity) == [0, np.inf]
    assert list(route(problem).plan.loads) == pytest.approx([2.5, 1])


@pytest.mark.parametrize(
    ("edge", "demands", "message"),
    [
        ({}, {("a", "b"): (9, 1)}, "from 'a' to 'b' has no number 'cost'"),
        ({"cost": -1}, {("a", "b"): (9, 1)}, "from 'a' to 'b' has cost -1"),
        ({"cost": 1, "steps": [1, 2]}, {("a", "b"): (9, 1)}, "list of"),
        ({"cost": 1}, {("b", "a"): (9, 1)}, "'b' to 'a' has no route"),
        ({"cost": 1}, {("a", "b"): 9}, "another form"),
        ({"cost": 1}, {("a", "b"): math.sqrt}, r"give RevenueCurve\(function"),
        ({"cost": 1}, {("a", "b"): {"price": 3, "volume": 1}}, "no column 'elasticity'"),
        ({"cost": 1}, {("a", "b"): {"intercept": 3, "slope": 1, "max_time": 2}}, "number 'time'"),
    ],
)
def test_errors_name_the_edge_or_pair(edge, demands, message):
    with pytest.raises(InputError, match=message):
        routing_from_networkx(nx.DiGraph([("a", "b", edge)]), demands)


def test_damaged_attributes_give_a_problem_or_a_message():
    rng, read = random.Random(0), 0
    junk = [None, "x", "2", -1, 0, 3, np.nan, np.inf, [1], [(1, 2)], {}]
    names = ["cost", "capacity", "extra_cost", "extra_capacity", "steps"]
    for _ in range(100):
        graph = nx.DiGraph([("a", "b", {"cost": 1, rng.choice(names): rng.choice(junk)})])
        with contextlib.suppress(InputError):
            curve = (9, rng.choice([1] * 20 + junk))
            assert len(routing_from_networkx(graph, {("a", "b"): curve}).arcs) == 1
            read += 1
    assert 10 < read < 90


def test_every_form_of_demand_with_limits(tmp_path):
    graph = nx.DiGraph()
    graph.add_edges_from([("a", "b"), ("b", "c")], cost=1, hours=1)
    graph.add_edge("a", "c", cost=1, hours=5)
    demands = {
        ("a", "b"): RevenueCurve(lambda volume: 4 * math.sqrt(volume), 100),
        ("b", "c"): {"price": 1, "volume": 1, "elasticity": 3, "curve": Curve.CONSTANT},
        ("a", "c"): {"revenue": RevenueCurve(lambda v: v * (10 - v), 10), "max_time": 2},
    }
    problem = routing_from_networkx(graph, demands, time="hours")
    assert list(route(problem).plan.prices) == pytest.approx([2, 1.5, 6])
    with pytest.raises(InputError, match="quickest path within max_legs takes 5"):
        routing_from_networkx(graph, demands, time="hours", max_legs=1)
    with pytest.raises(InputError, match="'a' to 'b' has its own revenue"):
        save_routing(problem, tmp_path)
