"""The best rate for a haul that is not a lane, on the curve and limits of a typical one."""

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.demand import responses
from fleetsim.scenario import Scenario
from policies.bounds.fluid_dual import LaneCurves, best_prices
from pricing.stochastic.hedging.cases import Range, cases_over

# A hedged price is the best of this many, at a cost that is rounded to this many decimals.
_PRICES_TRIED, _COST_DECIMALS = 1001, 3
_EVERY = slice(None)


def typical_best_price(
    scenario: Scenario, costs: Floats, hedge: Range | None, periods: slice = _EVERY
) -> Floats:
    """The best price at each cost, both relative to the going rate, for a haul in these `periods`.

    A hedged price earns most on average, among those that earn the going rate's profit or more in
    every case of the range.
    """
    typical = _typical(scenario, periods)
    curve = _curve(scenario, typical)
    if hedge is None:
        return np.asarray(best_prices(curve, np.ascontiguousarray(costs[:, None]))[:, 0])
    cases, limits = cases_over(scenario, hedge), (curve.low.item(), curve.high.item())
    # The going rate comes first, so that it wins a tie.
    prices = np.append(np.clip(1.0, *limits), np.linspace(*limits, _PRICES_TRIED))
    curves = (_curve(case.scenario, typical) for case in cases)
    forms = ((each.curve[0], each.elasticity[0], each.shape[0]) for each in curves)
    column = np.ascontiguousarray(prices[:, None])
    volumes = np.array([responses(*form, column)[0, :, 0] for form in forms])
    weights = np.array([case.weight for case in cases])

    def best(cost: float) -> float:
        profits = volumes * (prices - cost)
        is_safe = (profits >= profits[:, :1]).all(axis=0)
        return float(prices[np.where(is_safe, weights @ profits, -np.inf).argmax()])

    distinct, at = np.unique(costs.round(_COST_DECIMALS), return_inverse=True)
    return np.asarray(np.array([best(cost) for cost in distinct])[at])


def _typical(scenario: Scenario, periods: slice) -> tuple[int, int]:
    """The period and the lane whose elasticity is the median."""
    rows = np.arange(scenario.periods)[periods][: None if scenario.terms.demand_varies else 1]
    elasticity = np.broadcast_to(scenario.terms.elasticity, scenario.loads.shape)[rows].ravel()
    order = np.lexsort((np.tile(scenario.loads.sum(axis=0), len(rows)), elasticity))
    row, lane = divmod(int(order[len(order) // 2]), len(scenario.lanes))
    return int(rows[row]), lane


def _curve(scenario: Scenario, typical: tuple[int, int]) -> LaneCurves:
    period, lane = typical
    return LaneCurves.on(scenario.terms.of_loads(period, np.array([lane])))
