"""Listing every path that is cheap enough. There may be very many, so the caller sets a limit."""

from collections.abc import Iterator

import numpy as np

from fleetsim.arrays import Floats
from pricing.routing.graph import Pairs, Routes
from pricing.routing.paths import Path
from pricing.routing.problem import RoutingProblem

_Partial = tuple[tuple[int, ...], tuple[int, ...], float, float]
"""The nodes, arcs, cost and time of a path so far."""


def distances_to_destinations(problem: RoutingProblem, arc_cost: Floats) -> list[Floats]:
    """For each pair, the cost of reaching its destination from every node."""
    backward = Pairs.of(problem.demands.destination, problem.demands.origin)
    distance = Routes(problem.graph.reversed(), backward, arc_cost).distance
    return [distance[tree] for tree in backward.tree]


def paths_cheaper_than(problem: RoutingProblem, arc_cost: Floats, most: Floats) -> Iterator[Path]:
    """Each pair's allowed paths that repeat no node and cost less than its entry in `most`."""
    graph, demands = problem.graph, problem.demands
    leaving = [arcs.tolist() for arcs in np.split(graph.outgoing, graph.first[1:-1])]
    head, cost, through = graph.head.tolist(), arc_cost.tolist(), graph.through.tolist()
    limits, time = problem.limits, problem.limits.arc_time.tolist()
    for pair, to_go in enumerate(distances_to_destinations(problem, arc_cost)):
        origin, destination = int(demands.origin[pair]), int(demands.destination[pair])
        budget = (most[pair] - to_go).tolist()
        most_time, most_legs = float(limits.time[pair]), float(limits.legs[pair])
        unfinished: list[_Partial] = [((origin,), (), 0.0, 0.0)]
        while unfinished:
            nodes, arcs, spent, taken = unfinished.pop()
            for arc in leaving[nodes[-1]]:
                node, total, later = head[arc], spent + cost[arc], taken + time[arc]
                if total >= budget[node] or later > most_time or node in nodes:
                    continue
                if node == destination:
                    yield pair, (*arcs, arc)
                elif through[node] and len(nodes) < most_legs:
                    unfinished.append(((*nodes, node), (*arcs, arc), total, later))
