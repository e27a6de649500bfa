"""Swaps huge numbers for modest ones that give the same best tolls, when no toll is negative.

A solver's tolerances follow the largest numbers, and blur those a million times smaller. Yet a huge
number seldom matters for its size: it stands for "no route", "no limit" or "never", or every route
of a pair bears it alike.
"""

from dataclasses import replace

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.fields import LARGEST
from pricing.tolls.graph import TollGraph
from pricing.tolls.problem import TollProblem

# Routes this many times dearer than the best saving are worth making cheaper.
_DEAR = 1e3
# Each tier of costs is this many times finer than the last.
_TIER = 100
_ROUNDING = 1 + 1e-12
_ROUNDS = 3


def condense(problem: TollProblem, graph: TollGraph, pairs: Ints) -> TollProblem:
    """The same problem in modest numbers. The volume that it takes from a pair goes toll-free.

    Only the demands listed in `pairs` travel.
    """
    network = _Network(problem, graph, pairs)
    arcs, levels = problem.arcs, problem.levels
    cost, volume, capacity = arcs.cost, problem.demands.volume.copy(), levels.capacity
    # Less volume pays for fewer levels, which carry less volume and leave smaller savings.
    for _ in range(_ROUNDS):
        cost = network.modest_costs(cost, capacity)
        most = float(volume[pairs] @ network.savings(cost, arcs.operating_cost))
        capacity = np.where(levels.fixed_cost > most, 0, capacity)
        volume[pairs] = network.volumes_within_reach(cost, capacity)
    return replace(
        problem,
        arcs=replace(arcs, cost=cost),
        demands=replace(problem.demands, volume=volume),
        levels=replace(
            levels, capacity=capacity, fixed_cost=np.minimum(levels.fixed_cost, 2 * most)
        ),
    )


class _Network:
    def __init__(self, problem: TollProblem, graph: TollGraph, pairs: Ints) -> None:
        self._problem, self._graph = problem, graph
        self._origin = problem.demands.origin[pairs]
        self._destination = problem.demands.destination[pairs]
        self._volume = problem.demands.volume[pairs]

    def cheapest(self, cost: Floats, tolls: Floats | float) -> Floats:
        weights = cost + np.where(self._problem.arcs.tolled, tolls, 0)
        return self._graph.between(weights, self._origin, self._destination)

    def savings(self, cost: Floats, tolls: Floats | float) -> Floats:
        """What the tolled arcs save each pair."""
        return self.cheapest(cost, np.inf) - self.cheapest(cost, tolls)

    def _largest(self, capacity: Floats) -> Floats:
        """The most that each arc can be built to carry."""
        largest, on_arc = np.full(len(self._problem.arcs), np.inf), self._problem.levels.arc
        largest[on_arc] = 0
        np.maximum.at(largest, on_arc, capacity)
        return largest

    def modest_costs(self, cost: Floats, capacity: Floats) -> Floats:
        """Shrink the costs a tier at a time, for as long as they dwarf the savings."""
        # An arc that can carry nothing should not seem to save anything.
        dearest = self.cheapest(cost, np.inf).max(initial=0)
        cost = np.where(self._largest(capacity) > 0, cost, min(2 * dearest, LARGEST))
        spacing, finest = cost.max(), np.diff(np.union1d(cost, 0)).min(initial=np.inf)
        while (spacing := spacing / _TIER) > finest:
            dearest = self.cheapest(cost, np.inf).max(initial=0)
            if dearest <= _DEAR * self.savings(cost, 0).max(initial=0):
                break
            # Multiples of the first grain add up without rounding. Those of the second keep
            # sums such as 1e12 + 2e12 = 3e12, where small amounts come on top of each.
            exact = np.spacing(cost.max() * self._graph.size)
            for grain in (exact, 10 ** np.floor(np.log10(spacing))):
                if (shrunk := self._shrunk(cost, spacing, grain)) is not None:
                    cost = shrunk
                    break
        return cost

    def _shrunk(self, cost: Floats, spacing: float, grain: float) -> Floats | None:
        """Split each cost into a bulk, shared by all costs near it, and a rest; shrink the bulks.

        A route with more bulk than it needs stays too dear whatever its rest, and between the
        others only the rest decides. That holds if no toll-free route has more bulk than it needs.
        """
        graph = self._graph
        values, at = np.unique(np.append(cost, 0), return_inverse=True)
        lowest = np.maximum.accumulate(np.where(np.diff(values, prepend=0) > spacing, values, 0))
        bulk = (lowest // grain * grain)[at[:-1]]
        if self.savings(bulk, 0).any():
            return None
        distance = graph.distances(bulk, np.unique(self._origin))
        with np.errstate(invalid="ignore"):
            detour = distance[:, graph.tail] + bulk - distance[:, graph.head]
        least_detour = detour[detour > 0].min(initial=bulk[bulk > 0].min(initial=np.inf))
        rest = cost - bulk
        longest_rest = np.sort(rest)[-graph.size :].sum()
        if not 0 < 4 * longest_rest < least_detour < np.inf:
            return None
        return np.asarray(rest + bulk * 2 ** np.ceil(np.log2(2 * longest_rest / least_detour)))

    def volumes_within_reach(self, cost: Floats, capacity: Floats) -> Floats:
        """A pair that gains only by arcs with capacities need have no more volume than shows that
        they cannot carry it all. One that cannot gain at all need have no more than any other."""
        largest = self._largest(capacity)
        limited = np.isfinite(largest)
        unhindered = self.savings(cost, np.where(limited, np.inf, 0)) > 0
        graph = self._graph
        before = graph.distances(cost, self._origin)[:, graph.tail[limited]]
        after = graph.reversed().distances(cost, self._destination)[:, graph.head[limited]]
        of_use = before + cost[limited] + after <= self.cheapest(cost, np.inf)[:, None] * _ROUNDING
        reach = np.where(unhindered, np.inf, 2 * (of_use @ largest[limited]))
        gains = self.savings(cost, np.where(largest > 0, 0, np.inf)) > 0
        volume = np.minimum(self._volume, reach)
        return np.where(gains, volume, np.minimum(self._volume, volume[gains].max(initial=0) or 1))
