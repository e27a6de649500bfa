"""A folder of tables into a routing problem."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Bools, Ints
from pricing.routing import CostSteps, RoutingArcs, RoutingDemands, RoutingProblem
from scenarios.networks import blaming_cells, capacities, find_arcs, find_ends
from scenarios.routing import schema
from scenarios.tables import (
    Column,
    Notify,
    Table,
    find_optional_table,
    find_table,
    index_places,
    place_key,
    read_table,
    suggestion,
)


def read_folder(folder: Path, notify: Notify | None) -> RoutingProblem:
    """Arcs and pairs keep the order of their rows."""

    def optional(stem: str, columns: Sequence[Column]) -> Table | None:
        path = find_optional_table(folder, stem)
        return read_table(path, columns, may_be_empty=True, notify=notify) if path else None

    arc_rows = read_table(find_table(folder, "arcs"), schema.ARCS, notify=notify)
    demand_rows = read_table(find_table(folder, "demands"), schema.DEMANDS, notify=notify)
    step_rows, node_rows = optional("steps", schema.STEPS), optional("nodes", schema.NODES)
    nodes, (tail, head) = index_places(arc_rows["origin"], arc_rows["destination"])
    arcs = _arcs(arc_rows, tail, head, notify)
    with blaming_cells({"arcs": arc_rows, "demands": demand_rows, "steps": step_rows}):
        return RoutingProblem(
            nodes,
            arcs,
            read_demands(demand_rows, nodes),
            steps=_steps(step_rows, nodes, arcs) if step_rows else CostSteps(),
            through=_through(node_rows, nodes) if node_rows else np.array(True),
        )


def read_demands(rows: Table, nodes: Sequence[str]) -> RoutingDemands:
    """The pairs of a table, whose ends must be among `nodes`."""
    _require_on_network(rows, nodes)
    origin, destination = find_ends(rows, nodes)
    rows.require_unique(
        [origin, destination, rows["service"]],
        "pair",
        "remove one, or give each its own name in a column 'service'",
    )
    options = {name: rows[name] for name in schema.OPTIONAL_DEMAND_NUMBERS}
    return RoutingDemands(
        origin,
        destination,
        rows["intercept"],
        rows["slope"],
        services=tuple(rows["service"]),
        **options,
    )


def _require_on_network(rows: Table, nodes: Sequence[str]) -> None:
    known = set(map(place_key, nodes))
    for end in ("origin", "destination"):
        for name in dict.fromkeys(rows[end]):
            if place_key(name) not in known:
                at = int(np.argmax(rows[end] == name))
                pair = f"the pair from '{rows['origin'][at]}' to '{rows['destination'][at]}'"
                fault = f"no arc starts or ends at '{name}'{suggestion(name, nodes)}"
                remedy = "add one or correct the name"
                raise rows.error(at, end, f"{pair} has no route, since {fault}; {remedy}")


def _arcs(rows: Table, tail: Ints, head: Ints, notify: Notify | None) -> RoutingArcs:
    if "capacity" not in rows:
        raise InputError(
            "there is no column 'capacity'; add it, with an empty cell for an arc with no limit",
            rows.file,
        )
    if notify and (blanks := rows.cells["capacity"].blank.sum()):
        notify(f"{rows.file}: an empty capacity ({blanks:,} of {len(rows):,}) means no limit.")
    extra, priced = capacities(rows["extra_capacity"]), ~np.isnan(rows["extra_cost"])
    rows.require(
        priced | ~(extra > 0), "extra_cost", "extra capacity needs a price; give its cost a unit"
    )
    return RoutingArcs(
        tail,
        head,
        rows["cost"],
        capacities(rows["capacity"]),
        extra_capacity=np.where(np.isnan(extra), np.where(priced, np.inf, 0), extra),
        extra_cost=np.where(priced, rows["extra_cost"], 0),
        names=tuple(rows["arc"]),
    )


def _steps(rows: Table, nodes: Sequence[str], arcs: RoutingArcs) -> CostSteps:
    found = find_arcs(rows, nodes, arcs, np.ones(len(arcs), bool), "arc")
    rows.require_unique([found, rows["above"]], "step", "keep only one of the two")
    return CostSteps(found, rows["above"], rows["cost"])


def _through(rows: Table, nodes: Sequence[str]) -> Bools:
    listed = rows.lookup("node", nodes, "the arcs")
    rows.require_unique([listed], "node", "keep only one of the two")
    through = np.ones(len(nodes), dtype=bool)
    through[listed] = rows["through"]
    return through
