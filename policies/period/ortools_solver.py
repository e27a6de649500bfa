"""The period problem as an OR-Tools min-cost flow: the reference for the compiled solver."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from policies.min_cost_flow import best_flow
from policies.period.graph import moves_of, node_at
from policies.period.problem import PeriodProblem, Plan
from policies.period.segments import segment_ends

# Cost scaling takes a round for every few bits. Nine digits leave errors far below a cent.
_DIGITS = 9


def solve_ortools(problem: PeriodProblem) -> Plan:
    """The best plan. Among equally good ones it may differ from the compiled solver's."""
    moves, (known, _), size = (
        moves_of(problem.scenario),
        problem.loads.shape,
        problem.supply.shape[1],
    )
    supply = np.pad(problem.supply, ((0, known - 1), (0, 0)))
    lead, lane = np.nonzero(problem.loads)
    can_leave = (supply[:known] > 0) | (np.arange(known) > 0)[:, None]
    costs = np.broadcast_to(problem.empty_costs, (known, size, size))
    when, origin, destination = np.nonzero(np.isfinite(costs) & can_leave[..., None])
    link_tails, link_heads, room, slopes = _links(problem, supply)
    flow = best_flow(
        tails=np.concatenate(
            [node_at(lead, moves.lane_origin[lane], size), node_at(when, origin, size), link_tails]
        ),
        heads=np.concatenate(
            [
                node_at(lead, moves.lane_node[lane], size),
                node_at(when, moves.empty_node[origin, destination], size),
                link_heads,
            ]
        ),
        capacities=np.concatenate(
            [problem.loads[lead, lane], np.full(len(when), supply[:known].sum()), room]
        ),
        profits=np.concatenate(
            [
                problem.weights[lead] * problem.haul_values[lead, lane],
                -problem.weights[when] * costs[when, origin, destination],
                slopes,
            ]
        ),
        supplies=np.concatenate(
            [supply[:known].ravel(), 0 * supply[known:].ravel(), [-supply[:known].sum()]]
        ),
        digits=_DIGITS,
    )
    plan = Plan(np.zeros_like(problem.loads), np.zeros((known, size, size), dtype=np.int64))
    plan.loads[lead, lane] = flow[: len(lane)]
    plan.empties[when, origin, destination] = flow[len(lane) :][: len(when)] * (
        origin != destination
    )
    return plan


def _links(problem: PeriodProblem, supply: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """An arc for each run of equal slopes that the vehicles already on their way leave room in."""
    slopes = problem.slopes.reshape(-1, problem.slopes.shape[-1])
    inbound, sink = supply[len(problem.loads) :], supply.size
    ends, there = (
        segment_ends(slopes.shape[1]),
        (inbound.cumsum(axis=0) if problem.chained else inbound).ravel(),
    )
    ends_run = np.diff(slopes, append=np.inf) != 0
    rows, segments = np.nonzero(ends_run & (ends > there[:, None]))
    follows = np.diff(rows, prepend=-1) == 0
    starts = np.where(follows, np.roll(ends[segments], 1), there[rows])
    tails = rows + sink - inbound.size
    heads = np.minimum(tails + (supply.shape[1] if problem.chained else sink), sink)
    return tails, heads, ends[segments] - starts, slopes[rows, segments]
