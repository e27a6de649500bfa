"""Places that vehicles can enter and never leave, in a scenario that repeats."""

from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import connected_components

from fleetsim.scenario import Scenario

_NAMED = 4


@lru_cache(maxsize=8)
def dead_ends(scenario: Scenario) -> tuple[int, ...]:
    """The locations where vehicles are lost for good to loads that start elsewhere."""
    lanes, possible = scenario.lanes, np.isfinite(scenario.empty_miles)
    if not scenario.repeats or possible.all():
        return ()
    used = scenario.loads.any(axis=0)
    possible[lanes.origin[used], lanes.destination[used]] = True
    count, part = connected_components(possible, connection="strong")
    origins, destinations = np.nonzero(possible & (part[:, None] != part))
    has_exit, is_fed = np.zeros((2, count), dtype=bool)
    has_exit[part[origins]] = True
    # A load that ends in another part takes its vehicle there, and it cannot come back.
    is_fed[part[lanes.destination[used & (part[lanes.origin] != part[lanes.destination])]]] = True
    while (onward := is_fed[part[origins]] & ~is_fed[part[destinations]]).any():
        is_fed[part[destinations[onward]]] = True
    return tuple(np.flatnonzero((is_fed & ~has_exit)[part]).tolist())


def dead_end_notices(scenario: Scenario) -> list[str]:
    """A warning that names them, if there are any."""
    names = [scenario.locations.labels[place] for place in dead_ends(scenario)]
    if not names:
        return []
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return [
        f"Vehicles that reach {', '.join(names[:_NAMED])}{more} can never leave, so this scenario "
        "has no steady state and its profit could not last. Add a lane or an empty move back."
    ]
