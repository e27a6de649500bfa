"""Spall's simultaneous perturbation (SPSA): a general method, which sees only `Objective`."""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.papers.bench import Bench, Blocks, Stages, kept
from fleetsim import Scenario, evaluate
from fleetsim.path_pool import PathPool
from fleetsim_app.reports.frame import Table
from policies import solve_fluid
from policies.learning.training import TRAINING_PATHS
from pricing.stochastic import Objective
from pricing.stochastic.topaloglu_powell.stopping import Incumbent, StoppingTest
from scenarios import generate

_PATHS_A_SIDE = 4


class Gains(NamedTuple):
    """The first step's typical length and the first perturbation, as shares of today's rates."""

    length: float
    width: float


_GRID = [Gains(*pair) for pair in product((0.0001, 0.0003, 0.001), (0.05, 0.15))]


def spsa(bench: Bench, scenario: Scenario, seed: int, gains: Gains | None = None) -> Stages:
    """From the fluid prices, with Spall's exponents and his offset of a tenth of the steps.

    Whenever the steps have doubled, the policy is trained anew, and the rates meet the best so far
    in the same t-test as the published method's.
    """
    gains, steps = gains or tuned_gains(bench), bench.effort.spsa_steps
    rng, paths = np.random.default_rng(seed), TRAINING_PATHS
    objective_at = partial(
        Objective, scenario, vary="period", replications=_PATHS_A_SIDE, workers=1
    )
    objective = objective_at(prices=solve_fluid(scenario).prices(), seed=seed)
    rates, typical = objective.start, 0.0
    best = Incumbent(objective.prices(rates), objective.policy(rates))
    test = StoppingTest(scenario, bench.effort.search, seed, PathPool(1))
    yield paths, best.prices, best.policy
    scale = np.resize(scenario.lanes.rate, len(rates))
    for step in range(1, steps + 1):
        objective.resample()
        width, direction = gains.width * step**-0.101, scale * rng.choice([-1, 1], len(rates))
        rise = objective(rates + width * direction) - objective(rates - width * direction)
        typical += (abs(rise / width) - typical) / min(step, 100)
        length = gains.length * (1 + 10 * step / steps) ** -0.602
        rates = rates - length * rise / width / (typical or 1.0) * direction
        rates = np.clip(rates, objective.bounds.lb, objective.bounds.ub)
        paths += 2 * _PATHS_A_SIDE
        if step >= steps / 8 and step.bit_count() == 1:
            prices, paths = objective.prices(rates), paths + TRAINING_PATHS
            objective = objective_at(prices=prices, seed=seed + step)
            test.challenge(best, prices, objective.policy(rates))
            yield paths + test.paths, best.prices, best.policy


@kept
def _trials(bench: Bench) -> dict[Gains, float]:
    """What each pair of gains adds to its start, in percent, on a problem outside the race."""
    scenario, found = generate(20, 7, 75, seed=19), {}
    for gains in _GRID:
        first, *_, last = spsa(bench, scenario, 0, gains)
        start, end = (
            evaluate(scenario, *stage[1:], bench.effort.replications, workers=1)
            for stage in (first, last)
        )
        found[gains] = 100 * (end.share_of(start).mean - 1)
    return found


def tuned_gains(bench: Bench) -> Gains:
    trials = _trials(bench)
    return max(trials, key=trials.__getitem__)


def tuning(bench: Bench) -> Blocks:
    """SPSA's gains, tried on a problem outside the race"""
    rows = [
        {"step, % of rate": 100 * length, "perturbation, %": 100 * width, "gain, %": gain}
        for (length, width), gain in _trials(bench).items()
    ]
    return [Table(pd.DataFrame(rows))]


PARTS = {"spsa-gains": tuning}
