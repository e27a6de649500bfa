"""The evidence for a price set: fresh paths, and the comparison with simpler rates."""

from dataclasses import dataclass, replace

import numpy as np

from fleetsim.deadline import share
from fleetsim.evaluation import Evaluation, evaluation_of, operating_figures, report_keys
from fleetsim.horizon import Horizon
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary, held_in_blocks
from fleetsim.progress import Progress
from fleetsim.scenario import Scenario
from fleetsim.settling import Replications, common_paths
from fleetsim.statistics import Estimate
from fleetsim.streams import Keys, Purpose, Stream
from fleetsim.tallies import PROFIT
from policies.learning.training import train
from policies.period.solvers import Solver
from pricing.stochastic.effort import default_replications, rationed

Candidate = tuple[Prices, Policy]

_DECIMALS = 4
# A user's own compiled loop gives only profits, so this many runs of the engine give the rest.
_ENGINE_RUNS = 20
# A clear gain or loss shows in this many paths. Only a close call needs them all.
_FIRST_LOOK = 16
# Of the time that is left, the most for one training and for one evaluation.
_TRAINING_SHARE, _EVIDENCE_SHARE = 0.25, 0.6


def rounded(prices: Prices, scenario: Scenario, vary: Vary) -> Prices:
    """As they are handed back. One period's limit holds for its whole block."""
    return held_in_blocks(Prices(np.round(prices.rates, _DECIMALS)), scenario, vary)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a price set earns under a policy, and how the fleet then runs."""

    prices: Prices
    policy: Policy
    evaluation: Evaluation
    operations: dict[str, Estimate]

    def on_paths_of(self, other: "Evidence") -> "Evidence":
        """Only as many of its paths as the other had time for."""
        if len(self.evaluation.profits) <= len(other.evaluation.profits):
            return self
        evaluation = self.evaluation.first(len(other.evaluation.profits))
        operations = self.operations | evaluation.operations
        del operations["profit"]
        return replace(self, evaluation=evaluation, operations=operations)


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Trains and evaluates for one run of `optimize`, always on the same paths.

    Choices between rates are made after `warm_up` cycles, if that is given.
    """

    scenario: Scenario
    replications: int
    seed: int
    pool: PathPool
    progress: Progress
    given_policy: Policy | None
    solver: Solver
    warm_up: int | None = None

    @property
    def choice_warm_up(self) -> int:
        return Horizon.of(self.scenario, self.warm_up).warm_up

    @property
    def choice_keys(self) -> Keys:
        """The paths for choosing between rates, which the reported ones would flatter."""
        least = min(100, default_replications(self.scenario, self.given_policy, self.solver))
        paths = rationed(max(least, self.replications), self.scenario, self.warm_up)
        return Stream(self.seed, Purpose.SELECT).keys(paths)

    def policy_for(self, prices: Prices) -> Policy:
        """The given policy, or else one that is trained for these prices."""
        if self.given_policy is not None:
            return self.given_policy
        with share(_TRAINING_SHARE):
            return train(
                self.scenario,
                prices,
                seed=self.seed,
                workers=self.pool.workers,
                progress=self.progress,
                solver=self.solver,
            )

    def settled_for(self, candidate: Candidate) -> "Evaluator":
        """The same, with a warm-up for its choices that is also long enough for these rates."""
        with share(0.1):
            warm_up = self._on_choice_paths(candidate).sufficient_warm_up()
        return replace(self, warm_up=max(warm_up, self.choice_warm_up))

    def evidence(self, prices: Prices, policy: Policy, name: str) -> Evidence:
        scenario, keys = self.scenario, report_keys(self.seed, self.replications)
        paths = self.pool.paths(scenario, prices, policy)
        played = Replications(paths, keys, self.progress, f"Simulating {name}")
        with share(_EVIDENCE_SHARE):
            evaluation = evaluation_of(played)
        operations = evaluation.operations
        if paths.gives_only_profits:
            runs = min(_ENGINE_RUNS, len(keys))
            operations = operating_figures(scenario, prices, policy, runs, seed=self.seed)
        del operations["profit"]
        return Evidence(prices, policy, evaluation, operations)

    def allowed_today(self, baseline: Evidence, vary: Vary) -> Candidate:
        """Today's rates moved within the limits and the blocks, and a policy for them."""
        today = held_in_blocks(baseline.prices, self.scenario, vary)
        is_same = np.array_equal(today.rates, baseline.prices.rates)
        return today, baseline.policy if is_same else self.policy_for(today)

    def better(self, challenger: Candidate, fallback: Candidate) -> Candidate:
        """The challenger, if it tests better, or if time is too short to show that it does not."""
        sides = [self._on_choice_paths(each) for each in (challenger, fallback)]
        for count in (_FIRST_LOOK, len(self.choice_keys)):
            profits = []
            for side, fraction in zip(sides, (0.25, 0.35), strict=True):
                with share(fraction):
                    profits.append(side.tallies(self.choice_warm_up, count)[:, PROFIT])
            gains = np.subtract(*common_paths(*profits))
            gain = Estimate.of(gains)
            if abs(gain.mean) > 3 * gain.margin:
                break
        return (
            challenger if (gain.high if len(gains) < _FIRST_LOOK else gain.mean) > 0 else fallback
        )

    def _on_choice_paths(self, candidate: Candidate) -> Replications:
        paths = self.pool.paths(self.scenario, *candidate)
        return Replications(paths, self.choice_keys, self.progress, "Choosing between rates")
