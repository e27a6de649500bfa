"""The period problem as an OR-Tools min-cost flow: the reference for the compiled solver."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.policy import Decision
from policies.min_cost_flow import best_flow
from policies.period.graph import moves_of
from policies.period.problem import PeriodProblem
from policies.period.segments import segment_ends

# Cost scaling takes a round for every few bits. Nine digits leave errors far below a cent.
_DIGITS = 9


def solve_ortools(problem: PeriodProblem) -> Decision:
    """The best decision. Among equally good ones it may differ from the compiled solver's."""
    moves, vehicles = moves_of(problem.scenario), problem.supply[0]
    sink = problem.supply.size
    lanes = np.flatnonzero(problem.loads)
    origins, destinations = np.nonzero(np.isfinite(moves.empty_cost) & (vehicles > 0)[:, None])
    nodes, room, slopes = _slope_arcs(problem)
    supplies = np.zeros(sink + 1, dtype=np.int64)
    supplies[: len(vehicles)], supplies[sink] = vehicles, -vehicles.sum()
    flow = best_flow(
        tails=np.concatenate([moves.lane_origin[lanes], origins, nodes]),
        heads=np.concatenate(
            [
                moves.lane_node[lanes],
                moves.empty_node[origins, destinations],
                np.full(len(nodes), sink),
            ]
        ),
        capacities=np.concatenate([problem.loads[lanes], vehicles[origins], room]),
        profits=np.concatenate(
            [problem.margins[lanes], -moves.empty_cost[origins, destinations], slopes]
        ),
        supplies=supplies,
        digits=_DIGITS,
    )
    taken = np.zeros(len(problem.loads), dtype=np.int64)
    taken[lanes] = flow[: len(lanes)]
    empties = np.zeros(moves.empty_cost.shape, dtype=np.int64)
    empties[origins, destinations] = flow[len(lanes) : len(lanes) + len(origins)]
    np.fill_diagonal(empties, 0)
    return Decision(taken, empties)


def _slope_arcs(problem: PeriodProblem) -> tuple[Ints, Ints, Floats]:
    """An arc to the sink for each run of equal slopes that vehicles on their way leave room in."""
    slopes = problem.slopes.reshape(-1, problem.slopes.shape[-1])
    ends, there = segment_ends(slopes.shape[1]), problem.supply[1:].ravel()
    ends_run = np.diff(slopes, append=np.inf) != 0
    rows, segments = np.nonzero(ends_run & (ends > there[:, None]))
    follows = np.diff(rows, prepend=-1) == 0
    starts = np.where(follows, np.roll(ends[segments], 1), there[rows])
    return rows + problem.supply.shape[1], ends[segments] - starts, slopes[rows, segments]
