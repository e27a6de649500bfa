"""A folder of tables into a toll problem."""

from pathlib import Path

import numpy as np

from pricing.tolls import CapacityLevels, TollArcs, TollDemands, TollProblem
from scenarios.networks import Amount, blaming_cells, capacities, find_arcs, find_ends
from scenarios.tables import (
    DESTINATION,
    ORIGIN,
    Column,
    Notify,
    Table,
    find_optional_table,
    find_table,
    index_places,
    read_table,
)

_ARC_NAME = Column("arc", "text", default="")
ARCS = (
    ORIGIN,
    DESTINATION,
    _ARC_NAME,
    Amount("cost", minimum=0, aliases=("unit cost", "cost per unit")),
    Column("tolled", "boolean", aliases=("toll", "is tolled", "owned")),
    Amount("operating_cost", minimum=0, default=0.0),
)
DEMANDS = (ORIGIN, DESTINATION, Amount("volume", minimum=0, aliases=("demand", "trips", "flow")))
LEVELS = (
    ORIGIN,
    DESTINATION,
    _ARC_NAME,
    Amount("capacity", minimum=0),
    Amount("fixed_cost", minimum=0),
)


def read_folder(folder: Path, notify: Notify) -> TollProblem:
    """Arcs, pairs and levels keep the order of their rows."""
    tables = {
        "arcs": read_table(find_table(folder, "arcs"), ARCS, notify=notify),
        "demands": read_table(find_table(folder, "demands"), DEMANDS, notify=notify),
    }
    if path := find_optional_table(folder, "levels"):
        tables["levels"] = read_table(path, LEVELS, may_be_empty=True, notify=notify)
    with blaming_cells(tables):
        problem = _problem(**tables)
    _note_surprises(problem, tables, notify)
    return problem


def _problem(arcs: Table, demands: Table, levels: Table | None = None) -> TollProblem:
    nodes, (tail, head) = index_places(arcs["origin"], arcs["destination"])
    network = TollArcs(
        tail, head, arcs["cost"], arcs["tolled"], arcs["operating_cost"], tuple(arcs["arc"])
    )
    pairs = TollDemands(*find_ends(demands, nodes), demands["volume"])
    if not levels:
        return TollProblem(nodes, network, pairs)
    on_arc = find_arcs(levels, nodes, network, network.tolled, "tolled arc")
    choices = CapacityLevels(on_arc, capacities(levels["capacity"]), levels["fixed_cost"])
    return TollProblem(nodes, network, pairs, choices)


def _note_surprises(problem: TollProblem, tables: dict[str, Table], notify: Notify) -> None:
    arcs, demands = problem.arcs, problem.demands
    if not arcs.tolled.any():
        notify(f"{tables['arcs'].file}: no arc is tolled, so there is nothing to earn.")
    if ignored := np.count_nonzero(arcs.operating_cost[~arcs.tolled]):
        notify(f"{tables['arcs'].file}: ignored the operating cost of {ignored:,} toll-free arcs.")
    pairs = set(zip(demands.origin.tolist(), demands.destination.tolist(), strict=True))
    if repeats := len(demands) - len(pairs):
        notify(f"{tables['demands'].file}: repeated pairs ({repeats:,}) were added up.")
    unlimited = arcs.tolled.sum() - len(np.unique(problem.levels.arc))
    if "levels" in tables and unlimited:
        notify(
            f"{tables['levels'].file}: tolled arcs without a level ({unlimited:,}) are open "
            "and unlimited."
        )
