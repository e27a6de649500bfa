"""The choice between the two solvers of the period problem."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import require_choice
from fleetsim.scenario import Scenario
from policies.period.graph import Functions
from policies.period.problem import PeriodProblem, Plan, solve_compiled
from policies.period.step import NO_PLANS, Plans

Solver = Literal["compiled", "ortools"]


def period_solver(name: str) -> Callable[[PeriodProblem], Plan]:
    require_choice("solver", name, get_args(Solver))
    if name == "compiled":
        return solve_compiled
    # OR-Tools is slow to load, and most runs never need it.
    from policies.period.ortools_solver import solve_ortools

    return solve_ortools


def plans_for(
    solver: Solver,
    scenario: Scenario,
    functions: Functions,
    haul_values: Floats,
    loads: Ints,
    supply: Ints,
    periods: int,
) -> Plans:
    """The solver's plans for a run of periods, for a compiled loop to follow and take values from.

    The arguments are those of `play_period`. The compiled solver needs none made for it.
    """
    if solver == "compiled":
        return NO_PLANS
    solve, size, known = period_solver(solver), len(scenario.locations), scenario.notice + 1
    plans = Plans(
        np.zeros((periods, known, loads.shape[1]), dtype=np.int64),
        np.zeros((periods, known, size, size), dtype=np.int64),
    )
    vehicles = supply.reshape(-1, size)
    for now in range(periods):
        ahead = np.arange(now, now + known if scenario.repeats else min(now + known, periods))
        offered, values = loads[ahead % len(loads)], haul_values[ahead % len(haul_values)]
        slopes = functions.slopes[ahead[-1] % scenario.periods]
        slopes = slopes.reshape(-1, size, slopes.shape[-1])
        problem = PeriodProblem(scenario, vehicles, offered, values, slopes, functions.chained, now)
        plan = solve(problem)
        plans.loads[now, : len(ahead)], plans.empties[now, : len(ahead)] = plan
        vehicles = np.pad(
            problem.arrivals(Plan(plan.loads[:1], plan.empties[:1])), ((0, 1), (0, 0))
        )
    return plans
