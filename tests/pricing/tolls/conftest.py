"""Small toll problems, and answers to them that share no code with the product."""

from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from pricing.tolls import CapacityLevels, TollArcs, TollDemands, TollProblem

DEAREST = 10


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


def random_network(seed, capacities=False):
    """A tolled road A-B-C-D with one more tolled arc, parallel to it or not, among toll-free
    bypasses. Costs are whole and often zero, which makes for many ties."""
    random = np.random.default_rng(seed)
    stretches = ["AB", "BC", "CD", "AC", "BD", "AD"]
    owned = [*stretches[:3], str(random.choice([*stretches, "CB"]))]
    arcs = [(ends, random.integers(0, 2), True, random.integers(0, 2)) for ends in owned]
    arcs += [(ends, random.integers(DEAREST + 1), False) for ends in stretches]
    arcs.append(("DA", 20, False))
    pairs = random.choice(stretches, 3 if capacities else 5, replace=False)
    demands = [(str(ends), random.integers(1, 9)) for ends in pairs]
    levels = [
        (arc, random.integers(1, 6) * size, random.integers(0, 4) * size)
        for arc in random.choice(4, 2, replace=False)
        for size in (1, 2)
    ]
    return build_network(arcs, demands, levels if capacities else ())


def _graph(problem):
    graph = nx.MultiDiGraph()
    for arc, ends in enumerate(zip(problem.arcs.origin, problem.arcs.destination, strict=True)):
        graph.add_edge(*ends, key=arc)
    return graph


@cache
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


def _whole_tolls(problem, negative):
    """Every set of whole tolls up to the dearest bypass, bar those that pay to drive in circles."""
    arcs = problem.arcs
    choices = range(-DEAREST // 2 if negative else 0, DEAREST + 2)
    tolls = np.array(list(product(choices, repeat=arcs.tolled.sum())))
    tolls = tolls @ np.eye(len(arcs))[arcs.tolled]
    return tolls[((arcs.cost + tolls) @ np.array(list(_cycles(problem))).T >= 0).all(axis=1)]


def optimum_by_brute_force(problem, negative=False):
    """Try all whole tolls with every choice of levels, for a network from `random_network`."""
    arcs, tolls = problem.arcs, _whole_tolls(problem, negative)
    unlimited, patterns = np.zeros(len(tolls)), []
    for paths, volume in zip(_paths(problem), problem.demands.volume, strict=True):
        prices = (arcs.cost + tolls) @ paths.T
        patterns.append(prices == prices.min(axis=1, keepdims=True))
        margins = np.where(patterns[-1], (tolls - arcs.operating_cost) @ paths.T, -np.inf)
        unlimited += volume * margins.max(axis=1)
    # Of tolls that make the same paths cheapest, the highest are best whatever is built.
    best, tried = 0.0, set()
    patterns, designs = np.hstack(patterns), list(_designs(problem))
    for at in np.argsort(-unlimited):
        if unlimited[at] <= best:
            break
        if patterns[at].tobytes() not in tried:
            tried.add(patterns[at].tobytes())
            for capacities, fixed_cost in designs:
                if unlimited[at] - fixed_cost > best:
                    margin = margin_by_definition(problem, tolls[at], capacities)
                    best = max(best, margin - fixed_cost)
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
