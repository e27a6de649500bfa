"""The compiled solver of the period problem.

It keeps a potential on each node, the value of a vehicle there, such that every arc with room
loses value and every arc with flow gains it. It starts from a guess that is nearly right: take the
loads that pay and let the other vehicles wait. Shortest paths mend the nodes that the guess leaves
out of balance. Then the empty moves that would gain are opened, one at a time, until none does.

Sending vehicles one by one into an empty graph is simpler, and several times slower: the first of
them chase the top slopes everywhere, and long searches must call them back.
"""

import numpy as np

from fleetsim.compiled import inlined
from policies.period.empty_moves import add_empty_moves
from policies.period.graph import NONE, Graph, Window, set_link
from policies.period.segments import segment_end, segment_of, segment_start
from policies.period.shortest_paths import balance


@inlined
def solve(graph: Graph, window: Window) -> None:
    """Send every vehicle of a period that has been laid out."""
    size, tails = window.locations, window.first_arrival
    _guess_values(graph, window)
    for layer in range(tails - size, -1, -size):
        for tail in range(layer, layer + size):
            _choose_loads(graph, window, tail)
    for node in range(tails, window.nodes):
        if graph.scratch.excess[node]:
            _accept_arrivals(graph, window, node)
    for node in range(size, window.nodes):
        if graph.scratch.excess[node]:
            balance(graph, window, node)
    add_empty_moves(graph, window)


@inlined
def _guess_values(graph: Graph, window: Window) -> None:
    """Guess each node's vehicles as if loads were taken for as long as vehicles lasted.

    Arrival nodes get the values that go with those counts. Every guessed vehicle is a shortage
    until a move that is really chosen brings it.
    """
    arcs, nodes, excess, size = graph.arcs, graph.nodes, graph.scratch.excess, window.locations
    arc = window.first_arrival
    for layer in range(0, window.first_arrival, size):
        idle = arcs.flow
        for tail in range(layer, layer + size):
            idle[tail] = nodes.vehicles[tail]
        while arc < arcs.used[0] and arcs.tail[arc] < layer + size:
            taken = min(idle[arcs.tail[arc]], arcs.capacity[arc])
            idle[arcs.tail[arc]] -= taken
            nodes.vehicles[arcs.head[arc]] += taken
            excess[arcs.head[arc]] -= taken
            arc += 1
        for tail in range(layer, layer + size):
            nodes.vehicles[tail + size] += idle[tail]
            excess[tail + size] -= idle[tail]
    for node in range(window.first_arrival + window.stride, window.nodes):
        nodes.vehicles[node] += nodes.vehicles[node - window.stride]
    for node in range(window.nodes - 1, window.first_arrival - 1, -1):
        set_link(graph, window, node, nodes.vehicles[node])
        later = node + window.stride
        nodes.value[node] = nodes.next_slope[node] + (
            nodes.value[later] if later < window.nodes else 0.0
        )


@inlined
def _choose_loads(graph: Graph, window: Window, tail: int) -> None:
    """Send a node's vehicles where they earn most at the guessed values, by load or by wait."""
    arcs, value, excess = graph.arcs, graph.nodes.value, graph.scratch.excess
    size, spare = window.locations, graph.nodes.vehicles[tail]
    value[tail] = value[tail + size] if spare or tail >= size else np.inf
    # The wait is the last arc of the chain.
    arc = arcs.first_out[tail]
    while arc != tail:
        if arcs.profit[arc] + value[arcs.head[arc]] > value[tail]:
            arcs.flow[arc] = arcs.capacity[arc]
            excess[arcs.head[arc]] += arcs.capacity[arc]
            spare -= arcs.capacity[arc]
        arc = arcs.next_out[arc]
    while spare < 0:
        arc, worst, least = arcs.first_out[tail], NONE, np.inf
        while arc != tail:
            if arcs.flow[arc] and arcs.profit[arc] + value[arcs.head[arc]] < least:
                worst, least = arc, arcs.profit[arc] + value[arcs.head[arc]]
            arc = arcs.next_out[arc]
        refused = min(-spare, arcs.flow[worst])
        arcs.flow[worst] -= refused
        excess[arcs.head[worst]] -= refused
        spare += refused
        value[tail] = least
    arcs.flow[tail] = spare
    excess[tail + size] += spare


@inlined
def _accept_arrivals(graph: Graph, window: Window, node: int) -> None:
    """Let the link take as much of a node's excess as it can at the slope that was guessed."""
    nodes, excess = graph.nodes, graph.scratch.excess
    slopes, guessed = (
        graph.functions.slopes[window.last_period, node - window.first_arrival],
        nodes.vehicles[node],
    )
    count, slope, segments = max(0, guessed + excess[node]), nodes.next_slope[node], len(slopes)
    while count > guessed and slopes[segment_of(count - 1, segments)] < slope:
        count = segment_start(segment_of(count - 1, segments))
    while slopes[segment_of(count, segments)] > slope:
        count = segment_end(segment_of(count, segments), segments)
    set_link(graph, window, node, count)
    excess[node] -= count - guessed
    if node + window.stride < window.nodes:
        excess[node + window.stride] += count - guessed
