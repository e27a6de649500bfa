"""Checked tables and settings into a `Scenario`, whether they came from files or DataFrames."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fleetsim import Curve, InputError, Lanes, Locations, Scenario
from fleetsim.arrays import Floats, Ints
from fleetsim.network import LaneError
from fleetsim.scenario import check_size
from scenarios.folder import schema
from scenarios.folder.likely_mistakes import odd_lanes
from scenarios.folder.locations import read_locations
from scenarios.folder.matching import (
    find_kinds,
    find_lanes,
    find_periods,
    find_places,
)
from scenarios.folder.settings import FILE_NAME, Settings
from scenarios.geography import default_empty_miles
from scenarios.tables import (
    Notify,
    Table,
    place_key,
)


def assemble(
    tables: Mapping[str, Table], settings: Settings, source: Path | None, notify: Notify | None
) -> Scenario:
    """`tables` are by the names of `schema.TABLES`. Errors that no cell explains name `source`."""
    places, rows = tables["locations"], tables["lanes"]
    with _blaming(source):
        check_size(len(places), len(rows), settings.periods)
    _check_unit(rows, settings, notify)
    if notify:
        for note in odd_lanes(rows, settings):
            notify(note)
    locations, places_file = read_locations(places, rows), Path(places.file).name
    lanes, order = _lanes(rows, locations, places_file)

    loads = np.tile(rows["loads"][order], (settings.periods, 1))
    if "volumes" in tables:
        lane = find_lanes(volumes := tables["volumes"], locations, lanes)
        loads[find_periods(volumes, lane, settings.periods), lane] = volumes["loads"]

    shared = settings.model_dump(exclude={"format", "periods", "road_factor", "history"})
    empty_miles = default_empty_miles(
        locations, lanes, unit=settings.unit, road_factor=settings.road_factor
    )
    if "distances" in tables:
        _check_unit(distances := tables["distances"], settings, notify)
        row = _distance_rows(distances, locations, places_file)
        empty_miles[row >= 0] = distances["miles"][row[row >= 0]]
        for name, field in schema.EMPTY_MOVE_FIELDS.items():
            shared[field] = np.append(_optional(distances, name), np.nan)[row]

    with _blaming(source):
        shared["history"] = settings.history and settings.history.history()
        return Scenario(locations, lanes, loads, empty_miles, **shared)


def _optional(table: Table, name: str) -> Floats:
    """A column of numbers that may be absent, with NaN for its empty cells."""
    if name not in table:
        return np.full(len(table), np.nan)
    # A column of whole numbers has 0 in its empty cells.
    return np.where((table[name] == 0) & (name == "travel_periods"), np.nan, table[name])


@contextmanager
def _blaming(source: Path | None) -> Iterator[None]:
    """Name the folder in an error that no single cell is to blame for."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problem, source) from None


def _check_unit(table: Table, settings: Settings, notify: Notify | None) -> None:
    for name in ("miles", "rate"):
        if table.unit(name) == "mile" and settings.unit == "km" and notify:
            notify(f"{table.file}: Read '{table.header(name)}' in kilometres, as {FILE_NAME} says.")
        if table.unit(name) == "km" and settings.unit != "km":
            raise InputError(
                f"this is in kilometres, but {FILE_NAME} is in miles; write cost_per_km and "
                "km_per_period there, or give miles here",
                table.file,
                column=table.header(name),
            )


def _lanes(table: Table, locations: Locations, places_file: str) -> tuple[Lanes, Ints]:
    """The lanes in their canonical order, and the row that each came from."""
    origin, destination = _ends(table, locations, places_file)
    name_keys = np.array([place_key(name) for name in table["lane"]], dtype=object)
    table.require_unique(
        [origin, destination, name_keys],
        "lane",
        "remove one, or give each a name of its own in a column 'lane'",
    )
    order = np.lexsort([np.unique(name_keys, return_inverse=True)[1], destination, origin])
    curve = np.array([schema.CURVES.index(name) for name in table["curve"]])
    as_written = ("miles", "rate", "elasticity", "min_rate", "max_rate", "history")
    optional = ("elasticity_error", "refusal_cost", "travel_periods", "trip_cost")
    try:
        lanes = Lanes(
            origin=origin[order],
            destination=destination[order],
            curve=curve[order],
            shape=_shapes(table, curve)[order],
            names=tuple(table["lane"][order]),
            **{name: table[name][order] for name in as_written},
            **{name: _optional(table, name)[order] for name in optional},
        )
    except LaneError as error:
        at = int(order[error.lane])
        name = schema.SHAPE_COLUMNS[curve[at]] if error.field == "shape" else error.field
        raise table.error(at, name, f"{table[name][at]:g} will not do; {error.remedy}") from None
    return lanes, order


def _ends(table: Table, locations: Locations, places_file: str) -> tuple[Ints, Ints]:
    """The locations between which each lane runs, among those of its own equipment."""
    index = np.zeros((len(locations), locations.kind.max() + 1), dtype=np.int64)
    index[locations.place, locations.kind] = np.arange(len(locations))
    kind = find_kinds(table, locations.kinds, places_file)
    origin, destination = find_places(table, locations, places_file)
    return index[origin, kind], index[destination, kind]


def _shapes(table: Table, curve: Ints) -> Floats:
    """Each lane's shape, from the column that belongs to its curve."""
    shape = np.full(len(table), np.nan)
    for kind, name in schema.SHAPE_COLUMNS.items():
        # A curvature of 1 bends nothing, and is often filled down a whole column.
        idle = np.isnan(table[name]) | ((table[name] == 1) & (kind == Curve.POWER))
        table.require(
            idle | (curve == kind),
            name,
            f"this applies only where curve is '{kind.name.lower()}'; set that, or clear the cell",
        )
        shape[curve == kind] = table[name][curve == kind]
    return shape


def _distance_rows(table: Table, locations: Locations, places_file: str) -> Ints:
    """For each pair of locations, the row of its empty move, or −1.

    A row that names no equipment holds for every kind that has no row of its own.
    """
    origin, destination = find_places(table, locations, places_file)
    kind = find_kinds(table, [*locations.kinds, ""], places_file)
    table.require_unique([origin, destination, kind], "move", "keep only one of the two")
    table.require(
        (table["miles"] <= schema.MAX_MILES) | np.isinf(table["miles"]),
        "miles",
        f"this is over {schema.MAX_MILES:,.0f}; write inf where there is no such move",
    )
    found = np.full((len(locations), len(locations)), -1)
    for each in range(len(locations.kinds)):
        by_place = np.full(found.shape, -1)
        for rows in (kind == len(locations.kinds), kind == each):
            by_place[origin[rows], destination[rows]] = np.flatnonzero(rows)
        own = locations.kind == each
        found[:, own] = by_place[np.ix_(locations.place, locations.place[own])]
    return found
