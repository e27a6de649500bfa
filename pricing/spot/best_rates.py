"""Each lane's best rate at any cost of a load, and the cost at which a given rate is best."""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.terms import Terms
from policies.bounds.fluid_dual import LaneCurves, best_prices

_KNOTS = 49
# Rates are handed back to four decimals, so this near is the same rate.
_SAME_RATE = 1e-4


class BestRates(NamedTuple):
    """`rates[lane]` are best at costs in even steps across `cost_range[lane]`.

    Where demand varies by period, both are by period first.
    """

    cost_range: Floats
    rates: Floats

    @classmethod
    def of(cls, scenario: Scenario, fixed: Prices) -> "BestRates":
        """A lane whose best rate does not rise smoothly with its cost stays at its fixed rate."""
        terms = scenario.terms
        if not terms.demand_varies:
            return cls._on(terms.at(0), fixed.rates.mean(axis=0))
        each = [cls._on(terms.at(period), rates) for period, rates in enumerate(fixed.rates)]
        return cls(*map(np.array, zip(*each, strict=True)))

    @classmethod
    def _on(cls, terms: Terms, fixed: Floats) -> "BestRates":
        curves, limits = LaneCurves.on(terms), np.array(terms.limits)
        volume, slope = terms.response(limits)
        # A rate is best where a load costs its marginal revenue.
        with np.errstate(all="ignore"):
            marginal = np.where(slope < 0, limits + volume / slope, -np.inf)
        least, most = np.maximum(marginal / terms.rate, -1.0)
        is_held = most <= least + 1e-9
        costs = np.linspace(least, np.where(is_held, least + 1, most), _KNOTS)
        rates = np.clip(best_prices(curves, np.ascontiguousarray(costs)) * terms.rate, *limits)
        rates[:, is_held] = np.clip(fixed, *limits)[is_held]
        return cls(
            np.ascontiguousarray((costs[[0, -1]] * curves.revenue).T),
            np.ascontiguousarray(np.maximum.accumulate(rates).T),
        )

    def costs_for(self, rates: Floats) -> tuple[Floats, Floats]:
        """The least and the most cost at which each of these rates, by period and lane, is best.

        They differ at the kink of a curve, and are endless at a limit.
        """
        if self.rates.ndim > 2:
            by_period = zip(self.cost_range, self.rates, rates, strict=True)
            each = [BestRates(span, best).costs_for(row[None]) for span, best, row in by_period]
            least, most = np.concatenate(each, axis=1)
            return least, most
        least, most = np.empty((2, *rates.shape))
        for lane, (span, best) in enumerate(zip(self.cost_range, self.rates, strict=True)):
            costs, asked = np.linspace(span[0], span[1], len(best)), rates[:, lane]
            least[:, lane] = np.interp(asked - _SAME_RATE, best, costs, left=-np.inf)
            most[:, lane] = np.interp(asked + _SAME_RATE, best, costs, right=np.inf)
        return least, most
