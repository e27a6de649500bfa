"""Which lane and which period each row of a table means."""

from collections import defaultdict

import numpy as np
import pandas as pd

from fleetsim import Lanes, Locations
from fleetsim.arrays import Ints
from scenarios.tables import Table, place_key


def find_lanes(table: Table, locations: Locations, lanes: Lanes) -> Ints:
    """The index of each row's lane, by its ends and, where lanes share those, its name."""
    origin = table.lookup("origin", locations.names, "the scenario's locations")
    destination = table.lookup("destination", locations.names, "the scenario's locations")
    by_ends: dict[tuple[int, int], dict[str, int]] = defaultdict(dict)
    for lane, ends in enumerate(
        zip(lanes.origin.tolist(), lanes.destination.tolist(), strict=True)
    ):
        by_ends[ends][place_key(lanes.names[lane])] = lane
    name_codes, names = pd.factorize(table["lane"])
    keys = (name_codes * len(locations) + origin) * len(locations) + destination
    codes, _ = pd.factorize(keys)
    found: list[int] = []
    for at in np.unique(codes, return_index=True)[1].tolist():
        parallel = by_ends[origin[at], destination[at]]
        name = place_key(names[name_codes[at]])
        if len(parallel) == 1 and (not name or "" in parallel):
            found.extend(parallel.values())
        elif name in parallel and "lane" in table:
            found.append(parallel[name])
        else:
            raise _no_such_lane(table, at, [lanes.names[lane] for lane in parallel.values()])
    return np.array(found, dtype=np.int64)[codes]


def _no_such_lane(table: Table, at: int, names: list[str]) -> Exception:
    ends = f"from '{table['origin'][at]}' to '{table['destination'][at]}'"
    if not names:
        problem = f"the scenario has no lane {ends}; add it to lanes.csv or remove this row"
        return table.error(at, "destination", problem)
    choices = " or ".join(f"'{name}'" for name in names)
    return table.error(at, "lane", f"it is not clear which lane {ends} is meant; give {choices}")


def find_periods(table: Table, lanes: Ints, periods: int) -> Ints:
    """Each row's period counted from 0, or −1 if it has none. No lane may have one twice."""
    table.require(
        table["period"] <= periods,
        "period",
        f"the scenario has no such period; give one from 1 to {periods}",
    )
    what = "lane and period" if "period" in table else "lane"
    table.require_unique([lanes, table["period"]], what, "keep only one of the two")
    return np.asarray(table["period"] - 1, dtype=np.int64)
