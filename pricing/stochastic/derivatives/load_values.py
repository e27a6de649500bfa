"""What one load more, or one fewer, is worth on a path: Topaloglu and Powell's three methods."""

from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np

from fleetsim.arrays import Floats, Ints, signed
from fleetsim.compiled import compiled
from fleetsim.engine import Stepper
from fleetsim.errors import InputError, require_choice
from fleetsim.horizon import Horizon
from fleetsim.policy import Decision, Policy, State, checked_moves, plays_as
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.adp import ValuePolicy
from policies.learning.paths import starting_supply
from policies.myopic import MyopicPolicy
from policies.period.graph import Functions, Graph, Moves, moves_of, new_graph, window_of
from policies.period.load_worth import load_worth
from policies.period.marginal_values import find_marginal_values
from policies.period.solvers import plans_for
from policies.period.step import Plans, play_period, read_loads_taken
from pricing.stochastic.derivatives.perturbation import perturb_path

LoadValue = Literal["perturbation", "value-function", "numerical"]
Valuer = Callable[[Ints, np.uint64], Floats]
"""From a path's loads and key to three tables, by period of the path and lane: the loads taken, the
profit that one more load would add, and the profit that the last load adds (0 if there is none)."""


def load_valuer(
    scenario: Scenario, prices: Prices, policy: Policy, method: LoadValue | None = None
) -> Valuer:
    """By default perturbation analysis, or numerical differences where that cannot be used.

    Perturbation analysis follows a plan that is carried out whole. With notice the plan is made
    again each period, so the value functions take its place.
    """
    prices.check(scenario)
    if method is not None:
        check_method(method)
    given = policy.as_value_policy(scenario) if plays_as(policy, MyopicPolicy) else policy
    if not plays_as(given, ValuePolicy) or (method == "numerical" and given.solver != "compiled"):
        if method not in (None, "numerical"):
            raise InputError(f"{method} needs the policy adp or myopic; use numerical for others")
        return lambda loads, key: _replay_in_engine(scenario, prices, policy, loads, key)
    given.check(scenario)
    kernel, solver, functions = _kernel(scenario, method), given.solver, given.functions
    moves, start = moves_of(scenario), starting_supply(scenario, prices)
    haul_values = scenario.haul_values(prices.rates)

    def value(loads: Ints, key: np.uint64) -> Floats:
        values = np.zeros((3, *loads.shape))
        plans = plans_for(solver, scenario, functions, haul_values, loads, start, len(loads))
        kernel(moves, functions, haul_values, loads, start.copy(), plans, values)
        if scenario.refusal_costs.any():
            values[1] -= scenario.refusal_costs
            values[2] -= scenario.refusal_costs * (loads > 0)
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
    """What fills a path's three tables. It counts what loads add over refusing them."""
    if method == "numerical":
        return _replay_compiled
    if method == "value-function" or scenario.notice:
        # In a cycle, values are relative to their own period's, so two periods cannot be compared.
        return partial(_read_value_functions, 0 if scenario.repeats or scenario.notice else 1)
    return perturb_path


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
    moves: Moves,
    functions: Functions,
    haul_values: Floats,
    loads: Ints,
    supply: Ints,
    no_plans: Plans,
    values: Floats,
) -> None:
    """Numerical differences: for each change, play the path again from when it becomes known."""
    graph, loads = new_graph(moves, functions), loads.copy()
    for now in range(len(loads)):
        before = supply.copy()
        rest = _play_on(graph, haul_values, loads, before, now, no_plans)
        play_period(graph, haul_values, loads, supply, now, no_plans)
        read_loads_taken(graph, signed(0), values[0, now])
        for period in range(
            now + moves.notice if now else 0, min(now + moves.notice + 1, len(loads))
        ):
            for lane in range(loads.shape[1]):
                # Where a load was refused for good, neither change alters the best decision.
                if not moves.notice and values[0, now, lane] < loads[now, lane]:
                    continue
                for table, change in ((1, 1), (2, -1)):
                    if loads[period, lane] + change >= 0:
                        loads[period, lane] += change
                        other = _play_on(graph, haul_values, loads, before, now, no_plans)
                        values[table, period, lane] = change * (other - rest)
                        loads[period, lane] -= change


@compiled
def _play_on(
    graph: Graph,
    haul_values: Floats,
    loads: Ints,
    start: Ints,
    first: int,
    no_plans: Plans,
) -> float:
    supply, earned = start.copy(), 0.0
    for now in range(first, len(loads)):
        earned += play_period(graph, haul_values, loads, supply, now, no_plans)
    return earned


@compiled
def _read_value_functions(
    later: int,
    moves: Moves,
    functions: Functions,
    haul_values: Floats,
    loads: Ints,
    supply: Ints,
    plans: Plans,
    values: Floats,
) -> None:
    """A load's value, less a vehicle at its origin, plus one at its end `later` periods on."""
    graph, size, (periods, lanes) = new_graph(moves, functions), len(moves.empty_node), loads.shape
    gain, loss = np.zeros((2, periods + 1, len(graph.nodes.value)))
    planned = np.zeros((periods, lanes))
    for now in range(periods):
        play_period(graph, haul_values, loads, supply, now, plans)
        find_marginal_values(graph, window_of(graph, now), gain[now], loss[now])
        read_loads_taken(graph, signed(0), values[0, now])
        for period in range(now + moves.notice if now else 0, min(now + moves.notice + 1, periods)):
            read_loads_taken(graph, period - now, planned[period])
    for period in range(periods):
        now = max(0, period - moves.notice)
        for lane in range(lanes):
            if planned[period, lane] == loads[period, lane]:
                value = haul_values[period % len(haul_values), lane]
                here = now, (period - now) * size + moves.lane_origin[lane]
                there = now + later, (period - now - later) * size + moves.lane_node[lane]
                values[1, period, lane] = load_worth(value, loss[here] - gain[there])
                if planned[period, lane]:
                    values[2, period, lane] = value - gain[here] + loss[there]
