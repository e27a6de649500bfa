"""The steps that hedging adds to a run of `optimize`, before its search and after."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetsim import deadline
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary, held_in_blocks
from fleetsim.progress import Update
from fleetsim.streams import Keys
from policies.bounds.fluid import solve_fluid
from pricing.stochastic.evidence import Evaluator, Evidence, rounded
from pricing.stochastic.hedging.cases import Range, at_multiple, cases_over
from pricing.stochastic.hedging.hedged_aim import HedgedAim
from pricing.stochastic.hedging.meter import GainMeter
from pricing.stochastic.hedging.outcome import CaseGain, Hedge
from pricing.stochastic.hedging.safety import Contender, safest
from pricing.stochastic.search import Proposal


class Hedger:
    """`aim` is for the search, and `fluid_prices` are for the mean elasticity of the cases.

    On straight demand curves, those are the fluid prices that earn most on average.
    """

    def __init__(
        self, multiples: Range, vary: Vary, evaluator: Evaluator, baseline: Evidence
    ) -> None:
        self.scenario = scenario = evaluator.scenario
        self.cases, self.baseline = cases_over(scenario, multiples), baseline
        self.evaluator, self.vary = evaluator, vary
        self.aim = HedgedAim(scenario, self.cases, vary, self._meter, evaluator.warm_up)
        self.today = held_in_blocks(baseline.prices, scenario, vary)
        self.today_policies = [self._policy_for(at, self.today) for at in range(len(self.cases))]
        mean = at_multiple(scenario, sum(case.weight * case.multiple for case in self.cases))
        with deadline.share(0.15):
            fluid = solve_fluid(mean, progress=evaluator.progress)
        self.fluid_prices = held_in_blocks(fluid.prices(vary), scenario, vary)

    def conclude(self, proposal: Proposal, rivals: Sequence[Prices]) -> tuple[Evidence, Hedge]:
        """Choose rates that are safe, and measure them on the reported paths in every case."""
        evaluator, baseline = self.evaluator, self.baseline
        with deadline.share(0.6):
            chosen = self._choose(proposal, rivals)
        by_multiple = {}
        for at, case in enumerate(self.cases):
            with deadline.share(1 / (len(self.cases) - at)):
                by_multiple[case.multiple] = self._evidence(at, chosen)
        found = by_multiple.get(1.0) or evaluator.evidence(
            chosen.prices,
            baseline.policy
            if self._is_today(chosen.prices)
            else evaluator.policy_for(chosen.prices),
            "the new rates",
        )
        cases = sorted(self.cases, key=lambda case: case.multiple)
        gains = tuple(
            CaseGain.of(case.multiple, by_multiple[case.multiple].evaluation, baseline.evaluation)
            for case in cases
        )
        weights = tuple(case.weight for case in cases)
        return found, Hedge(gains, weights, self.scenario.has_notional_costs, chosen.share_of_move)

    def _choose(self, proposal: Proposal, rivals: Sequence[Prices]) -> Contender:
        self.evaluator.progress(Update("Checking for a loss at any elasticity"))
        meter, move = (
            self._meter(self.evaluator.choice_keys),
            proposal.prices.rates - self.today.rates,
        )

        def contender(share: float, policies: Sequence[Policy] = ()) -> Contender:
            prices = rounded(Prices(self.today.rates + share * move), self.scenario, self.vary)
            prices = prices if share else self.today
            return Contender(prices, meter, self._policy_for, dict(enumerate(policies)), share)

        found = contender(1.0, (proposal.policy, *proposal.other_policies))
        others = [Contender(rival, meter, self._policy_for) for rival in rivals]
        return safest(found, others, contender) or contender(0.0, self.today_policies)

    def _evidence(self, at: int, chosen: Contender) -> Evidence:
        if self._is_today(chosen.prices):
            return self.baseline
        multiple = self.cases[at].multiple
        name = "the new rates" + f" at {multiple:.2g} times the elasticity" * (multiple != 1)
        return self._evaluator(at).evidence(chosen.prices, chosen.policy(at), name)

    def _meter(self, keys: Keys) -> GainMeter:
        warm_up, pool = self.evaluator.choice_warm_up, self.evaluator.pool
        return GainMeter(self.cases, self.today, self.today_policies, keys, warm_up, pool)

    def _policy_for(self, at: int, prices: Prices) -> Policy:
        if self._is_today(prices):
            return self.baseline.policy
        return self._evaluator(at).policy_for(prices)

    def _evaluator(self, at: int) -> Evaluator:
        return replace(self.evaluator, scenario=self.cases[at].scenario)

    def _is_today(self, prices: Prices) -> bool:
        return np.array_equal(prices.rates, self.baseline.prices.rates)
