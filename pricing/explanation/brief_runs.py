"""Rough gains for other rates or other customers, at a fraction of a run's own effort."""

from functools import cached_property

import numpy as np

from fleetsim.evaluation import Evaluation, evaluation_of, report_keys
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.settling import Replications
from fleetsim.statistics import Estimate
from policies.learning.training import TRAINING_PATHS, train
from pricing.fleet_result import FleetResult
from pricing.stochastic.hedging.cases import at_multiple
from pricing.stochastic.hedging.outcome import CaseGain

_FEWEST_PATHS = 8
# The intervals aim at this share of the gain, on between an eighth and a half of the run's paths.
_PRECISION = 0.1
_LEAST_EFFORT, _MOST_EFFORT = 1 / 8, 1 / 2
# A path of about this many loads costs so little that it is not worth sparing.
_CHEAP_PATH = 400


class BriefRuns:
    """Each plays the first `paths` of the result's own, after `training` paths if it must train.

    Brief training costs a policy as much as a typical gain, so today's rates get the same. Every
    curve passes through today's rate and volume, so that one baseline serves all elasticities.
    """

    def __init__(self, result: FleetResult, pool: PathPool) -> None:
        self.result, self.pool = result, pool
        self.training, self.paths = _effort(result)

    def gain(self, prices: Prices, multiple: float = 1.0, policy: Policy | None = None) -> CaseGain:
        """At this multiple of the elasticities. A `policy` must have been trained as briefly."""
        return CaseGain.of(multiple, self._play(prices, multiple, policy), self._baseline)

    @cached_property
    def _baseline(self) -> Evaluation:
        return self._play(Prices.today(self.result.scenario), 1.0, None)

    def _play(self, prices: Prices, multiple: float, policy: Policy | None) -> Evaluation:
        result, scenario = self.result, at_multiple(self.result.scenario, multiple)
        if result.given_policy:
            policy = result.policy
        elif policy is None:
            policy = train(
                scenario,
                prices,
                paths=self.training,
                seed=result.seed,
                workers=self.pool.workers,
                solver=result.solver,
            )
        keys = report_keys(result.seed, self.paths)
        played = Replications(self.pool.paths(scenario, prices, policy), keys)
        return evaluation_of(played, max(result.warm_up or 0, result.baseline_warm_up or 0))


def difference(whole: Estimate, part: Estimate) -> Estimate:
    """The interval treats the two as independent. They share paths, so it is on the wide side."""
    mean, margin = whole.mean - part.mean, float(np.hypot(whole.margin, part.margin))
    return Estimate(mean, mean - margin, mean + margin)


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
    if result.status.cut_short:
        training, share = training // 2, _LEAST_EFFORT / 2
    return training, max(round(share * result.replications), _FEWEST_PATHS)
