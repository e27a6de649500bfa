"""The most that a lane can earn when each load costs it so much, as a table that never understates.

That profit is convex in the cost, so the chords between exact values lie above it. Each chord is
the profit of one offer, `income − volume × cost`, and no allowed rate beats the best offer at any
cost. The bounds choose among the offers, so they need no grid of rates. Costs, volumes and incomes
are relative to today's rate and volume.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled_in_place, inlined
from fleetsim.demand import best_price, response
from policies.bounds.fluid_dual import LaneCurves

INCOME, VOLUME = 0, 1
_MOST_OFFERS, _FEWEST_OFFERS = 128, 32
_TABLE_OFFERS = 4_000_000
# The chords are shortest around this cost, and the outer two reach as good as for ever.
_USUAL_COST = 0.6
_FAR = 1e12


class LaneProfits(NamedTuple):
    """`offers[form[period, lane], k]` is the best offer between `costs[k]` and `costs[k + 1]`.

    As in `LaneCurves`, one row may stand for all periods.
    """

    form: Ints
    """Lanes with the same curve and limits share their offers."""
    costs: Floats
    offers: Floats
    least: Floats
    """By period and lane, the volume at the highest allowed rate."""

    @classmethod
    def of(cls, curves: LaneCurves) -> "LaneProfits":
        forms, form = curves.forms()
        count = int(np.clip(_TABLE_OFFERS // len(forms), _FEWEST_OFFERS, _MOST_OFFERS))
        even = np.linspace(-1, 1, count + 1)[1:-1]
        costs = np.concatenate([[-_FAR], _USUAL_COST + even / (1 - np.abs(even)), [_FAR]])
        offers, least = np.empty((len(forms), count, 2)), np.empty(len(forms))
        _draw_chords(forms, costs, offers, least)
        return cls(form, costs, offers, least[form])

    def best_offers(self, costs: Floats) -> tuple[Floats, Floats]:
        """The income and the volume of the best offer at rows of costs, a column per lane."""
        best = self.offers[self.form, np.searchsorted(self.costs[1:-1], costs)]
        return best[..., INCOME], best[..., VOLUME]


@inlined
def offer_at(cost: float, count: int) -> int:
    """Which of `count` offers is best at this cost."""
    above = cost - _USUAL_COST
    return min(count - 1, int((above / (1 + abs(above)) + 1) * (0.5 * count)))


@compiled_in_place
def _draw_chords(forms: Floats, costs: Floats, offers: Floats, least: Floats) -> None:
    for row in range(len(forms)):
        curve, elasticity, shape = int(forms[row, 0]), forms[row, 1], forms[row, 2]
        low, high, before = forms[row, 3], forms[row, 4], 0.0
        for knot in range(len(costs)):
            price = best_price(curve, elasticity, shape, costs[knot], low, high)
            least[row] = response(curve, elasticity, shape, price)[0]
            profit = least[row] * (price - costs[knot])
            if knot > 0:
                volume = max(0.0, (before - profit) / (costs[knot] - costs[knot - 1]))
                offers[row, knot - 1, VOLUME] = volume
                # The far ends would lose the income to rounding.
                if knot == 1:
                    offers[row, 0, INCOME] = profit + volume * costs[1]
                else:
                    offers[row, knot - 1, INCOME] = before + volume * costs[knot - 1]
            before = profit
