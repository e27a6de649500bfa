"""A scenario folder into a `Scenario`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from fleetsim import Curve, InputError, Lanes, Locations, Scenario
from fleetsim.arrays import Floats, Ints
from fleetsim.dead_ends import dead_end_notices
from fleetsim.network import LaneError
from fleetsim.scenario import check_size
from scenarios.folder import schema
from scenarios.folder.likely_mistakes import misnamed_files, odd_lanes
from scenarios.folder.locations import read_locations
from scenarios.folder.matching import (
    find_kinds,
    find_lanes,
    find_periods,
    find_places,
)
from scenarios.folder.settings import FILE_NAME, Settings, read_settings
from scenarios.geography import default_empty_miles
from scenarios.tables import (
    Column,
    Notify,
    Table,
    find_optional_table,
    find_table,
    header_key,
    place_key,
    read_table,
)


def load(folder: str | os.PathLike[str], *, notify: Notify | None = None) -> Scenario:
    """Read and check a scenario folder.

    Locations and lanes are sorted by name, so the order of rows never matters. `notify` is told
    of whatever had to be settled from the data, such as a decimal comma.
    """
    settings_file = _settings_file(Path(folder))
    folder, settings = settings_file.parent, read_settings(settings_file)
    read = partial(_read, folder, settings, notify)
    places, rows = read("locations", schema.LOCATIONS), read("lanes", schema.LANES)
    with _blaming(folder):
        check_size(len(places), len(rows), settings.periods)
    _check_unit(rows, settings, notify)
    if notify:
        for note in (*misnamed_files(folder), *odd_lanes(rows, settings)):
            notify(note)
    locations = read_locations(places, rows)
    lanes, order = _lanes(rows, locations, Path(places.file).name)

    loads = np.tile(rows["loads"][order], (settings.periods, 1))
    if find_optional_table(folder, "volumes"):
        volumes = read("volumes", schema.VOLUMES, may_be_empty=True)
        lane = find_lanes(volumes, locations, lanes)
        loads[find_periods(volumes, lane, settings.periods), lane] = volumes["loads"]

    empty_miles = default_empty_miles(
        locations, lanes, unit=settings.unit, road_factor=settings.road_factor
    )
    if find_optional_table(folder, "distances"):
        distances = read("distances", schema.DISTANCES, may_be_empty=True)
        _check_unit(distances, settings, notify)
        _set_distances(empty_miles, distances, locations, Path(places.file).name)

    shared = settings.model_dump(exclude={"format", "periods", "road_factor", "history"})
    with _blaming(folder):
        shared["history"] = settings.history and settings.history.history()
        scenario = Scenario(locations, lanes, loads, empty_miles, **shared)
    if notify:
        for note in dead_end_notices(scenario):
            notify(f"{folder}: {note}")
    return scenario


def _settings_file(path: Path) -> Path:
    if os.path.isfile(path):  # noqa: PTH113 (unlike Path, this never raises)
        if path.name.casefold() == FILE_NAME:
            return path
        raise InputError(
            "this is a file; give a scenario folder (fleetsim fit makes one from a history)", path
        )
    if not os.path.isdir(path):  # noqa: PTH112
        raise InputError("there is no such folder; check the name", path)
    found = list(path.glob("".join(f"[{letter}{letter.upper()}]" for letter in FILE_NAME)))
    if not found:
        raise InputError(
            f"{FILE_NAME} is missing; give a scenario folder, such as fleetsim fit makes", path
        )
    return max(found)


@contextmanager
def _blaming(folder: Path) -> Iterator[None]:
    """Name the folder in an error that no single cell is to blame for."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problem, folder) from None


def _read(
    folder: Path,
    settings: Settings,
    notify: Notify | None,
    stem: str,
    columns: Sequence[Column],
    may_be_empty: bool = False,
) -> Table:
    unknown = [each.name for each in columns if each.name in schema.SINCE_FORMAT_2]
    unknown *= settings.format == 1
    columns = [each for each in columns if each.name not in unknown]
    table = read_table(find_table(folder, stem), columns, may_be_empty=may_be_empty, notify=notify)
    for header in table.sheet.headers:
        if notify and header_key(header) in map(header_key, unknown):
            notify(f"{table.file}: Ignored the column '{header}'; to use it, set format = 2.")
    return table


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
    optional = ("elasticity_error", *["refusal_cost"] * ("refusal_cost" in table))
    try:
        lanes = Lanes(
            origin=origin[order],
            destination=destination[order],
            curve=curve[order],
            shape=_shapes(table, curve)[order],
            names=tuple(table["lane"][order]),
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


def _set_distances(miles: Floats, table: Table, locations: Locations, places_file: str) -> None:
    """A row that names no equipment holds for every kind that has no row of its own."""
    origin, destination = find_places(table, locations, places_file)
    kind = find_kinds(table, [*locations.kinds, ""], places_file)
    table.require_unique([origin, destination, kind], "move", "keep only one of the two")
    table.require(
        (table["miles"] <= schema.MAX_MILES) | np.isinf(table["miles"]),
        "miles",
        f"this is over {schema.MAX_MILES:,.0f}; write inf where there is no such move",
    )
    for each in range(len(locations.kinds)):
        by_place = np.full(miles.shape, np.nan)
        for rows in (kind == len(locations.kinds), kind == each):
            by_place[origin[rows], destination[rows]] = table["miles"][rows]
        given = by_place[np.ix_(locations.place, locations.place)]
        applies = ~np.isnan(given) & (locations.kind == each)
        miles[applies] = given[applies]
