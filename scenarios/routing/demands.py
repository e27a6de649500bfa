"""A table of pairs into their demand curves and limits."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from fleetsim import Curve, InputError
from fleetsim.fields import RowError
from pricing.routing import RevenueCurve, RoutingDemands
from scenarios.folder.curves import read_shapes
from scenarios.folder.schema import CURVES, SHAPE_COLUMNS
from scenarios.networks import blaming_cells, find_ends
from scenarios.routing import schema
from scenarios.tables import Notify, Source, Table, header_key, place_key, read_table, suggestion


def read_demand_table(source: Source, notify: Notify | None = None) -> Table:
    """Where every pair has a line, a column such as `price` is a remark, and may hold anything."""
    notes: list[str] = []
    try:
        rows = read_table(source, schema.LINE_DEMANDS, notify=notes.append)
    except InputError:
        rows = read_table(source, schema.DEMANDS, notify=notes.append)
        if not any(name in rows for name in schema.CURVE_NUMBERS):
            raise
        if "intercept" not in rows:
            _require_curve_columns(rows)
    else:
        notes += [
            f"{rows.file}: Ignored the column '{header}', since every pair has a line."
            for header in rows.sheet.headers
            if header_key(header) in ("curve", "elasticity")
        ]
    if notify:
        for note in notes:
            notify(note)
    return rows


def read_demands(
    rows: Table, nodes: Sequence[str], revenue: Sequence[RevenueCurve | None] = ()
) -> RoutingDemands:
    """The pairs of a table, whose ends must be among `nodes`."""
    _require_on_network(rows, nodes)
    origin, destination = find_ends(rows, nodes)
    rows.require_unique(
        [origin, destination, rows["service"]],
        "pair",
        "remove one, or give each its own name in a column 'service'",
    )
    given: dict[str, Any] = {name: rows[name] for name in (*schema.LINE_NUMBERS, *schema.LIMITS)}
    if "curve" in rows.cells:
        curve = np.array([CURVES.index(name) for name in rows["curve"]])
        given |= {name: rows[name] for name in schema.CURVE_NUMBERS}
        given |= {"curve": curve, "shape": read_shapes(rows, curve)}
    return RoutingDemands(
        origin, destination, revenue=tuple(revenue), services=tuple(rows["service"]), **given
    )


@contextmanager
def blaming_demand_cells(tables: Mapping[str, Table | None]) -> Iterator[None]:
    """`blaming_cells`, where a shape goes by its column's name and a limit may have no column."""
    with blaming_cells(tables):
        try:
            yield
        except RowError as error:
            rows = tables.get("demands")
            if rows and error.field == "shape":
                name = SHAPE_COLUMNS[Curve[rows["curve"][error.index].upper()]]
                problem = error.problem.replace(" has shape ", f" has {name} ")
                raise rows.error(error.index, name, problem) from None
            if rows and error.field in schema.LIMITS and error.field not in rows:
                raise rows.error(error.index, None, error.problem) from None
            raise


def _require_curve_columns(rows: Table) -> None:
    for name in schema.CURVE_NUMBERS:
        if name not in rows:
            wanted = "give price, volume and elasticity, or else intercept and slope"
            raise InputError(f"there is no column '{name}'; {wanted}", rows.file)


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
