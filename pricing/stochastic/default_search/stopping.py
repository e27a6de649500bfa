"""The default search's test of its latest prices against those of the test before."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.statistics import is_better
from fleetsim.streams import Keys, Purpose, Stream
from pricing.stochastic.aim import Aim

# On a busy network a test detects gains far too small to pay for the learning that brings them.
# So each path must add this share of the profit, which comes to 0.1% for a thousand paths.
_LEAST_GAIN_A_PATH = 1e-6


class Verdict(NamedTuple):
    """`accepted` says that the prices gained enough on the last ones to go on."""

    profit: float
    accepted: bool


class StoppingTest:
    """`paths` counts those played. `rivals` are earlier prices that beat the ones after them."""

    def __init__(self, aim: Aim, size: int, significance: float, seed: int) -> None:
        self.aim, self.size, self.significance = aim, size, significance
        self.paths, self.rivals = 0, list[Prices]()
        self._stream, self._renewals = Stream(seed, Purpose.STOP), 0
        self._last_rates, self._last_profits = np.empty(0), np.empty(0)

    def test(
        self,
        prices: Prices,
        policies: Sequence[Policy],
        pool: PathPool,
        learned: float,
        renew: bool,
    ) -> Verdict | None:
        """Judge prices that took `learned` more paths than the last. None means out of time.

        With `renew`, paths that let the search go on give way to fresh ones for the next test.
        """
        profits = kept = self.aim.test(prices, policies, self._keys(self._renewals), pool)
        if len(profits) < self.size:
            return None
        last, level = self._last_profits, self.significance
        least = max(self.aim.least_gain, _LEAST_GAIN_A_PATH * learned * abs(profits.mean()))
        accepted = not len(last) or is_better(profits - least, last, level)
        if accepted and renew:
            kept = self.aim.score(prices, policies, self._keys(self._renewals + 1), pool)
            if len(kept) < self.size:
                return None
            self._renewals += 1
            self.paths += self.size
        has_lost = len(last) and is_better(last, profits, level)
        self.rivals = [Prices(self._last_rates)] if has_lost else []
        self._last_rates, self._last_profits = prices.rates, kept
        self.paths += self.size
        return Verdict(float(profits.mean()), accepted)

    def state(self) -> dict[str, Any]:
        return {
            "test_counts": np.array([self.paths, self._renewals]),
            "tested_rates": self._last_rates,
            "tested_profits": self._last_profits,
            "rival_rates": np.array([rival.rates for rival in self.rivals]),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.paths, self._renewals = state["test_counts"].tolist()
        self._last_rates, self._last_profits = state["tested_rates"], state["tested_profits"]
        self.size = len(self._last_profits) or self.size
        self.rivals = [Prices(rates) for rates in state["rival_rates"]]

    def _keys(self, renewals: int) -> Keys:
        return self._stream.keys(self.size, first=renewals * self.size)
