"""Checked tables and settings into a `Scenario`, whether they came from files or DataFrames."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fleetsim import InputError, Lanes, Locations, Scenario
from fleetsim.arrays import Ints
from fleetsim.network import LaneError
from fleetsim.scenario_checks import check_size
from scenarios.folder import schema
from scenarios.folder.curves import read_curves, read_shapes
from scenarios.folder.distances import own_travel_periods, read_distances
from scenarios.folder.likely_mistakes import odd_lanes, odd_volumes
from scenarios.folder.locations import read_locations
from scenarios.folder.matching import find_kinds, find_places
from scenarios.folder.settings import FILE_NAME, Settings
from scenarios.folder.volumes import read_volumes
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
    shared = settings.model_dump(exclude={"format", "periods", "road_factor", "history"})
    if "volumes" in tables:
        _check_unit(tables["volumes"], settings, notify)
        if notify:
            for note in odd_volumes(tables["volumes"], settings):
                notify(note)
        shared["by_period"] = read_volumes(tables["volumes"], locations, lanes, loads)

    empty_miles = default_empty_miles(
        locations, lanes, unit=settings.unit, road_factor=settings.road_factor
    )
    if "distances" in tables:
        _check_unit(distances := tables["distances"], settings, notify)
        shared |= read_distances(distances, locations, places_file, empty_miles, settings.periods)

    with _blaming(source):
        shared["history"] = settings.history and settings.history.history()
        return Scenario(locations, lanes, loads, empty_miles, **shared)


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
    curve = read_curves(table).astype(np.int64)
    as_written = ("miles", "rate", "elasticity", "min_rate", "max_rate", "history")
    optional = ("elasticity_error", "refusal_cost", "trip_cost")
    try:
        lanes = Lanes(
            origin=origin[order],
            destination=destination[order],
            curve=curve[order],
            shape=read_shapes(table, curve)[order],
            names=tuple(table["lane"][order]),
            travel_periods=own_travel_periods(table)[order],
            **{name: table[name][order] for name in (*as_written, *optional)},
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
