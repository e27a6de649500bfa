"""The paths that column generation has found so far."""

from collections.abc import Iterable
from itertools import chain, compress

import numpy as np
from scipy.sparse import csc_array

from fleetsim.arrays import Bools, Floats, Ints
from pricing.routing.graph import Routes
from pricing.routing.problem import RoutingProblem

Path = tuple[int, tuple[int, ...]]
"""A pair, and the arcs from its origin to its destination."""


class PathPool:
    """A list of distinct paths that only grows, so that a path keeps its index.

    Path `p` serves `pair[p]` over `arcs[first[p]:first[p + 1]]`, at a plain cost of `cost[p]`.
    """

    def __init__(self, problem: RoutingProblem, paths: Iterable[Path] = ()) -> None:
        self.problem = problem
        self.index: dict[Path, int] = {}
        self.pair: Ints = np.zeros(0, np.int64)
        self.first: Ints = np.zeros(1, np.int64)
        self.arcs: Ints = np.zeros(0, np.int64)
        self.cost: Floats = np.zeros(0)
        self.add(paths)

    def __len__(self) -> int:
        return len(self.pair)

    def add(self, paths: Iterable[Path]) -> int:
        """Add the paths that are new, and return how many there were."""
        new = [path for path in dict.fromkeys(paths) if path not in self.index]
        if not new:
            return 0
        arcs = np.fromiter(chain.from_iterable(arcs for _, arcs in new), np.int64)
        first = np.cumsum([0] + [len(arcs) for _, arcs in new])
        cost = np.add.reduceat(self.problem.arcs.cost[arcs], first[:-1])
        places = {path: len(self) + place for place, path in enumerate(new)}
        # All at once, so that Ctrl-C leaves a pool from which a plan can be read.
        self.pair, self.first, self.arcs, self.cost = (
            np.append(self.pair, [pair for pair, _ in new]),
            np.append(self.first, self.first[-1] + first[1:]),
            np.append(self.arcs, arcs),
            np.append(self.cost, cost),
        )
        self.index.update(places)
        return len(new)

    def add_cheaper(self, routes: Routes, worth: Floats | float = np.inf) -> int:
        """Add the route of each pair that costs less than `worth`, and return how many are new."""
        pairs = np.flatnonzero(routes.cost < worth)
        return self.add(zip(pairs.tolist(), routes.paths(pairs), strict=True)) if len(pairs) else 0

    def subset(self, keep: Bools) -> "PathPool":
        """A new pool of some of these paths, in the same order."""
        return PathPool(self.problem, compress(self.index, keep))

    def adopt(self, other: "PathPool", flow: Floats) -> Floats:
        """Take in another pool's paths, and return its flows in this pool's order."""
        self.add(other.index)
        adopted = np.zeros(len(self))
        adopted[[self.index[path] for path in other.index]] = flow
        return adopted

    def incidence(self) -> csc_array:
        """A row for each arc and a column for each path, with 1 where the path uses the arc."""
        entries = (np.ones(len(self.arcs)), self.arcs.copy(), self.first)
        return csc_array(entries, shape=(len(self.problem.arcs), len(self)))

    def padded(self, flow: Floats) -> Floats:
        """Flows from when the pool was smaller, with none on the paths added since."""
        missing = len(self) - len(flow)
        return np.append(flow, np.zeros(missing)) if missing else flow

    def volume(self, flow: Floats) -> Floats:
        """What the flows carry for each pair."""
        return _totals(self.pair[: len(flow)], flow, len(self.problem.demands))

    def load(self, flow: Floats) -> Floats:
        """What the flows put on each arc."""
        on_arcs = np.repeat(self.padded(flow), np.diff(self.first))
        return _totals(self.arcs, on_arcs, len(self.problem.arcs))

    def along(self, combine: np.ufunc, by_arc: Floats) -> Floats:
        """The sum (`np.add`) or least (`np.minimum`) of the values of each path's arcs."""
        combined: Floats = combine.reduceat(by_arc[self.arcs], self.first[:-1])
        return combined

    def lowest_costs(self, charge: Floats) -> Floats:
        """What each pair's cheapest path here costs with these charges; infinite if it has none."""
        lowest = np.full(len(self.problem.demands), np.inf)
        np.minimum.at(lowest, self.pair, self.cost + self.along(np.add, charge))
        return lowest

    def carriage(self, flow: Floats) -> float:
        """The cost of carrying the flows, with cost steps and extra capacity."""
        tiers = self.problem.tiers
        surcharge = tiers.surcharge(self.load(flow)).sum() if len(tiers.arc) else 0.0
        return float(self.cost[: len(flow)] @ flow + surcharge)

    def profit(self, flow: Floats) -> float:
        """Revenue less the cost of carrying the flows."""
        return self.problem.demands.curves.revenue(self.volume(flow)) - self.carriage(flow)


def cheapest_paths(problem: RoutingProblem) -> PathPool:
    """A pool that starts each pair on its cheapest path."""
    pool = PathPool(problem)
    pool.add_cheaper(problem.routes(problem.arcs.cost))
    return pool


def _totals(group: Ints, values: Floats, groups: int) -> Floats:
    return np.bincount(group, values, groups).astype(np.float64, copy=False)
