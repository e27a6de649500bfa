"""Expected profit as a function of a vector of rates, for optimisers from outside."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from fleetsim.evaluation import path_profits
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices, Vary, block_limits, block_starts, price_blocks
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream
from policies.learning.training import train
from pricing.stochastic.derivatives.sample_path import DerivativeEstimator, DerivativeMethod


class Objective:
    """Minus the mean profit of a vector of rates, since optimisers minimise.

    The vector has a rate for each block of periods that `vary` makes and each of `lanes` (indices,
    by default all), lanes varying fastest. Other lanes keep `prices`, by default today's. `start`
    is the vector of `prices` and `bounds` are the lanes' limits; a rate outside them counts as the
    nearest one inside.

    Every call plays the same `replications` paths, so one vector always gets one answer. They are
    not the paths of `evaluate`, which should judge the result. Vehicles follow `policy`. Without
    one, a policy is trained once for `prices`, or with `retrain` anew for every vector.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        vary: Vary | None = "lane",
        lanes: Sequence[int] | None = None,
        prices: Prices | None = None,
        policy: Policy | None = None,
        retrain: bool = False,
        replications: int = 100,
        seed: int = 0,
        workers: int | None = None,
    ) -> None:
        if replications < 1:
            raise InputError(f"replications is {replications}; give 1 or more")
        if retrain and policy is not None:
            raise InputError("a given policy cannot be retrained; leave out one of the two")
        base = prices or Prices.today(scenario)
        base.check(scenario)
        self._scenario, self._base, self._vary = scenario, base, vary
        self._seed, self._workers = seed, workers
        self._blocks, self._lanes = price_blocks(scenario, vary), _checked_lanes(lanes, scenario)
        firsts = block_starts(self._blocks)
        low, high = (each[:, self._lanes].ravel() for each in block_limits(scenario, self._blocks))
        self.bounds = Bounds(low, high)
        self.start: Floats = np.clip(base.rates[firsts][:, self._lanes].ravel(), low, high)
        self._policy = None if retrain else policy or self._train(base)
        self._stream, self._draws = Stream(seed, Purpose.SEARCH), 0
        self._keys = self._stream.keys(replications)

    def __call__(self, rates: ArrayLike) -> float:
        prices, policy = self.prices(rates), self.policy(rates)
        return -float(
            path_profits(self._scenario, prices, policy, self._keys, self._workers).mean()
        )

    def gradient(self, rates: ArrayLike, load_value: DerivativeMethod | None = None) -> Floats:
        """An estimate of the expectation's gradient: the mean of the two path derivatives.

        `load_value` is as in `price_derivatives`.
        """
        prices, policy = self.prices(rates), self.policy(rates)
        with PathPool(self._workers) as pool:
            estimator = DerivativeEstimator(self._scenario, self._vary, load_value, pool)
            found = estimator(prices, policy, self._keys)
        return -(found.left + found.right)[:, self._lanes].ravel() / 2

    def prices(self, rates: ArrayLike) -> Prices:
        """The price set that a vector stands for."""
        vector = np.asarray(rates, dtype=float)
        if vector.shape != self.start.shape or np.isnan(vector).any():
            raise InputError(f"give a vector of {len(self.start):,} rates, none of them NaN")
        by_block = np.clip(vector, self.bounds.lb, self.bounds.ub).reshape(-1, len(self._lanes))
        table = self._base.rates.copy()
        table[:, self._lanes] = by_block[self._blocks]
        return Prices(table)

    def policy(self, rates: ArrayLike) -> Policy:
        """The policy under which a vector is scored."""
        return self._policy or self._train(self.prices(rates))

    def resample(self) -> None:
        """Move on to fresh paths, as a stochastic method does between its steps."""
        self._draws += 1
        self._keys = self._stream.keys(len(self._keys), first=self._draws * len(self._keys))

    def _train(self, prices: Prices) -> Policy:
        return train(self._scenario, prices, seed=self._seed, workers=self._workers)


def _checked_lanes(lanes: Sequence[int] | None, scenario: Scenario) -> list[int]:
    every = range(len(scenario.lanes))
    chosen = list(every if lanes is None else lanes)
    if not chosen or len(set(chosen).intersection(every)) < len(chosen):
        raise InputError(f"give lanes as different indices from 0 to {len(every) - 1}")
    return [int(lane) for lane in chosen]
