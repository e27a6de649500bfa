"""What a search climbs: expected profit in one scenario, or a blend of several cases of it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.horizon import Horizon
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.settling import Replications
from fleetsim.streams import Keys
from fleetsim.tallies import PROFIT

# A search measures `slopes[case, kind, block, lane]`. The kinds are the derivative of profit by the
# price, the curvature that turns it into a step, and the derivative of the refusal costs.
DERIVATIVE, CURVATURE, REFUSALS = range(3)
# No search can see how many refusals one more load brings in the end, so it takes this many. That
# need only point the right way, since a measured loss of cash decides how much it counts.
MARGINAL_REFUSALS = 0.3


def blank_slopes(cases: int, shape: tuple[int, ...]) -> Floats:
    return np.zeros((cases, 3, *shape))


class Aim:
    """Expected profit in one scenario. A search runs a fleet for each of its `scenarios`.

    A test counts as a gain only beyond `least_gain`.
    """

    least_gain = 0.0

    def __init__(self, *scenarios: Scenario, warm_up: int | None = None) -> None:
        self.scenarios, self.warm_up = scenarios, warm_up

    def blend(self, slopes: Floats) -> tuple[Floats, Floats]:
        """The derivative and the curvature to step by."""
        return slopes[0, DERIVATIVE], slopes[0, CURVATURE]

    def observe(
        self, slopes: Floats, share: float, money: Floats | float = 1.0, rate: Floats | float = 1.0
    ) -> None:
        """Take in a step's slopes, which have this `share` in the search's averages.

        By lane, `money` and `rate` are what a unit of the slopes' profit and price stand for.
        """

    def score(
        self, prices: Prices, policies: Sequence[Policy], keys: Keys, pool: PathPool
    ) -> Floats:
        """What these prices score on each path, given a policy for each scenario.

        Where time runs out, there are fewer scores than keys.
        """
        played = Replications(pool.paths(self.scenarios[0], prices, policies[0]), keys)
        warm_up = Horizon.of(self.scenarios[0], self.warm_up).warm_up
        return played.tallies(warm_up, len(keys))[:, PROFIT]

    def test(
        self, prices: Prices, policies: Sequence[Policy], keys: Keys, pool: PathPool
    ) -> Floats:
        """`score`, from which the aim may also learn."""
        return self.score(prices, policies, keys, pool)

    def state(self) -> dict[str, Any]:
        return {}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Carry on from a `state`."""


def states_by_case(states: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The cases' states as one, for a checkpoint."""
    return {
        _prefix(case) + name: value
        for case, state in enumerate(states)
        for name, value in state.items()
    }


def state_of_case(state: Mapping[str, Any], case: int) -> dict[str, Any]:
    prefix = _prefix(case)
    return {name.removeprefix(prefix): state[name] for name in state if name.startswith(prefix)}


def _prefix(case: int) -> str:
    return f"case_{case}_" if case else ""
