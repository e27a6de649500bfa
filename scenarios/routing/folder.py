"""A folder of tables into a routing problem."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Bools, Floats, Ints
from pricing.routing import CostSteps, RoutingArcs, RoutingProblem
from scenarios.networks import capacities, find_arcs
from scenarios.routing import schema
from scenarios.routing.demands import blaming_demand_cells, read_demand_table, read_demands
from scenarios.routing.terms import Terms
from scenarios.tables import (
    Column,
    Notify,
    Sheet,
    Table,
    find_optional_table,
    find_table,
    index_places,
    parse_table,
    read_table,
)
from scenarios.tables.table import match_headers


def read_folder(folder: Path, terms: Terms, notify: Notify | None) -> RoutingProblem:
    """Arcs and pairs keep the order of their rows."""

    def optional(stem: str, columns: Sequence[Column]) -> Table | None:
        path = find_optional_table(folder, stem)
        return read_table(path, columns, may_be_empty=True, notify=notify) if path else None

    arc_rows = read_table(find_table(folder, "arcs"), schema.ARCS, notify=notify)
    demand_rows = read_demand_table(find_table(folder, "demands"), notify)
    step_rows, node_rows = optional("steps", schema.STEPS), optional("nodes", schema.NODES)
    nodes, (tail, head) = index_places(arc_rows["origin"], arc_rows["destination"])
    demands = terms.on_demands(read_demands(demand_rows, nodes))
    time = _times(arc_rows.sheet, is_needed=bool(np.isfinite(demands.max_time).any()))
    arcs = terms.on_arcs(replace(_arcs(arc_rows, tail, head, notify), time=time))
    with blaming_demand_cells({"arcs": arc_rows, "demands": demand_rows, "steps": step_rows}):
        return RoutingProblem(
            nodes,
            arcs,
            demands,
            steps=_steps(step_rows, nodes, arcs) if step_rows else CostSteps(),
            through=_through(node_rows, nodes) if node_rows else np.array(True),
        )


def _times(arcs: Sheet, *, is_needed: bool) -> Floats:
    """Unless a limit needs it, a column of times is a remark, and may hold anything."""
    time = replace(schema.TIME, default=None) if is_needed else schema.TIME
    try:
        return parse_table(arcs, [time], match_headers(arcs, [time]))["time"]
    except InputError:
        if is_needed:
            raise
        return np.array(np.nan)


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
