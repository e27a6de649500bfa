"""King and Topaloglu's test problems, as far as their tables reveal them, and runs on them."""

import time
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from benchmarks.papers.bench import Bench, kept
from fleetsim import Prices, Scenario
from fleetsim.arrays import Bools, Floats
from policies.space_time import SpaceTime
from pricing import KingTopalogluSettings
from pricing.deterministic.exact import solve_exact
from pricing.deterministic.primal_dual import PrimalDual
from scenarios import generate_known_loads

Problem = tuple[int, int, int]
StepFrom = Literal["rounded", "unrounded"]
STEPS: tuple[StepFrom, ...] = ("rounded", "unrounded")
FLEETS = (10, 100, 1000)
SHAPES = ((3, 28), (5, 28), (10, 28), (20, 3))
TABLE_5 = [(*shape, fleet) for shape in SHAPES for fleet in FLEETS]

# In the paper's Table 5, 100 vehicles earn nine tenths of what 1,000 do on 3, 5 and 10 locations,
# so those networks have about this many loads a period, however many lanes share them.
_LOADS = 130
# This brings the generator's rates to the level of the paper's Table 1.
_RATE_SCALE = 3.5


class Run(NamedTuple):
    rates: Floats
    seconds: float
    profits: Floats
    """By iteration."""

    @property
    def profit(self) -> float:
        return float(self.profits[-1])


def some(bench: Bench, problems: list[Problem]) -> list[Problem]:
    return problems[:2] if bench.is_quick else problems


def paper_like(problem: Problem) -> Scenario:
    locations = problem[0]
    per_lane = _LOADS / (locations * (locations - 1)) if locations <= 10 else 5.0
    scenario = generate_known_loads(*problem, loads_per_lane=per_lane)
    return replace(scenario, lanes=replace(scenario.lanes, rate=_RATE_SCALE * scenario.lanes.rate))


def random_start(scenario: Scenario, seed: int = 1) -> Floats:
    """The range of the paper's Table 3. Its Table 5 repeats the profits from Table 4's start."""
    return np.random.default_rng(seed).uniform(0.1, 3, scenario.loads.shape)


def network_of(scenario: Scenario) -> SpaceTime:
    return SpaceTime(scenario, scenario.periods)


@kept
def heuristic(
    _: Bench,
    scenario: Scenario,
    start: Floats,
    step_from: StepFrom,
    free: Bools | None = None,
) -> Run:
    """The rates of the hundredth iteration, as in the paper."""
    settings = KingTopalogluSettings(keep_best=False, step_from=step_from)
    started = time.process_time()
    search = PrimalDual(network_of(scenario), Prices(start), "period", settings, free)
    while search.step() is None:
        pass
    profits = search.trace()["profit"].to_numpy()
    return Run(search.prices().rates, time.process_time() - started, profits)


@kept
def optimum(_: Bench, scenario: Scenario) -> Run:
    started, exact = time.process_time(), solve_exact(network_of(scenario))
    assert exact is not None
    return Run(exact.prices.rates, time.process_time() - started, np.array([exact.dispatch.profit]))
