"""The paper's four measures of how far an iterate is from the optimum."""

from itertools import islice

import numpy as np
from scipy import sparse

from fleetsim.arrays import Floats
from pricing.routing.enumeration import paths_cheaper_than
from pricing.routing.exact import solve_exact
from pricing.routing.formulation import Units
from pricing.routing.paths import PathPool
from pricing.routing.problem import RoutingProblem
from pricing.routing.published import Iterate
from pricing.routing.search import RoutingSearch
from pricing.routing.settings import RoutingSettings
from pricing.solvers import Matrix, solve_quadratic
from pricing.status import Clock

_TIE = 1e-6
_MOST_TIED_PATHS = 100_000


class Yardstick:
    """The optimum, found by the exact method.

    Optimal volumes are unique, but optimal flows seldom are. So flows are measured against the
    nearest optimal ones: those on paths that tie for the cheapest at the optimal charges, which
    carry the optimal volumes and load each arc as its charge requires.
    """

    def __init__(self, problem: RoutingProblem, clock: Clock) -> None:
        best = RoutingSearch(problem, RoutingSettings(tolerance=1e-9), clock)
        solve_exact(best)
        self._clock = clock
        self._profit = best.profit
        self._volume = best.pool.volume(best.flow)
        self._unit = Units.of(problem).volume
        tie = _TIE * Units.of(problem).price
        charge, cheapest = best.bound.charge, best.bound.routes.cost
        most = np.where(self._volume > 0, cheapest + tie, 0)
        self._paths = best.pool.subset(best.pool.padded(best.flow) > 0)
        tied = paths_cheaper_than(problem, problem.arcs.cost + charge, most)
        self._paths.add(islice(tied, _MOST_TIED_PATHS))
        load = best.pool.load(best.flow)
        self._least_load = np.minimum(load, problem.tiers.load_at(charge - tie))
        self._most_load = np.maximum(load, problem.tiers.load_at(charge + tie))

    def measure(self, pool: PathPool, iterate: Iterate) -> dict[str, float]:
        """The loss in the objective, and squared distances in volumes, path flows and arc flows."""
        flow = dict(zip(pool.index, iterate.flow, strict=False))
        on_optimal_paths = np.array([flow.pop(path, 0.0) for path in self._paths.index])
        elsewhere = sum(stray**2 for stray in flow.values())
        each_path = sparse.csc_array(sparse.eye_array(len(self._paths)))
        return {
            "loss": abs(self._profit - iterate.objective),
            "volume_error": float(np.sum((iterate.volume - self._volume) ** 2)),
            "path_error": self._distance(each_path, on_optimal_paths) + float(elsewhere),
            "arc_error": self._distance(self._paths.incidence(), pool.load(iterate.flow)),
        }

    def _distance(self, view: sparse.csc_array, seen: Floats) -> float:
        """The least `|view × flow − seen|²` over optimal flows. Columns: flows, then errors."""
        paths, errors = self._paths, len(seen)
        carries = sparse.csc_array(sparse.eye_array(len(self._volume)))[:, paths.pair]
        blocks: list[list[Matrix]] = [
            [view, -sparse.eye_array(errors)],
            [carries, None],
            [paths.incidence(), None],
        ]
        is_error = np.arange(len(paths) + errors) >= len(paths)
        solution = solve_quadratic(
            0.0,
            sparse.diags_array(2.0 * is_error),
            sparse.block_array(blocks),
            np.concatenate([seen, self._volume, self._least_load]) / self._unit,
            np.concatenate([seen, self._volume, self._most_load]) / self._unit,
            np.where(is_error, -np.inf, 0),
            time_limit=self._clock.remaining,
        )
        is_measured = solution.found and not self._clock.expired
        return -solution.objective * self._unit**2 if is_measured else np.nan
