"""What one more unit of capacity on each arc would add to profit."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.routing.bound import Bound
from pricing.routing.enumeration import distances_to_destinations
from pricing.routing.formulation import Units
from pricing.routing.graph import Adjacency
from pricing.routing.plan import RoutingPlan
from pricing.routing.problem import RoutingProblem

_TRACE = 1e-7
"""What a solver may leave where there should be nothing, in typical units."""


def shadow_prices(plan: RoutingPlan, bound: Bound) -> Floats:
    """Each arc's charge, less the part that a cost step takes whatever the capacity."""
    problem, steps = plan.problem, plan.problem.steps
    charge = bound.charge.copy()
    units = Units.of(problem)
    closed = np.flatnonzero((problem.arcs.capacity == 0) & (plan.loads <= _TRACE * units.volume))
    if len(closed):
        charge[closed] = _value_of_opening(plan, bound, closed)
    passed = steps.above <= np.maximum(plan.loads, problem.arcs.capacity)[steps.arc]
    stepped = np.bincount(steps.arc, passed * steps.rises(problem.arcs), len(charge))
    value = charge - stepped
    # Where demand just happens to fill an arc, room and price are both left at a trace's root.
    has_room = plan.loads < problem.arcs.capacity * (1 - _TRACE)
    return np.where(value > np.where(has_room, _TRACE**0.5, _TRACE) * units.price, value, 0.0)


def _value_of_opening(plan: RoutingPlan, bound: Bound, closed: Ints) -> Floats:
    """The dual of an empty arc with no capacity says nothing, so find its best first customer."""
    problem, arcs, demands = plan.problem, plan.problem.arcs, plan.problem.demands
    tail, head = arcs.origin[closed], arcs.destination[closed]
    # A pair gains by moving a unit off its present route, or by selling one more.
    can_grow = plan.volumes < demands.curves.most * (1 - 1e-6)
    one_more = np.where(can_grow, demands.curves.marginal_revenue(plan.volumes * (1 + 1e-6)), 0)
    worth = np.maximum(one_more, np.where(plan.volumes > 0, bound.routes.cost, 0))
    best = np.zeros(len(closed))
    for pair, to_go in enumerate(distances_to_destinations(problem, arcs.cost + bound.charge)):
        so_far = bound.routes.distance[problem.pairs.tree[pair]]
        may_leave = problem.through[tail] | (tail == demands.origin[pair])
        may_enter = problem.through[head] | (head == demands.destination[pair])
        gain = worth[pair] - so_far[tail] - arcs.cost[closed] - to_go[head]
        best = np.maximum(best, np.where(may_leave & may_enter, gain, 0))
    if problem.limits.limited.any():
        # Those paths may break a limit, so an arc that seems to pay is put to the test.
        for at in np.flatnonzero(best):
            best[at] = _allowed_gain(problem, bound, worth, closed[at])
    return best


def _allowed_gain(problem: RoutingProblem, bound: Bound, worth: Floats, arc: int) -> float:
    arcs, is_opened = problem.arcs, np.arange(len(problem.arcs)) == arc
    graph = Adjacency.of(
        arcs.origin, arcs.destination, (arcs.limit > 0) | is_opened, problem.through
    )
    cost = problem.routes(arcs.cost + np.where(is_opened, 0, bound.charge), graph).cost
    return float((worth - cost)[cost < bound.routes.cost].max(initial=0))
