"""The evidence for a price set: fresh paths, and the comparison with simpler rates."""

from dataclasses import dataclass

import numpy as np

from fleetsim.evaluation import Evaluation, evaluation_of, operating_figures, report_keys
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.progress import Progress
from fleetsim.scenario import Scenario
from fleetsim.settling import Replications
from fleetsim.statistics import Estimate
from fleetsim.streams import Keys, Purpose, Stream
from policies.learning.training import train
from policies.period.solvers import Solver
from pricing.stochastic.effort import default_replications

Candidate = tuple[Prices, Policy]

_DECIMALS = 4
# A user's own compiled loop gives only profits, so this many runs of the engine give the rest.
_ENGINE_RUNS = 20


def rounded(prices: Prices, scenario: Scenario) -> Prices:
    """As they are handed back."""
    return Prices(np.round(prices.rates, _DECIMALS)).within_limits(scenario)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a price set earns under a policy, and how the fleet then runs."""

    prices: Prices
    policy: Policy
    evaluation: Evaluation
    operations: dict[str, Estimate]


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Trains and evaluates for one run of `optimize`, always on the same paths."""

    scenario: Scenario
    replications: int
    seed: int
    pool: PathPool
    progress: Progress
    given_policy: Policy | None
    solver: Solver

    @property
    def choice_keys(self) -> Keys:
        """The paths for choosing between rates, which the reported ones would flatter."""
        least = min(100, default_replications(self.scenario, self.given_policy, self.solver))
        return Stream(self.seed, Purpose.SELECT).keys(max(least, self.replications))

    def policy_for(self, prices: Prices) -> Policy:
        """The given policy, or else one that is trained for these prices."""
        if self.given_policy is not None:
            return self.given_policy
        return train(
            self.scenario,
            prices,
            seed=self.seed,
            workers=self.pool.workers,
            progress=self.progress,
            solver=self.solver,
        )

    def evidence(self, prices: Prices, policy: Policy, name: str) -> Evidence:
        scenario, keys = self.scenario, report_keys(self.seed, self.replications)
        paths = self.pool.paths(scenario, prices, policy)
        evaluation = evaluation_of(Replications(paths, keys, self.progress, f"Simulating {name}"))
        operations = evaluation.operations
        if paths.gives_only_profits:
            runs = min(_ENGINE_RUNS, len(keys))
            operations = operating_figures(scenario, prices, policy, runs, seed=self.seed)
        del operations["profit"]
        return Evidence(prices, policy, evaluation, operations)

    def allowed_today(self, baseline: Evidence) -> Candidate:
        """Today's rates moved within the limits, and a policy for them."""
        today = baseline.prices.within_limits(self.scenario)
        is_same = np.array_equal(today.rates, baseline.prices.rates)
        return today, baseline.policy if is_same else self.policy_for(today)

    def better(self, challenger: Candidate, fallback: Candidate) -> Candidate:
        """The challenger, if it tests better.

        The test has paths of its own, since choosing on the reported paths would flatter them.
        """
        keys = self.choice_keys
        gains = np.empty(0)
        # A clear gain or loss shows in a few paths. Only a close call needs them all.
        for paths in (keys[:16], keys[16:]):
            new = self.pool.profits(self.scenario, *challenger, paths)
            old = self.pool.profits(self.scenario, *fallback, paths)
            gains = np.append(gains, new - old)
            gain = Estimate.of(gains)
            if abs(gain.mean) > 3 * gain.margin:
                break
        return challenger if gain.mean > 0 else fallback
