"""The constraints that the linear and the convex master share.

Columns are each pair's volume, the use of each tier, then the paths. A row for each pair makes its
volume the sum of its paths' flows, and a row for each arc keeps its load within what is paid for.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetsim.arrays import Floats
from pricing.routing.paths import PathPool
from pricing.routing.problem import RoutingProblem


@dataclass(frozen=True, eq=False)
class MasterAnswer:
    """Path flows, and the duals: the worth of a unit carried for each pair, and arcs' charges."""

    flow: Floats
    worth: Floats
    charge: Floats


@dataclass(frozen=True)
class Units:
    """A typical volume and price. Solvers' tolerances are absolute, so they work in these units."""

    volume: float
    price: float

    @classmethod
    def of(cls, problem: RoutingProblem) -> "Units":
        curves, limit = problem.demands.curves, problem.arcs.limit
        volumes = [*_typical(curves.most), *_typical(limit)]
        return cls(min(volumes, default=1.0), min(_typical(curves.typical_price), default=1.0))


def _typical(values: Floats) -> list[float]:
    """The power of two nearest the median, so that dividing by it rounds nothing."""
    usable = values[np.isfinite(values) & (values > 0)]
    return [float(2 ** np.round(np.median(np.log2(usable))))] if len(usable) else []


def volume_columns(problem: RoutingProblem) -> sparse.csc_array:
    """A column for each pair."""
    pairs = len(problem.demands)
    return sparse.csc_array(sparse.eye_array(pairs + len(problem.arcs), pairs))


def tier_columns(problem: RoutingProblem) -> sparse.csc_array:
    """A column for each tier, which makes room on its arc."""
    pairs, tiers = len(problem.demands), len(problem.tiers.arc)
    entries = (-np.ones(tiers), pairs + problem.tiers.arc, np.arange(tiers + 1))
    return sparse.csc_array(entries, shape=(pairs + len(problem.arcs), tiers))


def path_columns(pool: PathPool, start: int = 0) -> sparse.csc_array:
    """A column for each path from `start` on: its pair's row, then its arcs' rows."""
    pairs, count = len(pool.problem.demands), len(pool) - start
    first = pool.first[start:] - pool.first[start]
    rows = np.insert(pairs + pool.arcs[pool.first[start] :], first[:-1], pool.pair[start:])
    entries = (np.where(rows < pairs, -1.0, 1.0), rows, first + np.arange(count + 1))
    return sparse.csc_array(entries, shape=(pairs + len(pool.problem.arcs), count))


def row_limits(problem: RoutingProblem, units: Units) -> tuple[Floats, Floats]:
    """The lower and upper limit of each row."""
    balanced, free = np.zeros(len(problem.demands)), problem.tiers.free / units.volume
    return np.append(balanced, np.full(len(free), -np.inf)), np.append(balanced, free)
