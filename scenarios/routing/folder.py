"""A folder of tables into a routing problem."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Bools, Ints
from pricing.routing import Arcs, CostSteps, Demands, RoutingProblem
from pricing.routing.fields import RowError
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


@contextmanager
def blaming_cells(tables: Mapping[str, Table | None]) -> Iterator[None]:
    """Point the problem's own errors at the cell that the value came from."""
    try:
        yield
    except RowError as error:
        if table := tables.get(error.table):
            raise table.error(error.index, error.field, error.problem) from None
        raise


def read_demands(rows: Table, nodes: Sequence[str]) -> Demands:
    """The pairs of a table, whose ends must be among `nodes`."""
    _require_on_network(rows, nodes)
    origin, destination = _ends(rows, nodes)
    rows.require_unique(
        [origin, destination, rows["service"]],
        "pair",
        "remove one, or give each its own name in a column 'service'",
    )
    options = {name: rows[name] for name in schema.OPTIONAL_DEMAND_NUMBERS}
    return Demands(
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


def _ends(rows: Table, nodes: Sequence[str]) -> tuple[Ints, Ints]:
    return rows.lookup("origin", nodes, "the arcs"), rows.lookup("destination", nodes, "the arcs")


def _arcs(rows: Table, tail: Ints, head: Ints, notify: Notify | None) -> Arcs:
    if "capacity" not in rows:
        raise InputError(
            "there is no column 'capacity'; add it, with an empty cell for an arc with no limit",
            rows.file,
        )
    if notify and (blanks := rows.cells["capacity"].blank.sum()):
        notify(f"{rows.file}: an empty capacity ({blanks:,} of {len(rows):,}) means no limit.")
    extra, priced = rows["extra_capacity"], ~np.isnan(rows["extra_cost"])
    rows.require(
        priced | ~(extra > 0), "extra_cost", "extra capacity needs a price; give its cost a unit"
    )
    return Arcs(
        tail,
        head,
        rows["cost"],
        rows["capacity"],
        extra_capacity=np.where(np.isnan(extra), np.where(priced, np.inf, 0), extra),
        extra_cost=np.where(priced, rows["extra_cost"], 0),
        names=tuple(rows["arc"]),
    )


def _steps(rows: Table, nodes: Sequence[str], arcs: Arcs) -> CostSteps:
    parallel = defaultdict(list)
    for arc, ends in enumerate(zip(arcs.origin, arcs.destination, strict=True)):
        parallel[ends].append(arc)
    found = []
    for at, ends in enumerate(zip(*_ends(rows, nodes), strict=True)):
        name = place_key(rows["arc"][at])
        named = [arc for arc in parallel[ends] if place_key(arcs.names[arc]) == name]
        fitting = named if name or named else parallel[ends]
        between = f"from '{nodes[ends[0]]}' to '{nodes[ends[1]]}'"
        if not fitting:
            called = f" called '{rows['arc'][at]}'" if name else ""
            raise rows.error(at, None, f"there is no arc{called} {between}; add or correct it")
        if len(fitting) > 1:
            remedy = "name them in a column 'arc', here and among the arcs"
            raise rows.error(at, None, f"several arcs run {between}; {remedy}")
        found.append(fitting[0])
    rows.require_unique([np.array(found), rows["above"]], "step", "keep only one of the two")
    return CostSteps(np.array(found), rows["above"], rows["cost"])


def _through(rows: Table, nodes: Sequence[str]) -> Bools:
    listed = rows.lookup("node", nodes, "the arcs")
    rows.require_unique([listed], "node", "keep only one of the two")
    through = np.ones(len(nodes), dtype=bool)
    through[listed] = rows["through"]
    return through
