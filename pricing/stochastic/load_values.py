"""What one load more, or one fewer, is worth on a path: Topaloglu and Powell's three methods."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled
from fleetsim.engine import play
from fleetsim.errors import InputError
from fleetsim.policy import Decision, Policy, State, checked_moves
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.flow_graph import Moves, moves_of, new_graph, pose
from policies.flow_solver import solve
from policies.marginal_values import find_gains, find_losses
from policies.paths import advance, play_periods, read_loads_taken, starting_supply
from policies.value_policy import MyopicPolicy, ValuePolicy, by_node, function_shape
from pricing.stochastic.perturbation import perturb_path

LoadValue = Literal["perturbation", "value-function", "numerical"]
Valuer = Callable[[Ints, np.uint64], Floats]
"""From a path's loads and key to three tables by period and lane: the loads taken, the profit that
one more load would add, and the profit that the last load adds (0 where there is none)."""


def load_valuer(
    scenario: Scenario, prices: Prices, policy: Policy, method: LoadValue | None = None
) -> Valuer:
    """By default perturbation analysis, or numerical differences where that cannot be used."""
    prices.check(scenario)
    refuse_repeats(scenario)
    if method is not None:
        check_method(method)
    if isinstance(policy, MyopicPolicy):
        policy = ValuePolicy(np.zeros((*function_shape(scenario), 1)))
    if not isinstance(policy, ValuePolicy):
        if method not in (None, "numerical"):
            raise InputError(f"{method} needs the policy adp or myopic; use numerical for others")
        return lambda loads, key: _replay_in_engine(scenario, prices, policy, loads, key)
    policy.check(scenario)
    kernel = _KERNELS[method or "perturbation"]
    start = starting_supply(scenario, scenario.locations.vehicles)
    inputs = moves_of(scenario), by_node(policy.slopes), scenario.margins(prices.rates), start

    def value(loads: Ints, key: np.uint64) -> Floats:
        values = np.zeros((3, *loads.shape))
        kernel(*inputs, loads, values)
        return values

    return value


def check_method(method: str) -> None:
    if method not in get_args(LoadValue):
        choices = ", ".join(get_args(LoadValue))
        raise InputError(f"there is no load_value '{method}'; choose from {choices}")


def refuse_repeats(scenario: Scenario) -> None:
    if scenario.repeats:
        raise InputError(
            "Topaloglu and Powell's method and derivatives need a horizon that ends, and this "
            "scenario repeats; use the method auto"
        )


def _replay_in_engine(
    scenario: Scenario, prices: Prices, policy: Policy, loads: Ints, key: np.uint64
) -> Floats:
    """Numerical differences for any policy. Whole paths are replayed, so it may have a memory."""
    values = np.zeros((3, *loads.shape))

    def watched(state: State) -> Decision:
        decision = policy(state)
        taken.append(checked_moves(decision, state)[0])
        return decision

    def profit_with(cell: tuple[int, ...], change: int) -> float:
        changed = loads.copy()
        changed[cell] += change
        return play(scenario, prices, policy, changed, key).profit

    taken: list[Ints] = []
    profit = play(scenario, prices, watched, loads, key).profit
    values[0] = taken
    for cell in np.ndindex(loads.shape):
        values[1][cell] = profit_with(cell, 1) - profit
        if loads[cell]:
            values[2][cell] = profit - profit_with(cell, -1)
    return values


@compiled
def _replay_compiled(
    moves: Moves, slopes: Floats, margins: Floats, start: Ints, loads: Ints, values: Floats
) -> None:
    """Numerical differences: play the rest of the path again for each change."""
    arcs, nodes, search = new_graph(moves)
    supply, loads, taken = start.copy(), loads.copy(), np.empty(loads.shape[1], np.int64)
    for period in range(len(loads)):
        now = supply.copy()
        rest = play_periods(moves, arcs, nodes, search, slopes, margins, loads, now.copy(), period)
        pose(moves, arcs, nodes, slopes[period], supply, loads[period], margins[period])
        solve(moves, arcs, nodes, search, slopes[period])
        read_loads_taken(arcs, taken)
        advance(arcs, nodes, supply)
        for lane in range(len(taken)):
            values[0, period, lane] = taken[lane]
            for table, change in ((1, 1), (2, -1)):
                # Where a load was refused, neither change alters the best decision.
                if taken[lane] == loads[period, lane] and taken[lane] + change >= 0:
                    loads[period, lane] += change
                    other = play_periods(
                        moves, arcs, nodes, search, slopes, margins, loads, now.copy(), period
                    )
                    values[table, period, lane] = change * (other - rest)
                    loads[period, lane] -= change


@compiled
def _read_value_functions(
    moves: Moves, slopes: Floats, margins: Floats, start: Ints, loads: Ints, values: Floats
) -> None:
    """A load's margin, less a vehicle at its origin now, plus one at its end next period."""
    arcs, nodes, search = new_graph(moves)
    supply, taken = start.copy(), np.empty(loads.shape, np.int64)
    gain, loss = np.zeros((len(loads) + 1, len(start))), np.zeros((len(loads) + 1, len(start)))
    for period in range(len(loads)):
        pose(moves, arcs, nodes, slopes[period], supply, loads[period], margins[period])
        solve(moves, arcs, nodes, search, slopes[period])
        find_gains(moves, arcs, nodes, gain[period])
        find_losses(moves, arcs, nodes, slopes[period], loss[period])
        read_loads_taken(arcs, taken[period])
        advance(arcs, nodes, supply)
    for period in range(len(loads)):
        for lane in range(loads.shape[1]):
            values[0, period, lane] = taken[period, lane]
            if taken[period, lane] == loads[period, lane]:
                here, there = moves.lane_origin[lane], moves.lane_node[lane] - len(moves.empty_cost)
                margin = margins[period, lane]
                more = margin - loss[period, here] + gain[period + 1, there]
                values[1, period, lane] = max(0.0, more)
                if taken[period, lane]:
                    values[2, period, lane] = margin - gain[period, here] + loss[period + 1, there]


_KERNELS = {
    "perturbation": perturb_path,
    "value-function": _read_value_functions,
    "numerical": _replay_compiled,
}
