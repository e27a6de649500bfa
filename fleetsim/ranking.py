"""Handing each market's vehicles to its loads in order of merit."""

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.policy import State


def best_loads_first(state: State, merit: Floats) -> Ints:
    """By lane, the loads taken while vehicles last. A lane with no merit above 0 is refused."""
    origins = state.scenario.lanes.origin
    order = np.lexsort((-merit, origins))
    origin, wanted = origins[order], (state.loads * (merit > 0))[order]
    earlier = np.cumsum(wanted) - wanted
    earlier_here = earlier - earlier[np.searchsorted(origin, origin)]
    taken = np.empty_like(wanted)
    taken[order] = np.clip(state.vehicles[origin] - earlier_here, 0, wanted)
    return np.asarray(taken, dtype=np.int64)


def vehicles_left(state: State, taken: Ints) -> Ints:
    """By location, the vehicles that these loads leave idle."""
    leaving = np.bincount(state.scenario.lanes.origin, taken, len(state.vehicles))
    return state.vehicles - leaving.astype(np.int64)
