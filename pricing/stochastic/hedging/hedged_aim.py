"""The aim of a hedged search: a weighted sum of cases, in which one that loses counts for more.

The extra weights are the Lagrange multipliers of "no loss in this case". Each of the search's
tests measures the gains. The averaged slopes then predict, lane by lane, where other weights
would take the rates and what each case would gain there, and the least extra weights that are
predicted to be safe are taken.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq

from fleetsim.arrays import Floats
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary, block_limits, block_starts, price_blocks
from fleetsim.scenario import Scenario
from fleetsim.settling import common_paths
from fleetsim.statistics import Estimate
from fleetsim.streams import Keys
from pricing.stochastic.aim import CURVATURE, DERIVATIVE, REFUSALS, Aim, blank_slopes
from pricing.stochastic.hedging.cases import Case
from pricing.stochastic.hedging.meter import GainMeter, guarded_figures

# With this much extra weight, a case has the rates nearly to itself.
_MOST_EXTRA = 8.0
# The prediction holds only near the present rates, so a test adds at most this to twice a weight.
_MOST_RISE = 0.75
_SWEEPS = 3
# Until the rates have had this many steps, a loss shows where they began and not a wrong weight.
_SETTLING_STEPS = 8
# Each change of weights stirs the rates, so only this share of the gain is a reason to go on.
_MATERIAL = 0.02


class HedgedAim(Aim):
    """`extra[case, figure]` is the weight that has been added to keep that figure from falling."""

    def __init__(
        self,
        scenario: Scenario,
        cases: Sequence[Case],
        vary: Vary,
        meter_on: Callable[[Keys], GainMeter],
        warm_up: int | None = None,
    ) -> None:
        super().__init__(*(case.scenario for case in cases), warm_up=warm_up)
        self.weights = np.array([case.weight for case in cases])
        self.extra = np.zeros((len(cases), guarded_figures(scenario)))
        blocks = price_blocks(scenario, vary)
        self._limits, self._firsts = block_limits(scenario, blocks), block_starts(blocks)
        self._slopes = blank_slopes(len(cases), (len(self._firsts), len(scenario.lanes)))
        self._steps, self._meter_on = 0, meter_on
        self._meter: GainMeter | None = None

    def blend(self, slopes: Floats) -> tuple[Floats, Floats]:
        weights, of_cash = self.weights + self.extra.sum(axis=1), self.extra[:, 1:].sum(axis=1)
        derivative = _sum(weights, slopes[:, DERIVATIVE]) + _sum(of_cash, slopes[:, REFUSALS])
        return derivative, _sum(weights, slopes[:, CURVATURE])

    def observe(
        self, slopes: Floats, share: float, money: Floats | float = 1.0, rate: Floats | float = 1.0
    ) -> None:
        in_money = slopes * (money / rate)
        in_money[:, CURVATURE] /= rate
        self._slopes += (share if self._steps else 1.0) * (in_money - self._slopes)
        self._steps += 1

    def score(
        self, prices: Prices, policies: Sequence[Policy], keys: Keys, pool: PathPool
    ) -> Floats:
        """The average profit over the cases."""
        return self._measure(prices, policies, keys)[0]

    def test(
        self, prices: Prices, policies: Sequence[Policy], keys: Keys, pool: PathPool
    ) -> Floats:
        """What the score shows of the cases' gains sets the weights anew."""
        profits, gains = self._measure(prices, policies, keys)
        if len(profits) < len(keys):
            return profits
        # Aiming at the interval's lower end leaves room for the chance in these few paths.
        sure = np.array([[Estimate.of(figure).low for figure in case] for case in gains])
        if self._steps >= _SETTLING_STEPS:
            self.reweigh(prices.rates[self._firsts], sure)
        self.least_gain = _MATERIAL * abs(float(self.weights @ gains[:, 0].mean(axis=1)))
        return profits

    def reweigh(self, rates: Floats, gains: Floats) -> None:
        """Set each extra weight in turn to the least at which its figure is predicted to gain."""

        def predicted(extra: float, case: int, figure: int) -> float:
            self.extra[case, figure] = extra
            move, slopes = self._best_rates(rates) - rates, self._slopes[case]
            slope = slopes[DERIVATIVE] + figure * slopes[REFUSALS] - slopes[CURVATURE] * move / 2
            return float(gains[case, figure] + (slope * move).sum())

        most = np.minimum(2 * self.extra + _MOST_RISE, _MOST_EXTRA)
        for _ in range(_SWEEPS):
            for row in np.ndindex(self.extra.shape):
                if (without := predicted(0.0, *row)) >= 0:
                    continue
                ceiling = float(most[row])
                if (at_most := predicted(ceiling, *row)) > 0:
                    self.extra[row] = brentq(predicted, 0.0, ceiling, row, xtol=0.005)
                elif at_most < without:
                    self.extra[row] = 0.0

    def state(self) -> dict[str, Any]:
        return {"extra_weights": self.extra, "mean_slopes": self._slopes, "aim_steps": self._steps}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.extra[:], self._slopes[:] = state["extra_weights"], state["mean_slopes"]
        self._steps = int(state["aim_steps"])

    def _measure(
        self, prices: Prices, policies: Sequence[Policy], keys: Keys
    ) -> tuple[Floats, Floats]:
        """The average profit by path, and the gains by case, figure and path."""
        if self._meter is None or not np.array_equal(self._meter.keys, keys):
            self._meter = self._meter_on(keys)
        by_case = [self._meter.gains(case, prices, each) for case, each in enumerate(policies)]
        played = common_paths(*(figures(len(keys)) for figures in (*self._meter.today, *by_case)))
        today, gains = np.split(np.array(played), 2)
        return _sum(self.weights, (today + gains)[:, 0]), gains

    def _best_rates(self, rates: Floats) -> Floats:
        derivative, curvature = self.blend(self._slopes)
        step = derivative / np.where(curvature > 0, curvature, np.inf)
        return np.asarray(np.clip(rates + step, *self._limits))


def _sum(weights: Floats, by_case: Floats) -> Floats:
    return np.asarray(np.einsum("c,c...->...", weights, by_case))
