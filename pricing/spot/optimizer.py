"""The stage of `optimize` that follows the fixed rates: learn a rule, test it, and measure it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fleetsim.deadline import out_of_time, share, time_limit
from fleetsim.evaluation import Evaluation
from fleetsim.horizon import cycle_work
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy, plays_as
from fleetsim.prices import Prices
from fleetsim.pricing_rule import SpotPrices
from fleetsim.progress import Update
from fleetsim.scenario import Scenario
from policies.adp import ValuePolicy
from policies.learning.training import train
from pricing.deterministic.repricing import RepricingRule
from pricing.fleet_request import Request
from pricing.fleet_result import FleetResult
from pricing.interrupt import deferred_interrupt
from pricing.spot.learning import RuleLearner
from pricing.spot.outcome import Spot
from pricing.status import Clock, Status
from pricing.stochastic.evidence import Candidate, Evaluator
from pricing.stochastic.hedging.cases import Case, cases_over
from pricing.stochastic.hedging.meter import GainMeter
from pricing.stochastic.hedging.outcome import CaseGain
from pricing.stochastic.hedging.safety import Contender

# The shares of a time limit, each of what earlier stages have left.
_FIXED_SHARE, _LEARNING_SHARE, _CHOICE_SHARE = 0.6, 0.35, 0.5
# Roughly the decisions and rates to learn from, and the fewest and the most paths that they make.
_EFFORT, _FEWEST_PATHS, _MOST_PATHS = 4_000_000, 512, 4096
# A rule that was learned for another policy or elasticity may do better at half strength.
_STRENGTHS = (1.0, 0.5)
# Every period of a path solves a plan.
_REPRICED_PATHS = 50


def with_spot_rates(price_fixed: Callable[[Request], FleetResult], request: Request) -> FleetResult:
    """Run a method for fixed rates, and then find what spot rates add to them."""
    seconds, clock = request.time_limit, Clock()
    with time_limit(seconds) as limit:
        result = price_fixed(replace(request, time_limit=seconds and _FIXED_SHARE * seconds))
        if result.status is Status.INTERRUPTED:
            return result
        with deferred_interrupt() as interrupt, PathPool(request.workers) as pool:
            spot = _SpotSearch(request, result, pool).run(interrupt)
    status: Status = Status.TIME_LIMIT if limit.cut_short else result.status
    status = Status.INTERRUPTED if interrupt.is_set() else status
    return replace(result, spot=spot, status=status, seconds=clock.seconds)


def learning_paths(scenario: Scenario) -> int:
    """The paths that a rule learns from: more where they are cheap."""
    work = cycle_work(scenario) + scenario.loads.size
    return int(np.clip(_EFFORT / work, _FEWEST_PATHS, _MOST_PATHS))


class _SpotSearch:
    """The first of the `cases` is the scenario itself. The others are those of a hedge."""

    def __init__(self, request: Request, result: FleetResult, pool: PathPool) -> None:
        self.request, self.result, scenario = request, result, request.scenario
        hedged = cases_over(scenario, request.hedge) if request.hedge else ()
        self.cases = [Case(1.0, 1.0, scenario), *(case for case in hedged if case.multiple != 1)]
        paths = result.replications or request.replications or _REPRICED_PATHS
        how = request.seed, pool, request.progress, request.policy, request.solver, result.warm_up
        self.evaluators = [Evaluator(case.scenario, paths, *how) for case in self.cases]
        self.fixed_policies = [result.policy]
        self.fixed_policies += [each.policy_for(result.prices) for each in self.evaluators[1:]]
        # Only the default search, left to itself, sets the level of rates as the rule would. In
        # any other run, a rule that moved the level would undo what was asked for.
        self.anchored = bool(request.hedge or request.policy or request.method != "auto")

    def run(self, interrupt: threading.Event) -> Spot:
        result, plans = self.result, self.result.plan is not None
        if plans:
            candidates: list[Candidate] = [
                (SpotPrices.around(result.prices, RepricingRule()), result.policy)
            ]
        else:
            candidates = self._learn(interrupt)
        with share(_CHOICE_SHARE):
            chosen = self._choose(candidates)
        fixed = result.evaluation or self._evaluate(0, result.prices, result.policy)
        if chosen is None:
            return Spot(result.prices, result.policy, fixed, fixed)
        found = self._evaluate(0, chosen.prices, chosen.policy(0))
        gains = [CaseGain.of(1.0, found, fixed)] if result.hedge else []
        for at, case in enumerate(self.cases[1:], start=1):
            with_rule = self._evaluate(at, chosen.prices, chosen.policy(at))
            without = self._evaluate(at, result.prices, self.fixed_policies[at])
            gains.append(CaseGain.of(case.multiple, with_rule, without))
        paths, anchored = min(len(found.profits), len(fixed.profits)), self.anchored and not plans
        cases = tuple(sorted(gains, key=lambda gain: gain.multiple))
        evaluations = found.first(paths), fixed.first(paths)
        return Spot(chosen.prices, chosen.policy(0), *evaluations, anchored, cases)

    def _learn(self, interrupt: threading.Event) -> list[Candidate]:
        """The rule is always learned beside a trained policy, on the compiled solver."""
        request, fixed, trained = self.request, self.result.prices, self.result.policy
        scenario, paths = request.scenario, learning_paths(request.scenario)
        with share(_LEARNING_SHARE):
            if not (plays_as(trained, ValuePolicy) and trained.rents):
                with share(0.4):
                    trained = train(scenario, fixed, seed=request.seed, workers=request.workers)
            assert trained.rents is not None
            start = scenario, fixed, trained.rents, request.seed, request.workers
            learner = RuleLearner(*start, anchored=self.anchored)
            while learner.paths < paths and not (interrupt.is_set() or out_of_time()):
                request.progress(Update("Learning spot rates", learner.paths, paths))
                learner.learn()
        policy = request.policy or replace(learner.policy(), solver=request.solver)
        return [(learner.prices(strength), policy) for strength in _STRENGTHS if learner.paths]

    def _choose(self, candidates: Sequence[Candidate]) -> Contender | None:
        """The first that shows a gain over the fixed rates in every case, on paths of its own."""
        evaluator, fixed = self.evaluators[0], self.result.prices
        evaluator.progress(Update("Testing spot rates against fixed ones"))
        keys = evaluator.choice_keys[: _REPRICED_PATHS if self.result.plan is not None else None]
        how = keys, evaluator.choice_warm_up, evaluator.pool
        meter = GainMeter(self.cases, fixed, self.fixed_policies, *how)
        for prices, policy in candidates:
            contender = Contender(prices, meter, self._policy_for, {0: policy})
            if contender.first_loss(range(len(self.cases))) is None:
                return contender
        return None

    def _policy_for(self, case: int, prices: Prices) -> Policy:
        return self.evaluators[case].policy_for(prices)

    def _evaluate(self, case: int, prices: Prices, policy: Policy) -> Evaluation:
        name = "spot rates" if isinstance(prices, SpotPrices) else "fixed rates"
        return self.evaluators[case].evidence(prices, policy, name).evaluation
