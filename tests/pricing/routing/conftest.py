"""Builders, and two independent solvers: the paper's arc formulation, and an LP on every path."""

from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from fleetsim import Curve, InputError
from pricing import RoutingSettings, route
from pricing.routing import CostSteps, RevenueCurve, RoutingArcs, RoutingDemands, RoutingProblem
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


def with_curves(problem, seed):
    """Most lines become named curves or revenue functions, smooth or not, of about their size."""
    rng, old = np.random.default_rng(seed), problem.demands
    form = rng.integers(0, 8, len(old))
    price, volume = 0.7 * old.intercept, 0.3 * old.intercept / old.slope
    elasticity, share = rng.uniform(1.2, 4, len(old)), rng.uniform(0.1, 0.9, len(old))

    def own(form, price, volume):
        functions = {
            4: lambda v: price * volume * (v / volume) ** 0.5,
            5: lambda v: price * min(1.5 * v, 0.4 * volume + 0.7 * v, 1.2 * volume + 0.1 * v),
            6: lambda v: 2 * price * volume * np.log1p(v / volume) - 0.2 * price * v,
        }
        return RevenueCurve(functions[form], 20 * volume) if form in functions else None

    def only(forms, values):
        return np.where(np.isin(form, forms), values, np.nan)

    named = list(Curve)
    demands = replace(
        old,
        intercept=only(7, old.intercept),
        slope=only(7, old.slope),
        price=only(named, price),
        volume=only(named, volume),
        elasticity=only(named, elasticity),
        curve=np.where(form < 4, form, 0),
        shape=only(
            named, np.select([form == 0, form == 2], [3 * share, share], share * elasticity)
        ),
        revenue=list(map(own, form, price, volume)),
    )
    return replace(problem, demands=demands)


def with_limits(problem, seed):
    """Times on the arcs, and for most pairs limits that a path picked at random just meets."""
    rng = np.random.default_rng(seed)
    time = rng.integers(0, 6, len(problem.arcs)) / 10
    problem = replace(problem, arcs=replace(problem.arcs, time=time))
    picked = [min(paths, key=lambda path: rng.random() * len(path)) for paths in all_paths(problem)]
    needs = [[time[path].sum().round(1) for path in picked], list(map(len, picked))]
    max_time, max_legs = np.where(rng.random((2, len(picked))) < 0.7, needs, np.nan)
    return replace(problem, demands=replace(problem.demands, max_time=max_time, max_legs=max_legs))


def is_allowed(problem, pair, path):
    too_slow = problem.arcs.time[path].sum() > problem.demands.max_time[pair] + 1e-9
    passes = problem.through[problem.arcs.origin[path[1:]]].all()
    return passes and not (too_slow or len(path) > problem.demands.max_legs[pair])


def all_paths(problem):
    """For each pair, its allowed paths as lists of arcs."""
    arcs, demands = problem.arcs, problem.demands
    graph = nx.MultiDiGraph()
    graph.add_edges_from(zip(arcs.origin, arcs.destination, range(len(arcs)), strict=True))
    for pair, ends in enumerate(zip(demands.origin, demands.destination, strict=True)):
        paths = ([arc for *_, arc in path] for path in nx.all_simple_edge_paths(graph, *ends))
        yield [path for path in paths if is_allowed(problem, pair, path)]


def price_at(demands, pair, volume):
    """The price that brings each volume above 0, by the formulas of the manual."""
    if own := demands.revenue[pair]:
        return np.array([own.function(each) for each in volume]) / volume
    if np.isnan(demands.price[pair]):
        return demands.intercept[pair] - demands.slope[pair] * volume
    v, e, shape = volume / demands.volume[pair], demands.elasticity[pair], demands.shape[pair]
    shape = np.nan_to_num(shape, nan=0.5)
    formulas = {
        Curve.POWER: lambda: np.maximum(0, 1 - shape * (v - 1) / e) ** (1 / shape),
        Curve.CONSTANT: lambda: np.minimum(v ** (-1 / e), min(20, 1e4 ** (1 / e))),
        Curve.LOGIT: lambda: (
            1 + (1 - shape) / e * np.log(np.clip(1 / v - shape, 1e-99, 1e4 - shape) / (1 - shape))
        ),
        Curve.KINKED: lambda: 1 + (1 - v) / np.where(v < 1, e, shape),
    }
    return demands.price[pair] * formulas[demands.curve[pair]]()


def volume_range(demands, pair):
    """The volumes at the highest and the lowest price allowed."""
    own, line = demands.revenue[pair], demands.intercept[pair] / demands.slope[pair]
    end = own.max_volume if own else np.fmin(line, 20 * demands.volume[pair])

    def last_sold_at(price):
        low, high = 0, end
        for _ in range(9):
            grid = np.linspace(low, high, 33)
            sold = np.count_nonzero(price_at(demands, pair, grid[1:]) > price)
            low, high = grid[sold], grid[min(sold + 1, 32)]
        return low

    return last_sold_at(demands.max_price[pair]), last_sold_at(np.fmax(demands.min_price[pair], 0))


def solve_by_paths(problem, paths=None):
    """The optimum, or None. An LP on every path mixes the volumes of an ever finer grid."""
    demands, pairs, points = problem.demands, len(problem.demands), 41
    listed = [(pair, path) for pair, own in enumerate(paths or all_paths(problem)) for path in own]
    arc, _, width, cost = np.reshape(list(cost_bands(problem)), (-1, 4)).T
    each_arc, each_pair = np.eye(len(problem.arcs)), np.eye(pairs)
    uses = np.array([each_arc[path].sum(axis=0) for _, path in listed]).T
    serves, mixes = each_pair[:, [pair for pair, _ in listed]], np.kron(each_pair, np.ones(points))
    least, most = np.array([volume_range(demands, pair) for pair in range(pairs)]).T
    grid = np.linspace(least, most, points).T
    for share in 8.0 ** -np.arange(1, 9):
        prices = [price_at(demands, pair, np.maximum(grid[pair], 1e-30)) for pair in range(pairs)]
        blocks = [
            [mixes, None, None],
            [mixes * grid.ravel(), -serves, None],
            [None, sparse.csr_array(uses), -each_arc[:, arc.astype(int)]],
        ]
        high = np.append(np.full(grid.size + len(listed), np.inf), width)
        answer = linprog(
            np.concatenate([-(prices * grid).ravel(), np.zeros(len(listed)), cost]),
            A_eq=sparse.block_array(blocks),
            b_eq=np.append(np.ones(pairs), np.zeros(pairs + len(each_arc))),
            bounds=np.column_stack([np.zeros(len(high)), high]),
        )
        if not answer.success:
            return None
        volume, reach = mixes * grid.ravel() @ answer.x[: grid.size], share * (most - least).max()
        grid = np.clip(np.linspace(volume - reach, volume + reach, points), least, most).T
    return -answer.fun


def audit_plan(plan, tolerance=1e-7):
    """Check a plan from its tables alone: paths join up, limits hold, and the profit is right."""
    problem, tables = plan.problem, plan.tables()
    arcs, demands, prices = problem.arcs, problem.demands, tables["prices"]
    loads = np.zeros(len(arcs))
    assert all(is_allowed(problem, pair, list(path)) for pair, path in plan._paths.index)
    for path in tables["paths"].itertuples():
        used = [int(arc) for arc in path.arcs.split()]
        assert path.flow > 0
        assert problem.nodes[arcs.origin[used[0]]] == path.origin
        assert problem.nodes[arcs.destination[used[-1]]] == path.destination
        assert list(arcs.destination[used[:-1]]) == list(arcs.origin[used[1:]])
        loads[used] += path.flow
    assert np.all(loads <= (arcs.capacity + arcs.extra_capacity) * (1 + 1e-12))
    assert list(tables["arcs"].flow) == pytest.approx(loads)
    ends = ["origin", "destination"]
    carried, sold = tables["paths"].groupby(ends).flow.sum(), prices.groupby(ends).volume.sum()
    assert carried.to_dict() == pytest.approx(sold[sold > 0].to_dict())
    for pair, (price, volume) in enumerate(zip(prices.price, prices.volume, strict=True)):
        if not np.isnan(demands.slope[pair]):
            brought = volume_at(demands, pair, price)
            assert abs(volume - brought) <= tolerance * max(1, brought)
        elif volume > 0:
            assert price == pytest.approx(price_at(demands, pair, np.array([volume]))[0])
    assert not np.any((prices.price < demands.min_price) | (prices.price > demands.max_price))
    bands = cost_bands(problem)
    cost = sum(np.clip(loads[arc] - start, 0, width) * cost for arc, start, width, cost in bands)
    assert plan.profit == pytest.approx(
        prices.price @ prices.volume - cost, rel=1e-9, abs=tolerance
    )
    assert plan.profit == pytest.approx(prices.profit.sum(), rel=1e-9, abs=tolerance)


def check_optimum(problem, optimum, **tolerance):
    """`route` reaches and proves an optimum found another way, or refuses where there is none."""
    if optimum is None:
        with pytest.raises(InputError, match="max_price"):
            route(problem)
        return
    result = route(problem, settings=RoutingSettings(baselines=False))
    assert result.status == "optimal"
    assert (result.profit, result.bound) == pytest.approx((optimum, optimum), **tolerance)
    assert result.trace["bound"].min() >= optimum - 1e-5
    audit_plan(result.plan)


@pytest.fixture(scope="session")
def reaches():
    return check_optimum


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


@pytest.fixture(scope="session")
def curved():
    return with_curves


@pytest.fixture(scope="session")
def path_limited():
    return with_limits


@pytest.fixture(scope="session")
def every_path():
    return all_paths


@pytest.fixture(scope="session")
def optimum_by_paths():
    return solve_by_paths
