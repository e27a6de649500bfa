"""The random instances of Bumpensanti, Savelsbergh and Wang, section 5."""

from dataclasses import replace

import numpy as np

from fleetsim import InputError
from fleetsim.errors import require_choice, require_seed
from pricing.routing import RoutingArcs, RoutingDemands, RoutingProblem
from scenarios.folder.schema import CURVES

_MOST_NODES = 2_000


def generate_routing(
    nodes: int = 10,
    *,
    intercepts: tuple[int, int] = (11, 15),
    kinked: bool = False,
    curve: str | None = None,
    timed: bool = False,
    seed: int = 0,
) -> RoutingProblem:
    """A complete network, with demand between all its nodes.

    Costs, capacities and slopes are whole numbers from 1 to 5, and intercepts whole numbers in the
    given range. A `kinked` curve doubles its slope at a quarter of the volume at which the
    straight one would end. Another `curve`, such as "logit" or "constant", touches the straight
    one at two thirds of its intercept, where the elasticity is 2. `timed` gives each arc a time
    from 1 to 5. One seed gives the same network whatever the range and the curve.
    """
    lowest, highest = intercepts
    if not 2 <= nodes <= _MOST_NODES:
        raise InputError(f"the number of nodes is {nodes}; give from 2 to {_MOST_NODES:,}")
    if not 0 < lowest <= highest <= 10**9:
        raise InputError(f"the intercepts run from {lowest} to {highest}; give such as 11 and 15")
    if curve is not None:
        require_choice("curve", curve, CURVES)
        if kinked:
            raise InputError(f"only a straight curve can be kinked; leave out kinked or {curve}")
    require_seed(seed)
    random = np.random.default_rng(seed)
    origin, destination = np.nonzero(~np.eye(nodes, dtype=bool))
    cost, capacity, slope = random.integers(1, 5, (3, len(origin)), endpoint=True).astype(float)
    intercept = random.integers(lowest, highest, len(origin), endpoint=True).astype(float)
    demands = RoutingDemands(origin, destination, intercept, slope)
    if kinked:
        demands = replace(demands, kink=intercept / slope / 4, kink_slope=2 * slope)
    if curve is not None:
        demands = RoutingDemands(
            origin,
            destination,
            price=2 * intercept / 3,
            volume=intercept / slope / 3,
            elasticity=np.array(2.0),
            curve=np.array(CURVES.index(curve)),
        )
    arcs = RoutingArcs(origin, destination, cost, capacity)
    if timed:
        arcs = replace(arcs, time=random.integers(1, 5, len(arcs), endpoint=True).astype(float))
    names = tuple(f"C{node + 1:0{len(str(nodes))}}" for node in range(nodes))
    return RoutingProblem(names, arcs, demands)
