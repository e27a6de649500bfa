"""The one compiled step that every loop over periods takes."""

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import inlined
from policies.period.compiled_solver import solve
from policies.period.graph import NONE, Graph, lay_out


@inlined
def play_period(graph: Graph, slopes: Floats, margins: Floats, loads: Ints, supply: Ints) -> float:
    """Dispatch one period, and give its profit.

    `supply` is left as the next period finds it, and `graph` holds the solved flow.
    """
    moves, arcs, nodes, scratch = graph
    lay_out(moves, arcs, nodes, slopes, supply, loads, margins)
    profit = solve(moves, arcs, nodes, scratch, slopes)
    size = len(moves.empty_cost)
    for node in range(len(supply)):
        supply[node] = nodes.vehicles[node + size] if node + size < len(supply) else 0
    return profit


@inlined
def read_loads_taken(graph: Graph, taken: Ints) -> None:
    """Fill `taken[lane]` from a solved period."""
    arcs = graph.arcs
    for lane in range(len(taken)):
        taken[lane] = 0
    for arc in range(arcs.used[0]):
        if arcs.lane[arc] != NONE:
            taken[arcs.lane[arc]] = arcs.flow[arc]
