"""Design a price test, and find by simulation what it should cost."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetsim import Estimate, Policy, Prices, Progress, Scenario, Update, evaluate
from fleetsim.arrays import Floats
from fleetsim.policy import compiled_loop
from fleetsim.progress import silent
from policies import train
from pricing.trial.design import CHANGE, cycles_a_week, draw_trial, in_todays_pattern, lane_rates
from pricing.trial.precision import expected_precision
from pricing.trial.result import TrialResult

_PATHS, _ENGINE_PATHS = 200, 20
_STAGE = "Simulating what the test costs"


def design_trial(
    scenario: Scenario,
    weeks: int,
    *,
    change: float = CHANGE,
    around: Prices | None = None,
    held: ArrayLike = False,
    markets: pd.DataFrame | None = None,
    drift: float | None = None,
    policy: Policy | None = None,
    replications: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> TrialResult:
    """Draw a test of so many weeks, with the precision to expect and its cost.

    Each lane's rate goes up or down by the share `change`, `around` today's rates unless others
    are given. `held` is true for each lane that must keep today's rate. `markets` and `drift` are
    those of the scenario's `FitResult`. The fleet follows `policy`, or else one that is trained for
    each set of rates.
    """
    design = draw_trial(
        scenario, weeks, change=change, around=around, held=held, markets=markets, seed=seed
    )
    precision = expected_precision(design, drift)
    if replications is None:
        is_slow = policy is not None and compiled_loop(policy, scenario, design.prices) is None
        replications = _ENGINE_PATHS if is_slow else _PATHS
    untested = np.where(design.direction == 0, design.rates, lane_rates(scenario, around))
    worlds = [scenario]
    if scenario.elasticity_range and scenario.elasticity_range[1] > 1:
        worlds.append(scenario.with_elasticity(scale=scenario.elasticity_range[1]))

    def profits(world: Scenario, rates: Floats) -> Floats:
        prices = in_todays_pattern(world, rates)
        dispatch = train(world, prices, seed=seed, workers=workers) if policy is None else policy
        return evaluate(world, prices, dispatch, replications, seed=seed, workers=workers).profits

    costs, cycles, without = [], weeks * cycles_a_week(scenario), None
    for done, world in enumerate(worlds):
        progress(Update(_STAGE, done, len(worlds)))
        # Today's rates earn the same at any elasticity.
        if without is None or around is not None:
            without = profits(world, untested)
        costs.append(Estimate.of(cycles * (without - profits(world, design.rates))))
    return TrialResult(
        design=design,
        change=change,
        precision=precision,
        cost=costs[0],
        sensitive_cost=costs[1] if len(costs) > 1 else None,
        replications=replications,
        seed=seed,
    )
