"""The answer to a toll problem."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints, frozen
from fleetsim.display import brief
from pricing.status import Clock, Status
from pricing.tolls.customers import toll_free_trips
from pricing.tolls.flows import Trip
from pricing.tolls.incumbent import Incumbent
from pricing.tolls.market import Market
from pricing.tolls.problem import TollProblem

_Volumes = dict[tuple[int, tuple[int, ...]], float]


@brief
@dataclass(frozen=True, eq=False)
class TollResult:
    """Tolls and capacities, how customers then travel, and a `bound` that no profit can pass.

    `tolls`, `capacities`, `fixed_costs` and `flows` have an entry for every arc. A capacity is 0
    where the arc stays closed and infinite where it has no limit. `routes` has a row for each
    route that a pair takes.
    """

    problem: TollProblem = field(repr=False)
    method: str
    status: Status
    seconds: float
    profit: float
    bound: float
    tolls: Floats = field(repr=False)
    capacities: Floats = field(repr=False)
    fixed_costs: Floats = field(repr=False)
    flows: Floats = field(repr=False)
    routes: pd.DataFrame = field(repr=False)
    trace: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def gap(self) -> float:
        """The most by which profit can fall short of the optimum, as a share."""
        return 1 - self.profit / self.bound if self.bound > 0 else 0.0

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables `tolls`, `routes` and `trace`."""
        return {"tolls": self._toll_table(), "routes": self.routes, "trace": self.trace}

    def summary(self) -> dict[str, Any]:
        """The headline figures, as plain values."""
        arcs, routes = self.problem.arcs, self.routes
        return {
            "method": self.method,
            "status": str(self.status),
            "profit": self.profit,
            "bound": self.bound,
            "gap": self.gap,
            "revenue": float(self.flows @ self.tolls),
            "operating_cost": float(self.flows @ (arcs.operating_cost * arcs.tolled)),
            "fixed_cost": float(self.fixed_costs.sum()),
            "volume": float(routes["volume"].sum()),
            "tolled_volume": float(routes.loc[routes["tolled_arcs"] > 0, "volume"].sum()),
            "nodes": len(self.problem.nodes),
            "arcs": len(arcs),
            "tolled_arcs": int(arcs.tolled.sum()),
            "used_arcs": int((arcs.tolled & (self.flows > 0)).sum()),
            "pairs": len(self.problem.demands),
            "seconds": self.seconds,
            "notes": list(self.notes),
        }

    def _toll_table(self) -> pd.DataFrame:
        arcs = self.problem.arcs
        revenue, operating = self.flows * self.tolls, self.flows * arcs.operating_cost
        table = self.problem.arc_table().assign(
            toll=self.tolls,
            capacity=self.capacities,
            volume=self.flows,
            revenue=revenue,
            total_operating_cost=operating,
            fixed_cost=self.fixed_costs,
            profit=revenue - operating - self.fixed_costs,
        )
        return table[arcs.tolled].reset_index(drop=True)


def gather(incumbent: Incumbent, method: str, status: Status, clock: Clock) -> TollResult:
    """The incumbent's plan, back in the problem's own units."""
    market, plan = incumbent.market, incumbent.plan
    problem = market.problem
    levels, count = problem.levels, len(problem.arcs)
    tolls = _by_arc(np.zeros(count), market.owned, plan.tolls * market.cost_unit)
    closed = _by_arc(np.full(count, np.inf), levels.arc, 0.0)
    built = levels.arc[plan.built]
    flows = np.zeros(count)
    volumes = _volumes(market, plan.trips)
    for (_, chain), volume in volumes.items():
        flows[list(chain)] += volume
    bound = max(plan.profit, incumbent.bound) * market.profit_unit
    incumbent.record()
    trace = pd.DataFrame(incumbent.history, columns=["seconds", "stage", "profit", "bound"])
    # A solver's bound holds from when it was reported, unless the run went on to disown it.
    trace["bound"] = trace["bound"].cummin().clip(lower=bound)
    return TollResult(
        problem=problem,
        method=method,
        status=status,
        profit=plan.profit * market.profit_unit,
        bound=bound,
        tolls=tolls,
        capacities=_by_arc(closed.copy(), built, levels.capacity[plan.built]),
        fixed_costs=_by_arc(np.zeros(count), built, levels.fixed_cost[plan.built]),
        flows=frozen(flows),
        routes=_route_table(market, volumes, tolls),
        trace=trace,
        notes=tuple(incumbent.notes),
        seconds=clock.seconds,
    )


def _by_arc(values: Floats, arcs: Ints, given: Floats | float) -> Floats:
    values[arcs] = given
    return frozen(values)


def _volumes(market: Market, trips: list[Trip]) -> _Volumes:
    """The volume of each pair on each chain of arcs, with what condensing took from it."""
    held = market.volume * market.volume_unit
    surplus = market.problem.demands.volume[market.demand] - held
    volumes: _Volumes = defaultdict(float)
    for pair, chain, share in trips:
        volumes[pair, tuple(chain)] += share * held[pair]
    for pair, chain, _ in toll_free_trips(market):
        if surplus[pair] > 0:
            volumes[pair, tuple(chain)] += surplus[pair]
    return dict(sorted(volumes.items(), key=lambda entry: entry[0][0]))


def _route_table(market: Market, volumes: _Volumes, tolls: Floats) -> pd.DataFrame:
    nodes, arcs = market.problem.nodes, market.problem.arcs
    free_cost = market.cheapest(np.where(arcs.tolled, np.inf, arcs.cost))
    trips = [(pair, list(chain), volume) for (pair, chain), volume in volumes.items()]
    rows = [
        (
            nodes[market.origin[pair]],
            nodes[market.destination[pair]],
            volume,
            arcs.cost[chain].sum(),
            tolls[chain].sum(),
            free_cost[pair],
            int(arcs.tolled[chain].sum()),
            " > ".join(nodes[node] for node in (market.origin[pair], *arcs.destination[chain])),
        )
        for pair, chain, volume in trips
    ]
    figures = {"volume": float, "cost": float, "toll": float, "toll_free_cost": float}
    kinds = {"origin": str, "destination": str, **figures, "tolled_arcs": int, "route": str}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
