"""A quick, rough solution, whose only job is to find the paths that the exact master needs.

This is the method of multipliers. Overloading an arc is allowed at a charge that rises with the
load, and each pair in turn moves flow to its cheapest path and resets its volume, as in traffic
assignment. Hundreds of such sweeps take less time than one solve of the master.

The sweeps know only lines, so each round replaces a curve by its tangent at the present charges.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints, frozen
from fleetsim.compiled import compiled
from pricing.routing.arcs import RoutingArcs, Tiers
from pricing.routing.demands import RoutingDemands
from pricing.routing.graph import Routes
from pricing.routing.lines import KinkedLines
from pricing.routing.paths import PathPool, cheapest_paths
from pricing.routing.problem import RoutingProblem
from pricing.status import Clock

ROUNDS = 60
_SWEEPS = 20
_NEARLY_CHEAPEST = 1e-2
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
    """Flows and charges that approach the optimum, and the paths that they call for.

    With `volumes`, prices are left out of it: the question is only how to route those.
    """

    def __init__(self, pool: PathPool, volumes: Floats | None = None) -> None:
        curves = pool.problem.demands.curves
        self._pool = pool
        self._follows_curves = volumes is None and curves.curved.any()
        self._curves = curves.lines
        if volumes is not None:
            fixed = frozen(volumes)
            self._curves = curves.lines_at_volume(fixed)._replace(least=fixed, most=fixed)
        self.flow = np.zeros(len(pool))
        self.charge = np.zeros(len(pool.problem.arcs))

    def improve(self) -> None:
        """Sweep over all pairs a few times, on the paths now in the pool."""
        pool, problem = self._pool, self._pool.problem
        self.flow = pool.padded(self.flow)
        if self._follows_curves:
            self._curves = problem.demands.curves.lines_at_cost(pool.lowest_costs(self.charge))
        stiffness = self._stiffness()
        paths = _Paths(pool.first, pool.arcs, pool.cost, pool.along(np.add, stiffness), self.flow)
        arcs = _Arcs(pool.load(self.flow), self.charge.copy(), self.charge, stiffness)
        by_pair = np.argsort(pool.pair, kind="stable")
        first = np.searchsorted(pool.pair[by_pair], np.arange(len(problem.demands) + 1))
        _sweep(self._curves, problem.tiers, paths, arcs, by_pair, first)

    def add_paths(self, routes: Routes) -> int:
        """Add the `routes` that are worth using at the present charges, and return how many."""
        return self._pool.add_cheaper(routes, self._cost_to_beat() * (1 - 1e-9))

    def settle(self, clock: Clock) -> None:
        """Improve and add paths for as long as there are any to add, within reason."""
        problem = self._pool.problem
        for _ in range(ROUNDS):
            self.improve()
            if clock.expired or not self.add_paths(problem.routes(problem.arcs.cost + self.charge)):
                return

    def promising(self) -> Bools:
        """The paths that are in use, or nearly as cheap as those that are."""
        pool = self._pool
        unit_costs = pool.cost + pool.along(np.add, self.charge)
        close = unit_costs <= self._cost_to_beat()[pool.pair] * (1 + _NEARLY_CHEAPEST)
        return close | (pool.padded(self.flow) > 0)

    def _cost_to_beat(self) -> Floats:
        """Each pair's cheapest path so far or, if it may ship nothing, what a unit can earn."""
        top_price = self._pool.problem.demands.curves.top_price
        earned = np.where(self._curves.least > 0, np.inf, top_price)
        return np.minimum(earned, self._pool.lowest_costs(self.charge))

    def _stiffness(self) -> Floats:
        """The rise in an arc's charge for a unit of overload: about what would drive it away."""
        give = self._pool.load(1 / (2 * self._curves.slope[self._pool.pair]))
        return _STIFFNESS / np.where(give > 0, give, np.inf)


def compile_loops(problem: RoutingProblem) -> None:
    """Run the compiled loops that a problem needs, so that a first run's pause is off the clock."""
    # The direct arc is too slow for a pair with limits, which sets off their search.
    tail, head, one = np.array([0, 0]), np.array([1, 1]), np.ones(1)
    max_time = one if problem.limits.limited.any() else one * np.nan
    tiny = RoutingProblem(
        ("from", "to"),
        RoutingArcs(tail, head, np.array([0.0, 1]), time=np.array([2.0, 1])),
        RoutingDemands(tail[:1], head[:1], one, one, max_time=max_time),
    )
    WarmStart(cheapest_paths(tiny)).improve()
    problem.demands.curves.best_volume(np.zeros(len(problem.demands)))


@compiled
def _sweep(
    curves: KinkedLines,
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

    for _ in range(_SWEEPS):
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
        # Assigning to a slice would take seconds to compile, for the sake of its error message.
        for arc in range(len(arcs.load)):
            arcs.multiplier[arc] = arcs.charge[arc]
