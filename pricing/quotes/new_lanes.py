"""The best rate for a haul that is not a lane, on the curve and limits of a typical one."""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.demand import responses
from fleetsim.scenario import Scenario
from policies.bounds.fluid_dual import LaneCurves, best_prices
from pricing.stochastic.hedging.cases import Range, cases_over

# A hedged price is the best of this many, at a cost that is rounded to this many decimals.
_PRICES_TRIED, _COST_DECIMALS = 1001, 3


def typical_best_price(scenario: Scenario, costs: Floats, hedge: Range | None) -> Floats:
    """The best price at each cost, both relative to the going rate.

    A hedged price earns most on average, among those that earn the going rate's profit or more in
    every case of the range.
    """
    by_elasticity = np.lexsort((scenario.loads.sum(axis=0), scenario.lanes.elasticity))
    typical = int(by_elasticity[len(by_elasticity) // 2])
    curve = _curve(scenario, typical)
    if hedge is None:
        return np.asarray(best_prices(curve, np.ascontiguousarray(costs[:, None]))[:, 0])
    cases, limits = cases_over(scenario, hedge), (curve.low[0], curve.high[0])
    # The going rate comes first, so that it wins a tie.
    prices = np.append(np.clip(1.0, *limits), np.linspace(*limits, _PRICES_TRIED))
    curves = (_curve(case.scenario, typical) for case in cases)
    column = np.ascontiguousarray(prices[:, None])
    volumes = np.array([responses(*each[:3], column)[0, :, 0] for each in curves])
    weights = np.array([case.weight for case in cases])

    def best(cost: float) -> float:
        profits = volumes * (prices - cost)
        is_safe = (profits >= profits[:, :1]).all(axis=0)
        return float(prices[np.where(is_safe, weights @ profits, -np.inf).argmax()])

    distinct, at = np.unique(costs.round(_COST_DECIMALS), return_inverse=True)
    return np.asarray(np.array([best(cost) for cost in distinct])[at])


def _curve(scenario: Scenario, lane: int) -> LaneCurves:
    return LaneCurves._make(np.array(field[[lane]]) for field in LaneCurves.of(scenario))
