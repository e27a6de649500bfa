"""What the gain is made of, and what is left of it if customers answer otherwise to price."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.evaluation import report_keys
from fleetsim.path_pool import PathPool
from fleetsim.prices import Prices
from fleetsim.progress import Progress, Update
from fleetsim.scenario import Scenario
from fleetsim.statistics import Estimate
from policies.learning.training import TRAINING_PATHS, train
from policies.space_time import SpaceTime
from pricing.deterministic.known_loads import best_dispatch
from pricing.fleet_result import FleetResult
from pricing.locks import with_locks
from pricing.status import Status

Cases = list[tuple[Scenario, Prices]]
Gains = tuple[Estimate, Estimate, Estimate, Estimate]

_FEWEST_PATHS = 8
# The intervals aim at this share of the gain, on between an eighth and a half of the run's paths.
_PRECISION = 0.1
_LEAST_EFFORT, _MOST_EFFORT = 1 / 8, 1 / 2
# A path of about this many loads costs so little that it is not worth sparing.
_CHEAP_PATH = 400
_STAGE = "Testing what the gain rests on"


@dataclass(frozen=True)
class WhatIf:
    """Gains over today's rates, each from `replications` paths that no search or training saw.

    `level_change` is the share by which the new rates raise the price of today's loads.
    `level_gain` is what moving every rate by that share would earn, and `mix_gain` is the rest of
    the gain. The other two keep the new rates, and scale every lane's elasticity.
    """

    level_change: float
    level_gain: Estimate
    mix_gain: Estimate
    gain_at_half_elasticity: Estimate
    gain_at_twice_elasticity: Estimate
    replications: int


def what_if(result: FleetResult, pool: PathPool, progress: Progress) -> WhatIf:
    """Split the result's gain, and test it. For known loads the answers are exact."""
    scenario, today = result.scenario, Prices.today(result.scenario)
    if np.array_equal(result.prices.rates, today.rates):
        none = Estimate.exact(0.0)
        return WhatIf(0.0, none, none, none, none, 0)
    change, allowed = level_change(scenario, result.prices), with_locks(scenario, result.locked)
    cases = [
        (scenario, Prices(today.rates * (1 + change)).within_limits(allowed)),
        (scenario.with_elasticity(scale=0.5), result.prices),
        (scenario.with_elasticity(scale=2.0), result.prices),
    ]
    if not result.replications:
        return WhatIf(change, *_planned(result, cases, progress), 0)
    return WhatIf(change, *_simulated(result, cases, pool, progress), _effort(result)[1])


def level_change(scenario: Scenario, prices: Prices) -> float:
    """The share by which these prices raise the bill for today's loads."""
    miles = scenario.loads * scenario.lanes.miles
    bill = (miles * scenario.lanes.rate).sum()
    return float((miles * prices.rates).sum() / bill - 1) if bill else 0.0


def _simulated(result: FleetResult, cases: Cases, pool: PathPool, progress: Progress) -> Gains:
    """Each case on the first of the result's own paths, under its given policy or a trained one.

    Brief training costs a policy as much as a typical gain, so today's rates get the same. Every
    curve passes through today's rate and volume, so that one baseline serves all cases.
    """
    training, paths = _effort(result)
    keys, profits = report_keys(result.seed, paths), []
    cases = [(result.scenario, Prices.today(result.scenario)), *cases]
    for done, (scenario, prices) in enumerate(cases):
        progress(Update(_STAGE, done, len(cases)))
        how: dict[str, Any] = {"paths": training, "seed": result.seed, "workers": pool.workers}
        policy = (
            result.policy
            if result.given_policy
            else train(scenario, prices, solver=result.solver, **how)
        )
        profits.append(pool.profits(scenario, prices, policy, keys))
    level, half, twice = (Estimate.of(case - profits[0]) for case in profits[1:])
    return level, _remainder(result.gain, level), half, twice


def _planned(result: FleetResult, cases: Cases, progress: Progress) -> Gains:
    """Each case exactly, by the best plan for its known loads."""
    gains = []
    for done, (scenario, prices) in enumerate(cases):
        progress(Update(_STAGE, done, len(cases)))
        plan = best_dispatch(SpaceTime(scenario, scenario.periods), prices.rates)
        gains.append(Estimate.exact(plan.profit - result.baseline.mean))
    level, half, twice = gains
    return level, _remainder(result.gain, level), half, twice


def _effort(result: FleetResult) -> tuple[int, int]:
    """The paths to train each case on and to score it on: a share of what the baseline took.

    Counting paths rather than seconds keeps the figures the same from one run to the next.
    """
    gain, loads = result.gain, result.scenario.loads
    needed = (gain.margin / (_PRECISION * gain.mean)) ** 2 if gain.mean else _MOST_EFFORT
    affordable = _CHEAP_PATH / (loads.sum() + loads.size / 20)
    share = float(np.clip(max(needed, affordable), _LEAST_EFFORT, _MOST_EFFORT))
    # Values that wrap round take longer to settle than those that the horizon's end pins down.
    training = TRAINING_PATHS // (2 if result.scenario.repeats else 6)
    if result.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        training, share = training // 2, _LEAST_EFFORT / 2
    return training, max(round(share * result.replications), _FEWEST_PATHS)


def _remainder(whole: Estimate, part: Estimate) -> Estimate:
    """The interval treats the two as independent. They share paths, so it is on the wide side."""
    mean, margin = whole.mean - part.mean, float(np.hypot(whole.margin, part.margin))
    return Estimate(mean, mean - margin, mean + margin)
