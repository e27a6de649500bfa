"""A quick, rough solution, whose only job is to find the paths that the exact master needs.

This is the method of multipliers. Overloading an arc is allowed at a charge that rises with the
load, and each pair in turn moves flow to its cheapest path and resets its volume, as in traffic
assignment. Hundreds of such sweeps take less time than one solve of the master.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled
from pricing.routing.arcs import Tiers
from pricing.routing.demands import Curves
from pricing.routing.paths import PathPool

_STIFFNESS = 3.0
"""Anything from 1 to 10 does about as well."""


class _Paths(NamedTuple):
    first: Ints
    arcs: Ints
    cost: Floats
    stiffness: Floats
    flow: Floats


class _Arcs(NamedTuple):
    load: Floats
    charge: Floats
    multiplier: Floats
    stiffness: Floats


class WarmStart:
    """Flows and charges that approach the optimum as `improve` is called."""

    def __init__(self, pool: PathPool) -> None:
        self._pool = pool
        self.flow = np.zeros(len(pool))
        self.charge = np.zeros(len(pool.problem.arcs))

    def improve(self, sweeps: int) -> None:
        """Sweep over all pairs so many times, on the paths now in the pool."""
        pool, problem = self._pool, self._pool.problem
        self.flow = pool.padded(self.flow)
        stiffness = self._stiffness()
        paths = _Paths(pool.first, pool.arcs, pool.cost, pool.along(np.add, stiffness), self.flow)
        arcs = _Arcs(pool.load(self.flow), self.charge.copy(), self.charge, stiffness)
        by_pair = np.argsort(pool.pair, kind="stable")
        first = np.searchsorted(pool.pair[by_pair], np.arange(len(problem.demands) + 1))
        _sweep(sweeps, problem.demands.curves, problem.tiers, paths, arcs, by_pair, first)

    def _stiffness(self) -> Floats:
        """The rise in an arc's charge for a unit of overload: about what would drive it away."""
        pool = self._pool
        give = pool.load(1 / (2 * pool.problem.demands.slope[pool.pair]))
        return _STIFFNESS / np.where(give > 0, give, np.inf)


@compiled
def _sweep(
    sweeps: int,
    curves: Curves,
    tiers: Tiers,
    paths: _Paths,
    arcs: _Arcs,
    by_pair: Ints,
    first: Ints,
) -> None:
    """The steps are closures, which Numba inlines: passing so many arrays on would be slow."""

    def recharge(arc: int) -> None:
        multiplier, stiffness = arcs.multiplier[arc], arcs.stiffness[arc]
        pressed = multiplier + stiffness * (arcs.load[arc] - tiers.free[arc])
        for tier in range(tiers.first[arc], tiers.first[arc + 1]):
            if pressed > tiers.premium[tier]:
                pressed = max(tiers.premium[tier], pressed - stiffness * tiers.width[tier])
        arcs.charge[arc] = pressed if pressed > 0 else 0.0

    def unit_cost(path: int) -> float:
        cost: float = paths.cost[path]
        for slot in range(paths.first[path], paths.first[path + 1]):
            cost += arcs.charge[paths.arcs[slot]]
        return cost

    def send(path: int, amount: float) -> None:
        paths.flow[path] += amount
        for slot in range(paths.first[path], paths.first[path + 1]):
            arcs.load[paths.arcs[slot]] += amount
            recharge(paths.arcs[slot])

    def best_volume(pair: int, volume: float, path: int) -> float:
        stiffness = paths.stiffness[path]
        base = unit_cost(path) - stiffness * volume
        early = (curves.intercept[pair] - base) / (2 * curves.slope[pair] + stiffness)
        late = (curves.late_intercept[pair] - base) / (2 * curves.late_slope[pair] + stiffness)
        best = min(early, max(curves.kink[pair], late), curves.most[pair])
        return float(max(best, curves.least[pair]))

    for _ in range(sweeps):
        for arc in range(len(arcs.load)):
            recharge(arc)
        for pair in range(len(first) - 1):
            cheapest, lowest, volume = -1, np.inf, 0.0
            for slot in range(first[pair], first[pair + 1]):
                path = by_pair[slot]
                volume += paths.flow[path]
                cost = unit_cost(path)
                if cost < lowest:
                    cheapest, lowest = path, cost
            if cheapest < 0:
                continue
            for slot in range(first[pair], first[pair + 1]):
                path = by_pair[slot]
                if path != cheapest and paths.flow[path] > 0:
                    saving = max(0.0, unit_cost(path) - unit_cost(cheapest))
                    stiffness = paths.stiffness[path] + paths.stiffness[cheapest]
                    moved = min(paths.flow[path], saving / stiffness)
                    send(path, -moved)
                    send(cheapest, moved)
            send(cheapest, max(best_volume(pair, volume, cheapest) - volume, -paths.flow[cheapest]))
        arcs.multiplier[:] = arcs.charge
