"""Branch and bound over boxes of tolls: a proof for small networks, and else perhaps a bound."""

import math
from collections.abc import Callable

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.robust.history import TIE
from pricing.robust.network.model import NetworkModel

GAP = 1e-6
"""Tolls count as optimal once no others can earn this share more."""
MOST_BOXES = 200_000
# In surpluses of one path in one observation, for pairs that choose among paths.
MOST_WORK = 2e8
# Without a price list, tolls lie on a lattice so fine that it costs far less than the gap.
_LATTICE = 2**40


def prove(
    model: NetworkModel, tolls: Floats, prices: Floats | None, highest: float
) -> tuple[Floats, float]:
    """These tolls or better ones, and the most that any can earn, which may be unknown: infinite.

    Without a price list, no toll need be above `highest`. Where a pair chooses among tolled paths,
    little can be said of a whole box, so only a list that can be tried in full gives a proof.
    """
    work = sum(pair.size for pair in model.pairs if pair.has_choice)
    if prices is None:
        if work:
            return tolls, math.inf
        step = highest / _LATTICE
        return _bisect(model, tolls, _LATTICE, lambda places: np.asarray(places * step))
    if work and len(prices) ** len(tolls) > min(MOST_BOXES, MOST_WORK / work) / 2:
        return tolls, math.inf
    return _bisect(model, tolls, len(prices) - 1, lambda places: prices[places])


def _bisect(
    model: NetworkModel, tolls: Floats, last: int, tolls_at: Callable[[Ints], Floats]
) -> tuple[Floats, float]:
    """Halve every box of places, from 0 to `last` on each arc, that might hold better tolls."""
    best, boxes = float(model.revenue(tolls[None])[0]), 0
    low, high = np.zeros((1, len(tolls)), dtype=np.int64), np.full((1, len(tolls)), last)
    while True:
        boxes += len(low)
        middle = (low + high) // 2
        revenue = model.revenue(tolls_at(middle))
        if revenue.max() > best * (1 + TIE):
            tolls, best = tolls_at(middle[revenue.argmax()]), float(revenue.max())
        bounds = model.most_revenue(tolls_at(low), tolls_at(high))
        is_open = (bounds > best * (1 + GAP)) & (low < high).any(axis=1)
        if not is_open.any():
            return tolls, best
        if boxes + 2 * is_open.sum() > MOST_BOXES:
            return tolls, float(bounds[is_open].max())
        low, middle, high = low[is_open], middle[is_open], high[is_open]
        widest = np.arange(len(tolls)) == (high - low).argmax(axis=1)[:, None]
        low = np.vstack([low, np.where(widest, middle + 1, low)])
        high = np.vstack([np.where(widest, middle, high), high])
