"""The one way to call OR-Tools' min-cost flow, which takes whole-number costs."""

import numpy as np
from ortools.graph.python import min_cost_flow

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import SolverError


def best_flow(
    tails: Ints, heads: Ints, capacities: Ints, profits: Floats, supplies: Ints, digits: int = 12
) -> Ints:
    """The flow on each arc that earns most and meets the supplies, which must sum to zero.

    The arcs must form no cycle, so that none carries more than the supplies add up to.
    Profits are rounded to `digits` places of the largest of them, or to as many as fit.
    """
    total = max(1, int(supplies[supplies > 0].sum()))
    # The solver multiplies costs by the number of nodes, and its potentials reach that many times
    # more again. All must fit in 64 bits.
    largest = min(10.0**digits, 2.0**62 / (3 * (len(supplies) + 1) ** 2))
    shares = profits / (float(np.abs(profits).max(initial=0.0)) or 1.0)
    solver = min_cost_flow.SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        tails.astype(np.int32),
        heads.astype(np.int32),
        np.minimum(capacities, total),
        np.rint(-largest * shares).astype(np.int64),
    )
    solver.set_nodes_supplies(np.arange(len(supplies), dtype=np.int32), supplies)
    status = solver.solve()
    if status != solver.OPTIMAL:
        raise SolverError(f"OR-Tools' min-cost flow ended with status {status.name}")
    return np.asarray(solver.flows(arcs), dtype=np.int64)
