"""The smooth curves of `fleetsim.demand`, seen as revenue against volume."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled
from fleetsim.demand import best_price, price_for, price_range, responses


class ElasticCurves:
    """Logit, constant-elasticity and power curves through today's price and volume.

    A curve that never reaches zero ends at the top of its range, as a lane's does. What is left
    of its demand there may be carried in part, or not at all.
    """

    def __init__(
        self,
        curve: Ints,
        elasticity: Floats,
        shape: Floats,
        today: tuple[Floats, Floats],
        limits: tuple[Floats, Floats],
    ) -> None:
        self._form = (curve, elasticity, shape)
        self._price, self._volume = today
        self._lowest, self._highest = price_range(*self._form)
        self._last = self._respond(self._highest)[0] * self._volume
        min_price, max_price = limits
        is_capped = max_price < self._highest * self._price
        self.least: Floats = np.where(is_capped, self.volume(np.nan_to_num(max_price)), 0)
        self.most: Floats = self.volume(np.fmax(min_price, 0))
        # No cost is below zero, so it never pays to pass the peak of revenue.
        self.most = self.best_volume(np.zeros(len(curve)))

    def price(self, volume: Floats) -> Floats:
        return self._relative_price(volume) * self._price

    def volume(self, price: Floats) -> Floats:
        volume = self._respond(np.maximum(price / self._price, self._lowest))[0] * self._volume
        return np.where(price > self._highest * self._price, 0, volume)

    def marginal_revenue(self, volume: Floats) -> Floats:
        price = self._relative_price(volume)
        share, slope = self._respond(price)
        # A power curve may stand upright at a price of zero, where only a price limit can put it.
        given_up = np.minimum(share / np.maximum(-slope, 1e-300), 2 * self._highest)
        return np.where(volume < self._last, price, price - given_up) * self._price

    def best_volume(self, unit_cost: Floats) -> Floats:
        cost = unit_cost / self._price
        price = _best_prices(*self._form, cost, self._lowest, self._highest)
        volume = np.where(cost < self._highest, self._respond(price)[0] * self._volume, 0)
        return np.clip(volume, self.least, self.most)

    def _relative_price(self, volume: Floats) -> Floats:
        price = price_for(*self._form, np.maximum(volume, 0) / self._volume)
        # Beyond its whole market a logit curve has no price.
        return np.clip(np.nan_to_num(price), self._lowest, self._highest)

    def _respond(self, price: Floats) -> Floats:
        """Relative volumes, then their slopes."""
        return responses(*self._form, price[None, :])[:, 0]


@compiled
def _best_prices(
    curve: Ints, elasticity: Floats, shape: Floats, cost: Floats, low: Floats, high: Floats
) -> Floats:
    price = np.empty(len(cost))
    for at in range(len(cost)):
        price[at] = best_price(curve[at], elasticity[at], shape[at], cost[at], low[at], high[at])
    return price
