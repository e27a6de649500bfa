"""Each lane's best rate at any cost of a load, and the cost at which a given rate is best."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.bounds.fluid_dual import LaneCurves, best_prices

_KNOTS = 49
# Rates are handed back to four decimals, so this near is the same rate.
_SAME_RATE = 1e-4


class BestRates(NamedTuple):
    """`rates[lane]` are best at costs in even steps across `cost_range[lane]`."""

    cost_range: Floats
    rates: Floats

    @classmethod
    def of(cls, scenario: Scenario, fixed: Prices) -> "BestRates":
        """A lane whose best rate does not rise smoothly with its cost stays at its fixed rate."""
        lanes, curves = scenario.lanes, LaneCurves.of(scenario)
        limits = np.array(lanes.limits)
        volume, slope = lanes.response(limits)
        # A rate is best where a load costs its marginal revenue.
        with np.errstate(all="ignore"):
            marginal = np.where(slope < 0, limits + volume / slope, -np.inf)
        least, most = np.maximum(marginal / lanes.rate, -1.0)
        is_held = most <= least + 1e-9
        costs = np.linspace(least, np.where(is_held, least + 1, most), _KNOTS)
        rates = np.clip(best_prices(curves, np.ascontiguousarray(costs)) * lanes.rate, *limits)
        rates[:, is_held] = np.clip(fixed.rates.mean(axis=0), *limits)[is_held]
        return cls(
            np.ascontiguousarray((costs[[0, -1]] * curves.revenue).T),
            np.ascontiguousarray(np.maximum.accumulate(rates).T),
        )

    def costs_for(self, rates: Floats) -> tuple[Floats, Floats]:
        """The least and the most cost at which each of these rates, by period and lane, is best.

        They differ at the kink of a curve, and are endless at a limit.
        """
        least, most = np.empty((2, *rates.shape))
        for lane, (span, best) in enumerate(zip(self.cost_range, self.rates, strict=True)):
            costs, asked = np.linspace(span[0], span[1], len(best)), rates[:, lane]
            least[:, lane] = np.interp(asked - _SAME_RATE, best, costs, left=-np.inf)
            most[:, lane] = np.interp(asked + _SAME_RATE, best, costs, right=np.inf)
        return least, most
