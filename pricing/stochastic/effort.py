"""How many paths to spend by default: more where they are cheap and noisy than where they are dear.

Work is counted from the scenario, not timed, so that results do not depend on the machine.
"""

import numpy as np

from fleetsim.horizon import Horizon, cycle_work
from fleetsim.policy import Policy, compiled_loop
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.period.solvers import Solver

# Roughly the dispatch decisions that one evaluation may make: a second or two.
_EFFORT = 2_000_000
_SEARCH_PATHS = 512
# A longer path comes of a far-off place, a slow warm-up or a horizon of many periods.
_LONG_PATH_PERIODS = 168
# The periods that one evaluation may play in the engine, where each takes a millisecond or more.
_ENGINE_PERIODS = 3000
_ENGINE_SEARCH_PERIODS = 16_000


def default_replications(
    scenario: Scenario, policy: Policy | None = None, solver: Solver = "compiled"
) -> int:
    """The paths to report on, under the given policy or else a trained one."""
    cycles = Horizon.of(scenario).cycles
    is_python = policy is not None and not compiled_loop(policy, scenario, Prices.today(scenario))
    if is_python or solver != "compiled":
        return int(np.clip(round(_ENGINE_PERIODS / (cycles * scenario.periods), -1), 50, 400))
    work = cycle_work(scenario) * cycles
    return int(np.clip(round(_EFFORT / work, -2), rationed(100, scenario), 2000))


def rationed(paths: int, scenario: Scenario, warm_up: int | None = None) -> int:
    """These paths, or down to a quarter of them where each is both dear and very long.

    One far-off place stretches every path, and would otherwise multiply the work of a whole run.
    """
    cycles = max(_EFFORT / cycle_work(scenario), paths * _LONG_PATH_PERIODS / scenario.periods)
    fewest = min(paths, max(16, paths // 4))
    return int(np.clip(cycles / Horizon.of(scenario, warm_up).cycles, fewest, paths))


def default_min_paths(scenario: Scenario) -> int:
    """The paths to learn from before the search may stop.

    Values that go round a cycle settle slowly, by gains too small for the stopping test to see.
    """
    least = _SEARCH_PATHS
    if not scenario.repeats:
        return least
    functions = scenario.periods * scenario.longest_trip * len(scenario.locations)
    affordable = _EFFORT / (cycle_work(scenario) + functions / 4)
    return int(np.clip(affordable, least, 4 * _SEARCH_PATHS))


def default_min_steps(scenario: Scenario, step_paths: int) -> int:
    """The steps to take before a search for a given policy may stop."""
    periods = step_paths * Horizon.of(scenario).cycles * scenario.periods
    return int(np.clip(_ENGINE_SEARCH_PERIODS // periods, 16, 64))
