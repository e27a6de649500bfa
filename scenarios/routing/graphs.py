"""A NetworkX graph into a routing problem."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetsim import InputError
from pricing.routing import CostSteps, RoutingArcs, RoutingProblem
from scenarios.networks import blaming_cells
from scenarios.routing import schema
from scenarios.routing.folder import read_demands
from scenarios.tables import Source, read_table

if TYPE_CHECKING:
    import networkx as nx

PairCurves = Mapping[tuple[Any, Any], Sequence[float] | Mapping[str, float]]


def routing_from_networkx(
    graph: "nx.Graph[Any]",
    demands: Source | PairCurves,
    *,
    cost: str = "cost",
    capacity: str = "capacity",
) -> RoutingProblem:
    """A problem on any graph. An undirected edge is an arc each way, each with its capacity.

    `cost` and `capacity` name edge attributes; an edge without a capacity has no limit. Edges may
    also have `extra_cost`, `extra_capacity` and `steps`, a list of (above, cost), and nodes
    `through`. `demands` is a table like `demands.csv`, or maps (origin, destination) to
    (intercept, slope) or to a dict of that table's other columns.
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
    rows = read_table(_demand_table(demands), schema.DEMANDS)
    with blaming_cells({} if isinstance(demands, Mapping) else {"demands": rows}):
        return RoutingProblem(
            nodes,
            arcs,
            read_demands(rows, nodes),
            steps=CostSteps(*np.reshape(steps, (-1, 3)).T),
            through=through,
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


def _demand_table(demands: Source | PairCurves) -> Source:
    if isinstance(demands, str | os.PathLike | pd.DataFrame):
        return demands
    rows = []
    try:
        for (origin, destination), curve in demands.items():
            if not isinstance(curve, Mapping):
                curve = dict(zip(("intercept", "slope"), curve, strict=True))
            rows.append({"origin": str(origin), "destination": str(destination), **curve})
    except (AttributeError, TypeError, ValueError):
        wanted = "give a table, or {(origin, destination): (intercept, slope)}"
        raise InputError(f"the demands are in another form; {wanted}") from None
    return pd.DataFrame(rows)
