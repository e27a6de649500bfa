"""What one more load is worth under any policy, from paths that are each played only once.

For Poisson loads `D` of mean `λ` and any profit `F`, `E[F(D + 1) − F(D)] = Cov(D, F) / λ`: the
likelihood ratio (Glynn, 1990). With the whole profit as `F` that is nearly all noise, so it is
taken of the origin's surplus, and the effect on other markets is pooled over the origin's lanes.

A rate also changes what the policy decides about the loads that do come. That effect is found
by showing the policy the same states again, with each rate nudged up or down at random.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.horizon import Horizon
from pricing.stochastic.given_policy.market_values import MarketValues
from pricing.stochastic.given_policy.played_paths import PlayedPaths
from pricing.stochastic.given_policy.surpluses import Surpluses
from pricing.stochastic.given_policy.value_learning import FEW_LOADS

# A smaller nudge changes too few decisions to measure, and a larger one blurs where they change.
NUDGE = 0.06


class LaneEffects(NamedTuple):
    """By period and lane: the loads hauled, and the profit that one more on offer would add.

    `sway` is the profit per unit of rate that comes of changing the policy's decisions.
    """

    taken: Floats
    worth: Floats
    sway: Floats


def lane_effects(paths: PlayedPaths, values: MarketValues) -> LaneEffects:
    """The values must come from other paths. A lane with few loads here leans on them."""
    seen, scenario, offers = Surpluses(paths, values), paths.scenario, paths.offers
    rates, share = paths.prices.rates, values.share
    means = scenario.mean_loads(rates)
    loads = seen.cycles * means

    def per_load(amounts: Floats) -> Floats:
        return np.asarray(seen.by_lane(amounts) / (loads + FEW_LOADS))

    taken = means * (share + per_load(offers.taken - offers.offered * share[seen.cells]))
    nearby = per_load(offers.offered * seen.at_origins(seen.nearby))
    unexpected = nearby + share * values.elsewhere[:, scenario.lanes.origin]
    missed = per_load(offers.offered * seen.whole[offers.path, offers.time]) - unexpected
    by_period = (seen.whole**2).mean(axis=0).reshape(-1, scenario.periods)
    noise = by_period[Horizon.of(scenario).warm_up :].mean(axis=0)[:, None]
    unexpected += _beyond_noise(missed, noise * loads / (loads + FEW_LOADS) ** 2, loads)
    # A decision is put down to the nudges of the lanes on which it changed.
    swayed = per_load(offers.nudge * (offers.swayed != 0) * seen.at_origins(seen.swayed))
    sway = means * swayed / np.maximum(paths.nudge * rates, 1e-9)
    return LaneEffects(taken, seen.expected_gains + unexpected - scenario.refusal_costs, sway)


def _beyond_noise(estimates: Floats, variances: Floats, weights: Floats) -> Floats:
    """Estimates shrunk by the share of their spread that is noise (James and Stein, 1961).

    Whatever the pooling misses thus comes back in as the paths grow in number.
    """
    spread, noise = (weights * estimates**2).sum(), (weights * variances).sum()
    return np.asarray(estimates * (1 - noise / spread if spread > noise else 0.0))
