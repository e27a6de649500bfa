"""Which lane and which period each row of a table means."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetsim import InputError, Lanes, Locations
from fleetsim.arrays import Ints
from scenarios.tables import Table, place_key
from scenarios.tables.names import quoted


def find_places(table: Table, locations: Locations, where: str) -> tuple[Ints, Ints]:
    """Each row's origin and destination, as values of `Locations.place`."""
    origin, destination = (
        locations.place[table.lookup(end, locations.names, where)]
        for end in ("origin", "destination")
    )
    return origin, destination


def find_kinds(table: Table, kinds: Sequence[str], where: str) -> Ints:
    """Each row's equipment as an index into `kinds`, which are listed in the file `where`."""
    if "equipment" in table:
        if "" not in kinds:
            problem = f"this is empty; give {' or '.join(map(quoted, kinds))}"
            table.require(table["equipment"] != "", "equipment", problem)
        return table.lookup("equipment", kinds, f"the equipment in {where}")
    if "" not in kinds and len(kinds) > 1:
        problem = f"{where} has several kinds of equipment; add a column 'equipment' here too"
        raise InputError(problem, table.file)
    unnamed = [index for index, kind in enumerate(kinds) if not kind]
    return np.full(len(table), max(unnamed, default=0))


def find_lanes(table: Table, locations: Locations, lanes: Lanes) -> Ints:
    """Each row's lane: by its ends and, where lanes share those, by equipment and name."""
    origin, destination = find_places(table, locations, "the scenario's locations")
    by_ends: dict[tuple[int, int], list[int]] = defaultdict(list)
    starts, ends = (locations.place[end].tolist() for end in (lanes.origin, lanes.destination))
    for lane, pair in enumerate(zip(starts, ends, strict=True)):
        by_ends[pair].append(lane)
    has_kinds = bool(locations.equipment) and "equipment" in table
    written = table["equipment"] if has_kinds else np.full(len(table), "")
    codes = pd.MultiIndex.from_arrays([origin, destination, written, table["lane"]]).factorize()[0]
    found = []
    for at in np.unique(codes, return_index=True)[1].tolist():
        parallel = by_ends[origin[at], destination[at]]
        if locations.equipment and parallel:
            kinds = [locations.equipment[lanes.origin[lane]] for lane in parallel]
            parallel = _of_kind(table, at, written[at], parallel, kinds)
        found.append(_of_name(table, at, parallel, lanes))
    return np.asarray(np.array(found, dtype=np.int64)[codes])


def _of_kind(table: Table, at: int, kind: str, parallel: list[int], kinds: list[str]) -> list[int]:
    if not kind and len(set(kinds)) == 1:
        return parallel
    keys = map(place_key, kinds)
    if own := [lane for lane, key in zip(parallel, keys, strict=True) if key == place_key(kind)]:
        return own
    raise _no_such_lane(table, at, "equipment", sorted(set(kinds)))


def _of_name(table: Table, at: int, parallel: list[int], lanes: Lanes) -> int:
    by_name = {place_key(lanes.names[lane]): lane for lane in parallel}
    name = place_key(table["lane"][at])
    if len(by_name) == 1 and (not name or "" in by_name):
        return next(iter(by_name.values()))
    if name in by_name and "lane" in table:
        return by_name[name]
    raise _no_such_lane(table, at, "lane", [lanes.names[lane] for lane in by_name.values()])


def _no_such_lane(table: Table, at: int, column: str, names: list[str]) -> Exception:
    ends = f"from '{table['origin'][at]}' to '{table['destination'][at]}'"
    if not names:
        problem = f"the scenario has no lane {ends}; add it to lanes.csv or remove this row"
        return table.error(at, "destination", problem)
    choices = " or ".join(f"'{name}'" for name in names)
    return table.error(at, column, f"it is not clear which lane {ends} is meant; give {choices}")


def find_periods(table: Table, lanes: Ints, periods: int, noun: str = "lane") -> Ints:
    """Each row's period counted from 0, or −1 if it has none. No lane may have one twice."""
    table.require(
        table["period"] <= periods,
        "period",
        f"the scenario has no such period; give one from 1 to {periods}",
    )
    what = f"{noun} and period" if "period" in table else noun
    table.require_unique([lanes, table["period"]], what, "keep only one of the two")
    return np.asarray(table["period"] - 1, dtype=np.int64)
