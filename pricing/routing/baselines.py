"""What a carrier earns without coordination: pricing only, and pricing then routing."""

from collections import defaultdict
from itertools import starmap

import numpy as np

from fleetsim.arrays import Floats
from pricing.routing.commitments import committed_flow
from pricing.routing.convex_master import solve_convex_master
from pricing.routing.feasibility import rerouted, trimmed
from pricing.routing.linear_master import LinearMaster
from pricing.routing.outline import Outline
from pricing.routing.paths import Path, PathPool, cheapest_paths
from pricing.routing.plan import RoutingPlan
from pricing.routing.problem import RoutingProblem
from pricing.routing.warm_start import WarmStart
from pricing.status import Clock

PRICING_ONLY = "pricing only"
PRICING_THEN_ROUTING = "pricing then routing"
_ROUGH_ROUNDS = 10


def solve_baselines(problem: RoutingProblem, clock: Clock) -> dict[str, RoutingPlan]:
    """Set the best prices with each pair held to one path, then reroute what they bring.

    Raises a `RowError` if those paths cannot carry what the price limits commit.
    """
    pool = _fixed_paths(problem)
    committed_flow(pool, add_paths=False)
    rough = WarmStart(pool)
    # Rough charges tell the master where on each curve to look.
    for _ in range(_ROUGH_ROUNDS if problem.demands.curves.curved.any() else 0):
        if not clock.expired:
            rough.improve()
    flow = solve_convex_master(pool, clock, Outline(pool, rough.charge)).flow
    priced = RoutingPlan(pool, rerouted(pool, flow, np.ones(len(pool), bool), clock))

    return {PRICING_ONLY: priced, PRICING_THEN_ROUTING: _best_routing(pool, priced.volumes, clock)}


def _best_routing(pool: PathPool, volumes: Floats, clock: Clock) -> RoutingPlan:
    """The cheapest way to carry volumes that the paths in `pool` are known to have room for."""
    known = len(pool)
    rough = WarmStart(pool, volumes)
    rough.settle(clock)
    pool = pool.subset(rough.promising() | (np.arange(len(pool)) < known))
    master = LinearMaster(pool)
    master.set_volumes(volumes, volumes)
    answer, _ = master.generate(clock)
    return RoutingPlan(pool, trimmed(pool, answer.flow))


def _fixed_paths(problem: RoutingProblem) -> PathPool:
    """Each pair's cheapest open and allowed direct arc, or else its cheapest allowed path."""
    arcs, demands, limits = problem.arcs, problem.demands, problem.limits
    direct = defaultdict(list)
    for arc in np.lexsort((arcs.limit, -arcs.cost))[::-1].tolist():
        if arcs.limit[arc] > 0:
            direct[arcs.origin[arc], arcs.destination[arc]].append(arc)

    def fixed(pair: int, cheapest: tuple[int, ...]) -> Path:
        parallel = direct.get((demands.origin[pair], demands.destination[pair]), ())
        allowed = ((arc,) for arc in parallel if limits.arc_time[arc] <= limits.time[pair])
        return pair, next(allowed, cheapest)

    return PathPool(problem, starmap(fixed, cheapest_paths(problem).index))
