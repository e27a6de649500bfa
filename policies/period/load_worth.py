"""What it costs the fleet to send a vehicle on a trip, and so what one more load is worth."""

from fleetsim.arrays import Floats, Ints, signed
from fleetsim.compiled import inlined
from policies.period.graph import NONE, Graph, Window


@inlined
def load_worth(haul_value: float, trip_cost: float) -> float:
    """What one more load on offer adds over refusing it: nothing, unless it pays for its trip."""
    worth = haul_value - trip_cost
    return worth if worth > 1e-6 else 0.0


@inlined
def find_swaps(graph: Graph, window: Window, lead: int, gain: Floats, swaps: Ints) -> None:
    """Fill `swaps[origin, destination]` with the least useful move planned between them, if any."""
    arcs, size = graph.arcs, window.locations
    swaps[:] = NONE
    for arc in range(arcs.used[0]):
        origin, head = arcs.tail[arc] - lead * size, arcs.head[arc]
        if arcs.flow[arc] and 0 <= origin < size:
            rival = swaps[origin, head % size]
            if (
                rival < 0
                or arcs.profit[arc] + gain[head] < arcs.profit[rival] + gain[arcs.head[rival]]
            ):
                swaps[origin, head % size] = arc


@inlined
def trip_cost(
    graph: Graph, window: Window, gain: Floats, loss: Floats, start: int, end: int, swap: int
) -> float:
    """What the fleet gives up if one more vehicle goes from the node `start` to the node `end`.

    That is a vehicle fewer at one and one more at the other, unless the vehicle gives up `swap`, a
    wait or a move that already goes to the same place. The count there then stays as it was.
    """
    cost: float = loss[start] - gain[end]
    if swap < 0:
        return cost
    node, swapped = signed(graph.arcs.head[swap]), graph.arcs.profit[swap]
    if min(node, end) >= window.first_arrival and window.chained:
        for link in range(node, end, window.stride):
            swapped += graph.nodes.last_slope[link]
        for link in range(end, node, window.stride):
            swapped -= graph.nodes.next_slope[link]
    elif node != end:
        return cost
    return min(cost, float(swapped))
