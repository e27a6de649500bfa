"""`locations.csv` into `Locations`: one for each place and kind of equipment."""

from pathlib import Path

import numpy as np

from fleetsim import Locations
from fleetsim.arrays import Ints
from scenarios.folder.matching import find_kinds
from scenarios.tables import Table, place_key


def read_locations(table: Table, lanes: Table) -> Locations:
    """The table's rows, sorted by name.

    A lane may take its kind of equipment to a place that is listed only with other kinds. That
    adds a location with no vehicles, which is otherwise like the place's first row.
    """
    written = list(table["equipment"]) if "equipment" in table else [""]
    kinds = sorted({place_key(kind): kind for kind in written[::-1]}.values(), key=place_key)
    keys = np.array([place_key(name) for name in table["location"]], dtype=object)
    kind, file = find_kinds(table, kinds, "this file"), Path(table.file).name
    table.require_unique([keys, kind], "location", "keep one row, or give them different names")
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    names = table["location"][first].tolist()

    row = np.full((len(names), len(kinds)), -1)
    lane_kind = find_kinds(lanes, kinds, file)
    for end in ("origin", "destination"):
        reached = lanes.lookup(end, names, file)
        row[reached, lane_kind] = first[reached]
    row[place, kind] = np.arange(len(table))
    vehicles = np.zeros(row.shape, dtype=np.int64)
    vehicles[place, kind] = table["vehicles"]

    each_place, each_kind = used = np.nonzero(row >= 0)
    located = _located_rows(table, first, place)[each_place]
    return Locations(
        tuple(names[index] for index in each_place),
        vehicles[used],
        table["lat"][located],
        table["lon"][located],
        deadhead=table["deadhead"][row[used]] if "deadhead" in table else np.zeros(()),
        equipment=tuple(kinds[index] for index in each_kind),
    )


def _located_rows(table: Table, first: Ints, place: Ints) -> Ints:
    """By place, a row with its coordinates, which need be given only once."""
    for name, other in (("lat", "lon"), ("lon", "lat")):
        half = np.isnan(table[name]) & ~np.isnan(table[other])
        table.require(~half, name, f"there is a {other} but no {name}; give both or neither")
    rows, given = first.copy(), np.flatnonzero(~np.isnan(table["lat"]))[::-1]
    rows[place[given]] = given
    return rows
