"""The best sets of tolls met so far, and which of them to search from next.

The optimum is often easier to reach from a slightly worse set than from the best one known. So
each turn *wears* a set down, and those like it by less, until another looks the more promising.
"""

import numpy as np

from fleetsim.arrays import Floats, Ints
from pricing.tolls.incumbent import NOISE
from pricing.tolls.market import Route

_KEPT = 200
# What one turn takes off a set's appeal, as a share of what the average pair could pay at most.
_WEAR = 0.0005
# Two sets share their wear by this factor for each pair that they send on different routes.
_LIKENESS = 0.6


class Elite:
    """Holds one set of tolls for each choice of routes. Wear is counted in shares of the `unit`."""

    def __init__(self, pairs: int, unit: float, random: np.random.Generator) -> None:
        self._wear_of_turn, self._random = _WEAR * unit, random
        self._tolls: dict[int, Floats] = {}
        self._routes = np.zeros((_KEPT, pairs), np.int64)
        self._profit = np.full(_KEPT, -np.inf)
        self._turns, self._wear = np.zeros(_KEPT), np.zeros(_KEPT)

    def offer(self, tolls: Floats, profit: float, routes: list[Route]) -> None:
        """Keep these tolls, in place of the set with the same routes or else of the worst."""
        marks = np.array([hash(route.tolls) for route in routes], np.int64)
        distance = self._distances(marks)
        at = int(distance.argmin())
        if distance[at]:
            # A set that has had turns is judged without its wear, or they would be forgotten.
            at = int(np.where(self._turns, self._profit, self._profit - self._wear).argmin())
            self._turns[at] = 0
            self._wear[at] = self._wear_of_turn * _LIKENESS**distance @ self._turns
        elif profit < self._profit[at] - NOISE:
            return
        self._tolls[at], self._profit[at], self._routes[at] = tolls, profit, marks

    def pick(self) -> tuple[Floats, Floats]:
        """The tolls whose turn it is, and the best of those some way off, to cross them with."""
        at = int((self._profit - self._wear).argmax())
        distance = self._distances(self._routes[at])
        self._turns[at] += 1
        self._wear += self._wear_of_turn * _LIKENESS**distance
        far = distance > self._random.uniform(0, self._routes.shape[1] / 2)
        return self._tolls[at], self._tolls[int(np.where(far, self._profit, -np.inf).argmax())]

    def _distances(self, marks: Ints) -> Ints:
        """For each set, the number of pairs that take another route than these."""
        return np.asarray((self._routes != marks).sum(axis=1))
