"""A NetworkX graph into a routing problem."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetsim import Curve, InputError
from fleetsim.fields import LARGEST
from pricing.routing import CostSteps, RevenueCurve, RoutingArcs, RoutingProblem
from scenarios.routing import schema
from scenarios.routing.demands import blaming_demand_cells, read_demand_table, read_demands
from scenarios.routing.terms import Terms
from scenarios.tables import Source, Table, read_table

if TYPE_CHECKING:
    import networkx as nx

PairCurves = Mapping[tuple[Any, Any], Sequence[float] | Mapping[str, Any] | RevenueCurve]


def routing_from_networkx(
    graph: "nx.Graph[Any]",
    demands: Source | PairCurves,
    *,
    cost: str = "cost",
    capacity: str = "capacity",
    time: str = "time",
    max_time: float | None = None,
    max_legs: int | None = None,
) -> RoutingProblem:
    """A problem on any graph. An undirected edge is an arc each way, each with its capacity.

    `cost`, `capacity` and `time` name edge attributes; an edge without a capacity has no limit.
    Edges may also have `extra_cost`, `extra_capacity` and `steps`, a list of (above, cost), and
    nodes `through`. `demands` is a table like `demands.csv`, or maps (origin, destination) to
    (intercept, slope), to a `RevenueCurve`, or to a dict of that table's other columns, which may
    hold a `RevenueCurve` as `revenue`. `max_time` and `max_legs` limit every pair's paths.
    """
    directed = graph.to_directed(as_view=True)
    nodes = tuple(map(str, directed))
    index = {node: place for place, node in enumerate(directed)}
    edges = list(_edges(directed))
    arcs = RoutingArcs(
        np.array([index[edge.tail] for edge in edges]),
        np.array([index[edge.head] for edge in edges]),
        np.array([edge.number(cost) for edge in edges]),
        np.array([edge.number(capacity, math.inf) for edge in edges]),
        extra_capacity=np.array([edge.extra_capacity() for edge in edges]),
        extra_cost=np.array([edge.number("extra_cost", 0.0) for edge in edges]),
        names=tuple(edge.name for edge in edges),
    )
    steps = [(arc, *step) for arc, edge in enumerate(edges) for step in edge.steps()]
    through = np.array([bool(data.get("through", True)) for _, data in directed.nodes(data=True)])
    rows, revenue = _demand_rows(demands)
    pairs = Terms(max_time, max_legs).on_demands(read_demands(rows, nodes, revenue))
    is_timed = bool(np.isfinite(pairs.max_time).any())
    arcs = replace(arcs, time=np.array([edge.time(time, is_needed=is_timed) for edge in edges]))
    with blaming_demand_cells({} if isinstance(demands, Mapping) else {"demands": rows}):
        return RoutingProblem(
            nodes, arcs, pairs, steps=CostSteps(*np.reshape(steps, (-1, 3)).T), through=through
        )


@dataclass(frozen=True)
class _Edge:
    tail: Any
    head: Any
    name: str
    data: Mapping[str, Any]

    def number(self, attribute: str, default: float | None = None) -> float:
        value: Any = self.data.get(attribute, default)
        try:
            return float(value)
        except (TypeError, ValueError):
            raise self._error(f"has no number '{attribute}'; give it one") from None

    def time(self, attribute: str, *, is_needed: bool) -> float:
        """Unless a limit needs it, the attribute is a remark, and may hold anything."""
        if is_needed:
            return self.number(attribute)
        value = self.data.get(attribute)
        return float(value) if isinstance(value, Real) and 0 <= float(value) < LARGEST else math.nan

    def extra_capacity(self) -> float:
        if "extra_cost" in self.data:
            return self.number("extra_capacity", math.inf)
        if self.number("extra_capacity", 0.0):
            raise self._error("has extra capacity but no price for it; give it an 'extra_cost'")
        return 0.0

    def steps(self) -> list[tuple[float, float]]:
        try:
            return [(float(above), float(cost)) for above, cost in self.data.get("steps", ())]
        except (TypeError, ValueError):
            raise self._error("has 'steps' in another form; give a list of (above, cost)") from None

    def _error(self, fault: str) -> InputError:
        return InputError(f"the edge from '{self.tail}' to '{self.head}' {fault}")


def _edges(graph: "nx.DiGraph[Any]") -> Iterator[_Edge]:
    """Parallel edges are named by their keys."""
    for tail, neighbours in graph.adjacency():
        for head, between in neighbours.items():
            keyed: Mapping[Any, Any] = between if graph.is_multigraph() else {"": between}
            for key, data in keyed.items():
                yield _Edge(tail, head, str(key) if len(keyed) > 1 else "", data)


def _demand_rows(demands: Source | PairCurves) -> tuple[Table, list[RevenueCurve | None]]:
    """The table of pairs, and the revenues that no table can hold."""
    if isinstance(demands, str | os.PathLike | pd.DataFrame):
        return read_demand_table(demands), []
    rows, revenue = [], []
    try:
        for (origin, destination), curve in demands.items():
            cells = _cells(curve)
            is_own = isinstance(cells.get("revenue"), RevenueCurve) or callable(
                cells.get("revenue")
            )
            revenue.append(cells.pop("revenue") if is_own else None)
            rows.append({"origin": str(origin), "destination": str(destination), **cells})
    except (AttributeError, TypeError, ValueError):
        wanted = "give a table, or {(origin, destination): (intercept, slope) or a RevenueCurve}"
        raise InputError(f"the demands are in another form; {wanted}") from None
    table = pd.DataFrame(rows)
    return read_table(table, schema.DEMANDS) if any(revenue) else read_demand_table(table), revenue


def _cells(curve: Any) -> dict[str, Any]:
    if isinstance(curve, RevenueCurve) or callable(curve):
        return {"revenue": curve}
    if not isinstance(curve, Mapping):
        return dict(zip(("intercept", "slope"), curve, strict=True))
    return {
        name: value.name.lower() if isinstance(value, Curve) else value
        for name, value in curve.items()
    }
