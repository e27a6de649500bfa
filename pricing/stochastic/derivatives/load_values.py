"""What one load more, or one fewer, is worth on a path: Topaloglu and Powell's three methods."""

from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled
from fleetsim.engine import Stepper
from fleetsim.errors import InputError, require_choice
from fleetsim.horizon import Horizon
from fleetsim.policy import Decision, Policy, State, checked_moves, plays_as
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.adp import ValuePolicy, by_node, function_shape
from policies.learning.paths import play_periods, starting_supply
from policies.myopic import MyopicPolicy
from policies.period.graph import Moves, moves_of, new_graph
from policies.period.marginal_values import find_gains, find_losses, load_worth
from policies.period.step import play_period, read_loads_taken
from pricing.stochastic.derivatives.perturbation import perturb_path

LoadValue = Literal["perturbation", "value-function", "numerical"]
Valuer = Callable[[Ints, np.uint64], Floats]
"""From a path's loads and key to three tables, by period of the path and lane: the loads taken, the
profit that one more load would add, and the profit that the last load adds (0 if there is none)."""


def load_valuer(
    scenario: Scenario, prices: Prices, policy: Policy, method: LoadValue | None = None
) -> Valuer:
    """By default perturbation analysis, or numerical differences where that cannot be used."""
    prices.check(scenario)
    if method is not None:
        check_method(method)
    if plays_as(policy, MyopicPolicy):
        policy = ValuePolicy(np.zeros((*function_shape(scenario), 1)))
    if not plays_as(policy, ValuePolicy):
        if method not in (None, "numerical"):
            raise InputError(f"{method} needs the policy adp or myopic; use numerical for others")
        return lambda loads, key: _replay_in_engine(scenario, prices, policy, loads, key)
    policy.check(scenario)
    horizon, kernel = Horizon.of(scenario), _kernel(scenario, method)
    slopes = by_node(np.tile(policy.slopes, (horizon.cycles, 1, 1, 1)))
    margins = np.tile(scenario.margins(prices.rates), (horizon.cycles, 1))
    inputs = moves_of(scenario), slopes, margins, starting_supply(scenario, prices)

    def value(loads: Ints, key: np.uint64) -> Floats:
        values = np.zeros((3, *loads.shape))
        kernel(*inputs, loads, values)
        return values

    return value


def check_method(method: str) -> None:
    require_choice("load_value", method, get_args(LoadValue))


def valued_cycles(scenario: Scenario) -> range:
    """The cycles of a path whose loads count: the only one, unless the scenario repeats.

    Then they are the first half of those that are scored, so that a load's effects have time to
    play out before the path ends.
    """
    horizon = Horizon.of(scenario)
    return range(horizon.warm_up, horizon.warm_up + (horizon.scored + 1) // 2)


def _kernel(scenario: Scenario, method: LoadValue | None) -> Callable[..., None]:
    if method == "value-function":
        # In a cycle, values are relative to their own period's, so two periods cannot be compared.
        return partial(_read_value_functions, 0 if scenario.repeats else 1)
    return _replay_compiled if method == "numerical" else perturb_path


def _replay_in_engine(
    scenario: Scenario, prices: Prices, policy: Policy, loads: Ints, key: np.uint64
) -> Floats:
    """Numerical differences for any policy. Whole paths are replayed, so it may have a memory."""
    values, cycles = np.zeros((3, *loads.shape)), valued_cycles(scenario)
    scored = Horizon.of(scenario).scored

    def watched(state: State) -> Decision:
        decision = policy(state)
        taken.append(checked_moves(decision, state)[0])
        return decision

    def gain_from(change: int, period: int, lane: int) -> float:
        changed = loads.copy()
        changed[period, lane] += change
        return scored * (Stepper(scenario, prices, key, changed).run(policy).profit - profit)

    taken: list[Ints] = []
    profit = Stepper(scenario, prices, key, loads).run(watched).profit
    values[0] = taken
    for period in range(cycles.start * scenario.periods, cycles.stop * scenario.periods):
        for lane, offered in enumerate(loads[period]):
            values[1, period, lane] = gain_from(1, period, lane)
            values[2, period, lane] = -gain_from(-1, period, lane) if offered else 0.0
    return values


@compiled
def _replay_compiled(
    moves: Moves, slopes: Floats, margins: Floats, start: Ints, loads: Ints, values: Floats
) -> None:
    """Numerical differences: play the rest of the path again for each change."""
    graph = new_graph(moves)
    supply, loads, taken = start.copy(), loads.copy(), np.empty(loads.shape[1], np.int64)
    for period in range(len(loads)):
        now = supply.copy()
        rest = play_periods(graph, slopes, margins, loads, now.copy(), period)
        play_period(graph, slopes[period], margins[period], loads[period], supply)
        read_loads_taken(graph, taken)
        for lane in range(len(taken)):
            values[0, period, lane] = taken[lane]
            for table, change in ((1, 1), (2, -1)):
                # Where a load was refused, neither change alters the best decision.
                if taken[lane] == loads[period, lane] and taken[lane] + change >= 0:
                    loads[period, lane] += change
                    other = play_periods(graph, slopes, margins, loads, now.copy(), period)
                    values[table, period, lane] = change * (other - rest)
                    loads[period, lane] -= change


@compiled
def _read_value_functions(
    ahead: int,
    moves: Moves,
    slopes: Floats,
    margins: Floats,
    start: Ints,
    loads: Ints,
    values: Floats,
) -> None:
    """A load's margin, less a vehicle at its origin, plus one at its end `ahead` periods later."""
    graph = new_graph(moves)
    supply, taken = start.copy(), np.empty(loads.shape, np.int64)
    gain, loss = np.zeros((len(loads) + 1, len(start))), np.zeros((len(loads) + 1, len(start)))
    for period in range(len(loads)):
        play_period(graph, slopes[period], margins[period], loads[period], supply)
        find_gains(moves, graph.arcs, graph.nodes, gain[period])
        find_losses(moves, graph.arcs, graph.nodes, slopes[period], loss[period])
        read_loads_taken(graph, taken[period])
    for period in range(len(loads)):
        for lane in range(loads.shape[1]):
            values[0, period, lane] = taken[period, lane]
            if taken[period, lane] == loads[period, lane]:
                margin, here = margins[period, lane], (period, moves.lane_origin[lane])
                there = period + ahead, moves.lane_node[lane] - ahead * len(moves.empty_cost)
                values[1, period, lane] = load_worth(margin, gain[there], loss[here], 0)
                if taken[period, lane]:
                    values[2, period, lane] = margin - gain[here] + loss[there]
