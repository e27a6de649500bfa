"""What rates gain over today's in each case, on paths that are each played only once."""

from collections.abc import Callable, Sequence

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.settling import Replications, common_paths
from fleetsim.streams import Keys
from fleetsim.tallies import PROFIT, REFUSAL_COSTS
from pricing.stochastic.hedging.cases import Case

Figures = Callable[[int], Floats]
"""From a number of paths to a row for each guarded figure, with a column for each path."""


def guarded_figures(scenario: Scenario) -> int:
    """Profit must not fall. Where it is net of costs that nobody pays, nor must cash."""
    return 2 if scenario.has_notional_costs else 1


class GainMeter:
    """`today` is today's rates within their limits, and `policies` has one for them in each case.

    Every demand curve passes through today's rate and volume. So unless a limit or a lock has
    moved a rate, today's rates earn the same in all cases, and are played only in the first.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        today: Prices,
        policies: Sequence[Policy],
        keys: Keys,
        warm_up: int,
        pool: PathPool,
    ) -> None:
        self.cases, self.keys, self._warm_up, self._pool = cases, keys, warm_up, pool
        is_unmoved = (today.rates == cases[0].scenario.terms.rate).all()
        self.today = [self._figures(case, today, policy) for case, policy in enumerate(policies)]
        if is_unmoved:
            self.today = self.today[:1] * len(cases)

    def gains(self, case: int, prices: Prices, policy: Policy) -> Figures:
        figures = self._figures(case, prices, policy)
        return lambda count: np.subtract(*common_paths(figures(count), self.today[case](count)))

    def _figures(self, case: int, prices: Prices, policy: Policy) -> Figures:
        scenario = self.cases[case].scenario
        played = Replications(self._pool.paths(scenario, prices, policy), self.keys)

        def figures(count: int) -> Floats:
            tallies = played.tallies(self._warm_up, min(count, len(self.keys))).T
            if guarded_figures(scenario) == 1:
                return tallies[[PROFIT]]
            return np.array([tallies[PROFIT], tallies[PROFIT] + tallies[REFUSAL_COSTS]])

        return figures
