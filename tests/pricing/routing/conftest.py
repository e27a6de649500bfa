"""Builders, and an independent solver: the paper's arc formulation, one flow for each pair."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse

from pricing.routing import CostSteps, RoutingArcs, RoutingDemands, RoutingProblem
from pricing.solvers import Outcome, solve_quadratic


def build_network(arcs, demands, *, arc_options=None, steps=(), through=True, **demand_options):
    """Rows are two ends, then cost and capacity for arcs, intercept and slope for demands."""
    nodes = sorted({end for row in [*arcs, *demands] for end in row[:2]})

    def columns(rows):
        origin, destination, *rest = zip(*rows, strict=True)
        return [*map(nodes.index, origin)], [*map(nodes.index, destination)], *rest

    return RoutingProblem(
        nodes,
        RoutingArcs(*columns(arcs), **arc_options or {}),
        RoutingDemands(*columns(demands), **demand_options),
        steps=CostSteps(*zip(*steps, strict=True)),
        through=through,
    )


def build_random(seed, *, kinked=False, extras=False):
    """A ring with chords, among them parallel arcs, loops, and arcs of no cost or no capacity."""
    rng = np.random.default_rng(seed)
    nodes, chords, pairs = rng.integers(3, 7), rng.integers(0, 12), rng.integers(1, 9)
    ring, size = np.arange(nodes), nodes + chords

    def sometimes(values, share, otherwise=np.nan):
        return np.where(rng.random(len(values)) < share * extras, values, otherwise)

    arcs = RoutingArcs(
        np.append(ring, rng.integers(0, nodes, chords)),
        np.append(np.roll(ring, -1), rng.integers(0, nodes, chords)),
        rng.integers(0, 4, size),
        rng.choice([0, 1, 1, 2, 2, 3.5, 5, np.inf], size),
        extra_capacity=sometimes(rng.choice([0.5, 2, np.inf], size), 0.3, 0),
        extra_cost=rng.integers(0, 6, size),
    )
    origin, intercept = rng.integers(0, nodes, pairs), rng.integers(2, 20, pairs)
    slope = rng.integers(1, 6, pairs)
    demands = RoutingDemands(
        origin,
        (origin + rng.integers(1, nodes, pairs)) % nodes,
        intercept,
        slope,
        kink=intercept / slope * rng.uniform(0, 0.5, pairs) if kinked else np.nan,
        kink_slope=slope * rng.uniform(1, 4, pairs) if kinked else np.nan,
        min_price=sometimes(intercept * rng.uniform(0.5, 0.7, pairs), 0.3),
        max_price=sometimes(intercept * rng.uniform(0.7, 1.1, pairs), 0.25),
    )
    stepped = np.flatnonzero(rng.random(size) < 0.3 * extras).repeat(2)
    second = np.arange(len(stepped)) % 2
    steps = CostSteps(stepped, 0.5 + second * 1.5, arcs.cost[stepped] + 1 + 2 * second)
    return RoutingProblem([f"N{node}" for node in ring], arcs, demands, steps=steps)


def cost_bands(problem):
    """Each arc cut into parallel arcs of constant cost: (arc, start, width, unit cost)."""
    arcs, steps = problem.arcs, problem.steps
    for arc in range(len(arcs)):
        own = sorted(zip(steps.above[steps.arc == arc], steps.cost[steps.arc == arc], strict=True))
        capacity, limit = arcs.capacity[arc], arcs.capacity[arc] + arcs.extra_capacity[arc]
        edges = sorted({0, capacity, limit, *(above for above, _ in own if above < limit)})
        for start, end in pairwise(edges):
            cost = max([arcs.cost[arc], *(cost for above, cost in own if above <= start)])
            yield arc, start, end - start, cost + arcs.extra_cost[arc] * (start >= capacity)


def volume_at(demands, pair, price):
    volume = max(0, (demands.intercept[pair] - price) / demands.slope[pair])
    kink = demands.kink[pair]
    ratio = demands.slope[pair] / demands.kink_slope[pair]
    return kink + (volume - kink) * ratio if volume > kink else volume


def solve_by_arcs(problem):
    """The optimum, or None if there is no feasible plan. Each pair sells two blocks of volume."""
    demands, pairs, nodes = problem.demands, len(problem.demands), np.eye(len(problem.nodes))
    arc, _, width, cost = np.reshape(list(cost_bands(problem)), (-1, 4)).T
    tail, head = problem.arcs.origin[arc.astype(int)], problem.arcs.destination[arc.astype(int)]
    leaves = (nodes[demands.origin] - nodes[demands.destination])[:, :, None]
    sells = -sparse.block_diag(leaves)
    moves = sparse.kron(np.eye(pairs), (nodes[tail] - nodes[head]).T)
    total, shares = sparse.eye_array(pairs), sparse.kron(np.ones((1, pairs)), np.eye(len(arc)))
    matrix = sparse.block_array([[sells, sells, moves], [total, total, None], [None, None, shares]])

    kink, steep = np.nan_to_num(demands.kink), np.fmax(demands.kink_slope, demands.slope)
    at_kink = demands.intercept - demands.slope * kink
    cap, floor = np.fmin(demands.max_price, np.inf), np.fmax(demands.min_price, 0)
    least, most = ([volume_at(demands, *at) for at in enumerate(price)] for price in (cap, floor))
    balance = np.zeros(sells.shape[0])
    allowed = problem.through[tail] | (tail == demands.origin[:, None])
    solution = solve_quadratic(
        np.concatenate([demands.intercept, at_kink - steep * kink, -np.tile(cost, pairs)]),
        sparse.diags_array(2 * np.concatenate([demands.slope, steep, np.zeros(allowed.size)])),
        matrix,
        np.concatenate([balance, least, np.zeros(len(arc))]),
        np.concatenate([balance, most, width]),
        high=np.concatenate([kink, np.full(pairs, np.inf), np.where(allowed, np.inf, 0).ravel()]),
    )
    return None if solution.outcome is Outcome.INFEASIBLE else solution.objective


def audit_plan(plan, tolerance=1e-7):
    """Check a plan from its tables alone: paths join up, limits hold, and the profit is right."""
    problem, tables = plan.problem, plan.tables()
    arcs, demands, prices = problem.arcs, problem.demands, tables["prices"]
    loads = np.zeros(len(arcs))
    for path in tables["paths"].itertuples():
        used = [int(arc) for arc in path.arcs.split()]
        assert path.flow > 0
        assert problem.nodes[arcs.origin[used[0]]] == path.origin
        assert problem.nodes[arcs.destination[used[-1]]] == path.destination
        assert list(arcs.destination[used[:-1]]) == list(arcs.origin[used[1:]])
        assert problem.through[arcs.origin[used[1:]]].all()
        loads[used] += path.flow
    assert np.all(loads <= (arcs.capacity + arcs.extra_capacity) * (1 + 1e-12))
    assert list(tables["arcs"].flow) == pytest.approx(loads)
    ends = ["origin", "destination"]
    carried, sold = tables["paths"].groupby(ends).flow.sum(), prices.groupby(ends).volume.sum()
    assert carried.to_dict() == pytest.approx(sold[sold > 0].to_dict())
    brought = [volume_at(demands, *at) for at in enumerate(prices.price)]
    assert list(prices.volume) == pytest.approx(brought, rel=tolerance, abs=tolerance)
    assert not np.any((prices.price < demands.min_price) | (prices.price > demands.max_price))
    bands = cost_bands(problem)
    cost = sum(np.clip(loads[arc] - start, 0, width) * cost for arc, start, width, cost in bands)
    assert plan.profit == pytest.approx(
        prices.price @ prices.volume - cost, rel=1e-9, abs=tolerance
    )
    assert plan.profit == pytest.approx(prices.profit.sum(), rel=1e-9, abs=tolerance)


@pytest.fixture(scope="session")
def network():
    return build_network


@pytest.fixture(scope="session")
def random_network():
    return build_random


@pytest.fixture(scope="session")
def optimum_by_arcs():
    return solve_by_arcs


@pytest.fixture(scope="session")
def audit():
    return audit_plan
