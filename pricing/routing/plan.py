"""Prices and path flows that fit the network, and what they earn."""

from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, frozen
from pricing.routing.arcs import RoutingArcs
from pricing.routing.demands import RoutingDemands
from pricing.routing.enumeration import paths_cheaper_than
from pricing.routing.paths import PathPool


class RoutingPlan:
    """A feasible answer. `prices` and `volumes` follow the problem's pairs, `loads` its arcs."""

    def __init__(self, pool: PathPool, flow: Floats) -> None:
        flow = pool.padded(flow)
        self._paths = pool.subset(flow > 0)
        self._flow = flow[flow > 0]
        self.problem = pool.problem
        self.volumes: Floats = frozen(pool.volume(flow))
        self.loads: Floats = frozen(pool.load(flow))
        self.revenue = self.problem.demands.curves.revenue(self.volumes)
        self.cost = pool.carriage(flow)
        self.profit = self.revenue - self.cost

    def __repr__(self) -> str:
        return f"RoutingPlan(profit={self.profit:.8g}, paths={len(self._paths)})"

    @cached_property
    def prices(self) -> Floats:
        """The price of each pair. One that ships nothing gets the lowest price that does that."""
        demands = self.problem.demands
        price = demands.curves.price(self.volumes)
        return frozen(np.fmin(np.fmax(price, np.fmax(demands.min_price, 0)), demands.max_price))

    @property
    def capacity_use(self) -> float:
        """Load over capacity, averaged over the arcs that have a limit; NaN if none has."""
        use = self._use[~np.isnan(self._use)]
        return float(use.mean()) if len(use) else np.nan

    def profitable_paths(self, *, limit: int = 1_000_000) -> int:
        """How many allowed paths, used or not, cost less than their price; at most `limit`."""
        # A path that costs exactly the price must not be counted through the solver's error.
        paths = paths_cheaper_than(self.problem, self.problem.arcs.cost, self.prices * (1 - 1e-4))
        return sum(1 for _ in islice(paths, limit))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables `prices`, `paths` and `arcs`."""
        return {
            "prices": self._price_table(),
            "paths": self._path_table(),
            "arcs": self._arc_table(),
        }

    @cached_property
    def _use(self) -> Floats:
        capacity = self.problem.arcs.capacity
        return self.loads / np.where((capacity > 0) & np.isfinite(capacity), capacity, np.nan)

    @cached_property
    def _unit_cost(self) -> Floats:
        """Each path's cost, with an arc's steps and extra capacity shared evenly by its load."""
        surcharge = self.problem.tiers.surcharge(self.loads)
        shared = surcharge / np.where(self.loads > 0, self.loads, 1)
        return self._paths.cost + self._paths.along(np.add, shared)

    def _price_table(self) -> pd.DataFrame:
        demands = self.problem.demands
        revenue = self.prices * self.volumes
        cost = self._paths.volume(self._unit_cost * self._flow)
        return self._ends(demands, "service", demands.services).assign(
            price=self.prices,
            volume=self.volumes,
            revenue=revenue,
            cost=cost,
            profit=revenue - cost,
            paths=np.bincount(self._paths.pair, minlength=len(demands)),
        )

    def _path_table(self) -> pd.DataFrame:
        problem, paths = self.problem, self._paths
        pairs = self._ends(problem.demands, "service", problem.demands.services)
        table = pairs.iloc[paths.pair].assign(
            path=[self._describe(arcs) for _, arcs in paths.index],
            arcs=[" ".join(map(str, arcs)) for _, arcs in paths.index],
            flow=self._flow,
            unit_cost=self._unit_cost,
            legs=np.diff(paths.first),
        )
        if not np.isnan(problem.arcs.time).all():
            table["time"] = paths.along(np.add, problem.arcs.time)
        return table.iloc[np.lexsort((-self._flow, paths.pair))].reset_index(drop=True)

    def _arc_table(self) -> pd.DataFrame:
        arcs = self.problem.arcs
        table = self._ends(arcs, "arc", arcs.names).assign(
            cost=arcs.cost, capacity=arcs.capacity, flow=self.loads, use=self._use
        )
        if arcs.extra_capacity.any():
            table["extra_bought"] = np.clip(self.loads - arcs.capacity, 0, arcs.extra_capacity)
        return table

    def _describe(self, path: tuple[int, ...]) -> str:
        nodes, arcs = self.problem.nodes, self.problem.arcs
        legs = (
            f"{nodes[arcs.destination[arc]]}{f' ({arcs.names[arc]})' if arcs.names[arc] else ''}"
            for arc in path
        )
        return " > ".join([nodes[arcs.origin[path[0]]], *legs])

    def _ends(
        self, rows: RoutingArcs | RoutingDemands, heading: str, names: tuple[str, ...]
    ) -> pd.DataFrame:
        nodes = np.array(self.problem.nodes, dtype=object)
        ends = pd.DataFrame({"origin": nodes[rows.origin], "destination": nodes[rows.destination]})
        return ends.assign(**{heading: names}) if any(names) else ends
