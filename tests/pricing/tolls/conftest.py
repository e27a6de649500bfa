"""Small toll problems, and answers to them that share no code with the product."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from pricing.tolls import CapacityLevels, TollArcs, TollDemands, TollProblem


def build_network(arcs, demands, levels=()):
    """Arcs are (ends, cost, tolled[, operating cost]) and demands (ends, volume), with ends such
    as "AB". Levels are (arc's index, capacity, fixed cost)."""
    nodes = sorted({node for arc in arcs for node in arc[0]})

    def ends(rows):
        return [[nodes.index(row[0][end]) for row in rows] for end in (0, 1)]

    cost, tolled, operating = zip(*[(*arc[1:], 0)[:3] for arc in arcs], strict=True)
    return TollProblem(
        tuple(nodes),
        TollArcs(*ends(arcs), cost, tolled, operating),
        TollDemands(*ends(demands), [volume for _, volume in demands]),
        CapacityLevels(*np.reshape(levels, (-1, 3)).T),
    )


def random_network(seed, capacities=False, tolled=4, pairs=3):
    """A dear toll-free ring with tolled chords. Whole costs make for many ties."""
    random, nodes = np.random.default_rng(seed), "ABCDE"
    arcs = [(a + b, random.integers(3, 10), False) for a, b in zip(nodes, "BCDEA", strict=True)]
    for _ in range(tolled):
        ends = "".join(random.choice(list(nodes), 2, replace=False))
        arcs.append((ends, random.integers(0, 4), True, random.integers(0, 3)))
    demands = [
        ("".join(random.choice(list(nodes), 2, replace=False)), random.integers(1, 9))
        for _ in range(pairs)
    ]
    levels = [
        (arc, random.integers(1, 6) * size, random.integers(0, 6) * size)
        for arc in range(5, 5 + tolled - 1)
        for size in (1, 2)
    ]
    return build_network(arcs, demands, levels if capacities else ())


def _graph(problem):
    graph = nx.MultiDiGraph()
    for arc, ends in enumerate(zip(problem.arcs.origin, problem.arcs.destination, strict=True)):
        graph.add_edge(*ends, key=arc)
    return graph


def _paths(problem):
    """For each pair, a matrix with a row for each simple path and a column for each arc."""
    graph, arcs = _graph(problem), np.arange(len(problem.arcs))
    ends = zip(problem.demands.origin, problem.demands.destination, strict=True)
    found = (nx.all_simple_edge_paths(graph, *pair) for pair in ends)
    return [
        1.0 * np.array([np.isin(arcs, [e[2] for e in path]) for path in each]) for each in found
    ]


def _assignment(problem, paths, capacities):
    """The constraints on the volumes that take each path."""
    pair = np.repeat(np.arange(len(paths)), [len(each) for each in paths])
    limited = np.isfinite(capacities)
    return {
        "A_eq": 1.0 * (pair == np.arange(len(paths))[:, None]),
        "b_eq": problem.demands.volume,
        "A_ub": np.vstack(paths).T[limited],
        "b_ub": capacities[limited],
    }


def margin_by_definition(problem, tolls, capacities):
    """Customers minimise their cost over all paths; the owner picks among their best answers."""
    arcs, paths = problem.arcs, _paths(problem)
    rules, uses = _assignment(problem, paths, capacities), np.vstack(paths)
    price = uses @ (arcs.cost + tolls)
    least = linprog(price, **rules).fun
    rules["A_ub"] = np.vstack([rules["A_ub"], price])
    rules["b_ub"] = np.append(rules["b_ub"], least + 1e-9)
    return -linprog(-uses @ (tolls - arcs.operating_cost), **rules).fun


def _designs(problem):
    levels = problem.levels
    limited = np.unique(levels.arc)
    for choice in product(*([None, *np.flatnonzero(levels.arc == arc)] for arc in limited)):
        built = [level for level in choice if level is not None]
        capacities = np.full(len(problem.arcs), np.inf)
        capacities[limited] = 0
        capacities[levels.arc[built]] = levels.capacity[built]
        yield capacities, levels.fixed_cost[built].sum()


def _cycles(problem):
    graph, arcs = _graph(problem), np.arange(len(problem.arcs))
    for nodes in nx.simple_cycles(graph):
        steps = zip(nodes, [*nodes[1:], nodes[0]], strict=True)
        for cycle in product(*(graph[tail][head] for tail, head in steps)):
            yield 1.0 * np.isin(arcs, cycle)


def optimum_by_brute_force(problem, negative=False):
    """Try every set of paths as the customers' cheapest, at the highest tolls that keep it so."""
    arcs, volume, paths = problem.arcs, problem.demands.volume, _paths(problem)
    most = 3 if len(problem.levels) else 1
    choices = [
        [each[list(rows)] for n in range(most) for rows in combinations(range(len(each)), n + 1)]
        for each in paths
    ]
    bounds = [(None if negative else 0, None) if tolled else (0, 0) for tolled in arcs.tolled]
    cycles = [-cycle[None] for cycle in _cycles(problem)] if negative else []
    best = 0.0
    for taken in product(*choices):
        rows = [path - each for own, each in zip(taken, paths, strict=True) for path in own]
        excess = np.vstack(rows + cycles)
        first = volume @ np.array([own[0] for own in taken])
        priced = linprog(-first, excess, -excess @ arcs.cost, bounds=bounds)
        if not priced.success:
            continue
        margin = np.vstack(taken) @ (priced.x - arcs.operating_cost)
        for capacities, fixed_cost in _designs(problem):
            if volume @ [(own @ priced.x).max() for own in taken] - fixed_cost > best:
                loaded = linprog(-margin, **_assignment(problem, taken, capacities))
                best = max(best, -loaded.fun - fixed_cost) if loaded.success else best
    return best


@pytest.fixture
def network():
    return build_network


@pytest.fixture
def tiny():
    return random_network


@pytest.fixture
def margin():
    return margin_by_definition


@pytest.fixture
def brute_force():
    return optimum_by_brute_force
