"""The random instances of Bumpensanti, Savelsbergh and Wang, section 5."""

from dataclasses import replace

import numpy as np

from fleetsim import InputError
from fleetsim.errors import require_seed
from pricing.routing import RoutingArcs, RoutingDemands, RoutingProblem

_MOST_NODES = 2_000


def generate_routing(
    nodes: int = 10, *, intercepts: tuple[int, int] = (11, 15), kinked: bool = False, seed: int = 0
) -> RoutingProblem:
    """A complete network, with demand between all its nodes.

    Costs, capacities and slopes are whole numbers from 1 to 5, and intercepts whole numbers in the
    given range. A `kinked` curve doubles its slope at a quarter of the volume at which the
    straight one would end. One seed gives the same network whatever the range and the curve.
    """
    lowest, highest = intercepts
    if not 2 <= nodes <= _MOST_NODES:
        raise InputError(f"the number of nodes is {nodes}; give from 2 to {_MOST_NODES:,}")
    if not 0 < lowest <= highest <= 10**9:
        raise InputError(f"the intercepts run from {lowest} to {highest}; give such as 11 and 15")
    require_seed(seed)
    random = np.random.default_rng(seed)
    origin, destination = np.nonzero(~np.eye(nodes, dtype=bool))
    cost, capacity, slope = random.integers(1, 5, (3, len(origin)), endpoint=True).astype(float)
    intercept = random.integers(lowest, highest, len(origin), endpoint=True).astype(float)
    demands = RoutingDemands(origin, destination, intercept, slope)
    if kinked:
        demands = replace(demands, kink=intercept / slope / 4, kink_slope=2 * slope)
    names = tuple(f"C{node + 1:0{len(str(nodes))}}" for node in range(nodes))
    return RoutingProblem(names, RoutingArcs(origin, destination, cost, capacity), demands)
