"""One period's dispatch problem, and the compiled solver's answer to it."""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, Ints, read_only
from fleetsim.compiled import compiled
from fleetsim.policy import Decision, State
from fleetsim.scenario import Scenario
from policies.period.graph import NONE, Moves, moves_of, new_graph
from policies.period.marginal_values import find_gains, find_losses
from policies.period.segments import segments_of
from policies.period.step import play_period, read_loads_taken


@dataclass(frozen=True, eq=False)
class PeriodProblem:
    """Send every vehicle so as to earn most now plus the value of where the vehicles will be.

    `supply[lead, location]` arrive that many periods from now, lead 0 being those to send.
    `slopes[lead − 1, location]` are the falling values of a first, second, third vehicle to arrive.
    """

    scenario: Scenario
    supply: Ints
    loads: Ints
    margins: Floats
    slopes: Floats

    @classmethod
    def of(cls, state: State, slopes: Floats) -> "PeriodProblem":
        supply = np.vstack([state.vehicles, state.inbound])
        return cls(state.scenario, supply, state.loads, state.margins, slopes)

    def objective(self, decision: Decision) -> float:
        """A decision's profit now, plus the value of all vehicles once it is carried out."""
        scenario, lanes = self.scenario, self.scenario.lanes
        taken, empties = np.asarray(decision.loads), np.array(decision.empties)
        leaving = np.bincount(lanes.origin, taken, len(empties)).astype(int) + empties.sum(axis=1)
        empties += np.diag(self.supply[0] - leaving)
        arriving = self.supply[1:].copy()
        np.add.at(arriving, (scenario.lane_periods - 1, lanes.destination), taken)
        np.add.at(arriving, (scenario.empty_periods - 1, np.arange(len(empties))), empties)
        ranks = np.arange(arriving.max())
        each = self.slopes[..., segments_of(ranks, self.slopes.shape[-1])]
        future = (each * (ranks < arriving[..., None])).sum()
        moved = empties > 0
        return float(self.margins @ taken - scenario.empty_cost[moved] @ empties[moved] + future)


def solve_compiled(problem: PeriodProblem) -> Decision:
    """The best decision, from the solver that the whole-path loop uses."""
    taken, empties, _, _ = _run(problem, with_values=False)
    return Decision(taken, empties)


def marginal_values(problem: PeriodProblem) -> tuple[Floats, Floats]:
    """The left and right marginal values of the best objective, shaped like `supply`.

    The left one is what one vehicle fewer would lose, and is infinite where there is none.
    """
    _, _, loss, gain = _run(problem, with_values=True)
    shape = problem.supply.shape
    return np.where(problem.supply > 0, loss.reshape(shape), np.inf), gain.reshape(shape)


def _run(problem: PeriodProblem, with_values: bool) -> tuple[Ints, Ints, Floats, Floats]:
    slopes = np.ascontiguousarray(problem.slopes, dtype=float)
    return _solve_period(
        moves_of(problem.scenario),
        read_only(slopes.reshape(-1, slopes.shape[-1])),
        np.array(problem.supply, dtype=np.int64).ravel(),
        np.array(problem.loads, dtype=np.int64),
        np.array(problem.margins, dtype=float),
        with_values,
    )


@compiled
def _solve_period(
    moves: Moves, slopes: Floats, supply: Ints, loads: Ints, margins: Floats, with_values: bool
) -> tuple[Ints, Ints, Floats, Floats]:
    size = len(moves.empty_cost)
    graph = new_graph(moves)
    arcs, nodes = graph.arcs, graph.nodes
    play_period(graph, slopes, margins, loads, supply)
    taken, empties = np.empty(len(loads), np.int64), np.zeros((size, size), np.int64)
    read_loads_taken(graph, taken)
    for arc in range(size, arcs.used[0]):
        if arcs.lane[arc] == NONE:
            empties[arcs.tail[arc], arcs.head[arc] % size] = arcs.flow[arc]
    loss, gain = np.empty(len(supply)), np.empty(len(supply))
    if with_values:
        find_losses(moves, arcs, nodes, slopes, loss)
        find_gains(moves, arcs, nodes, gain)
    return taken, empties, loss, gain
