"""One period's dispatch problem, and the compiled solver's answer to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints, frozen, read_only, signed
from fleetsim.compiled import compiled
from fleetsim.policy import Decision, State
from fleetsim.scenario import Scenario
from policies.period.graph import HAIR, NONE, Functions, Moves, moves_of, new_graph, window_of
from policies.period.marginal_values import find_marginal_values
from policies.period.segments import segments_of
from policies.period.step import NO_PLANS, Plans, play_period


class Plan(NamedTuple):
    """The moves of every period whose loads are known. Only the first are carried out."""

    loads: Ints
    """By lead and lane."""
    empties: Ints
    """By lead, origin and destination."""

    @property
    def decision(self) -> Decision:
        return Decision(self.loads[0], self.empties[0])


@dataclass(frozen=True, eq=False)
class PeriodProblem:
    """Send every vehicle so as to earn most from the known loads, plus the value of where it ends.

    `supply[lead, location]` arrive that many periods from now, lead 0 being those to send. `loads`
    and `haul_values` have a row for now and for each later period that is known. After the last of
    those, `slopes[lead − 1, location]` are the falling values of a first, second, third vehicle:
    of those that arrive at that lead or, if `chained`, of all that have arrived by then. `period`
    is the scenario's period that it is now, which sets the cost of the empty moves.
    """

    scenario: Scenario
    supply: Ints
    loads: Ints
    haul_values: Floats
    slopes: Floats
    chained: bool = False
    period: int = 0

    @classmethod
    def of(cls, state: State, slopes: Floats, chained: bool = False) -> "PeriodProblem":
        """`slopes` are those of every period."""
        supply, loads = np.vstack([state.vehicles, state.inbound]), state.known_loads
        periods = (state.period + np.arange(len(loads))) % state.scenario.periods
        values = state.scenario.terms.at(periods).haul_values(state.rates[: len(loads)])
        last = (state.period + len(loads) - 1) % len(slopes)
        return cls(state.scenario, supply, loads, values, slopes[last], chained, state.period)

    @property
    def empty_costs(self) -> Floats:
        """By lead, origin and destination, with one row for all leads if they are alike."""
        costs, periods = self.scenario.empty_costs, self.period + np.arange(len(self.loads))
        return costs if len(costs) == 1 else frozen(costs[periods % len(costs)])

    @property
    def weights(self) -> Floats:
        """By lead, what money counts for."""
        return np.asarray(1 - HAIR * np.arange(len(self.loads)))

    def arrivals(self, plan: Plan) -> Ints:
        """By lead and location, the vehicles there once the plan has been carried out."""
        scenario, lanes, size = self.scenario, self.scenario.lanes, len(self.scenario.locations)
        vehicles = np.pad(self.supply, ((0, len(plan.loads) - 1), (0, 0)))
        for lead, (taken, empties) in enumerate(zip(*plan, strict=True)):
            leaving = np.bincount(lanes.origin, taken, size).astype(int) + empties.sum(axis=1)
            vehicles[lead + 1] += vehicles[lead] - leaving
            np.add.at(vehicles, (lead + scenario.lane_periods, lanes.destination), taken)
            np.add.at(vehicles, (lead + scenario.empty_periods, np.arange(size)), empties)
        return vehicles[len(plan.loads) :]

    def objective(self, plan: Plan) -> float:
        """What a plan earns, plus the value of all vehicles once it is carried out."""
        counts = self.arrivals(plan).cumsum(axis=0) if self.chained else self.arrivals(plan)
        ranks = np.arange(counts.max())
        each = self.slopes[..., segments_of(ranks, self.slopes.shape[-1])]
        costs = np.where(plan.empties > 0, self.empty_costs, 0.0) * plan.empties
        earned = (self.haul_values * plan.loads).sum(axis=1) - costs.sum(axis=(1, 2))
        return float(self.weights @ earned + (each * (ranks < counts[..., None])).sum())


def solve_compiled(problem: PeriodProblem) -> Plan:
    """The best plan, from the solver that the whole-path loop uses."""
    return Plan(*_run(problem, NO_PLANS, with_values=False)[:2])


def marginal_values(problem: PeriodProblem, plan: Plan | None = None) -> tuple[Floats, Floats]:
    """What one vehicle fewer would lose and one more would gain, by lead and location.

    They are those of the best plan, which another solver may give. Where no vehicle is, the loss is
    the least cost of sending one there.
    """
    plans = NO_PLANS if plan is None else Plans(plan.loads[None], plan.empties[None])
    _, _, loss, gain = _run(problem, plans, with_values=True)
    size = len(problem.scenario.locations)
    return loss.reshape(-1, size), gain.reshape(-1, size)


def _run(
    problem: PeriodProblem, plans: Plans, with_values: bool
) -> tuple[Ints, Ints, Floats, Floats]:
    slopes = np.ascontiguousarray(problem.slopes, dtype=float)
    return _solve_period(
        moves_of(problem.scenario)._replace(
            empty_costs=problem.empty_costs, notice=len(problem.loads) - 1, repeats=True
        ),
        Functions(read_only(slopes.reshape(1, -1, slopes.shape[-1])), problem.chained),
        np.array(problem.haul_values, dtype=float, order="C"),
        np.array(problem.loads, dtype=np.int64, order="C"),
        np.array(problem.supply, dtype=np.int64).ravel(),
        plans,
        with_values,
    )


@compiled
def _solve_period(
    moves: Moves,
    functions: Functions,
    haul_values: Floats,
    loads: Ints,
    supply: Ints,
    plans: Plans,
    with_values: bool,
) -> tuple[Ints, Ints, Floats, Floats]:
    graph, now = new_graph(moves, functions), signed(0)
    arcs, window, size = graph.arcs, window_of(graph, now), len(moves.empty_node)
    play_period(graph, haul_values, loads, supply, now, plans)
    taken, empties = np.zeros(loads.shape, np.int64), np.zeros((len(loads), size, size), np.int64)
    for arc in range(window.first_arrival, arcs.used[0]):
        lead, origin = divmod(signed(arcs.tail[arc]), size)
        if arcs.lane[arc] == NONE:
            empties[lead, origin, arcs.head[arc] % size] = arcs.flow[arc]
        else:
            taken[lead, arcs.lane[arc]] = arcs.flow[arc]
    loss, gain = np.empty(window.nodes), np.empty(window.nodes)
    if with_values:
        find_marginal_values(graph, window, gain, loss)
    return taken, empties, loss, gain
