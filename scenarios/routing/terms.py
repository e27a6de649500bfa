"""What a caller may impose on a whole network as it is read."""

from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from fleetsim import InputError
from pricing.routing import RoutingArcs, RoutingDemands


@dataclass(frozen=True)
class Terms:
    """Limits on every pair's paths, and whether capacities count."""

    max_time: float | None = None
    max_legs: int | None = None
    ignore_capacities: bool = False

    def __post_init__(self) -> None:
        time, legs = self.max_time, self.max_legs
        if time is not None and not (isinstance(time, Real) and time >= 0):
            raise InputError(f"max_time is {time}; give 0 or more, in the unit of the arcs' times")
        if legs is not None and not (isinstance(legs, Real) and legs >= 1 and legs % 1 == 0):
            raise InputError(f"max_legs is {legs}; give a whole number from 1 up")

    def on_demands(self, demands: RoutingDemands) -> RoutingDemands:
        """A pair keeps its own limit where that is tighter."""
        time, legs = np.array([self.max_time, self.max_legs], dtype=float)
        max_time, max_legs = np.fmin(demands.max_time, time), np.fmin(demands.max_legs, legs)
        return replace(demands, max_time=max_time, max_legs=max_legs)

    def on_arcs(self, arcs: RoutingArcs) -> RoutingArcs:
        """An arc of no capacity stays closed: it is often the wrong way down a one-way road."""
        if not self.ignore_capacities:
            return arcs
        is_open = arcs.capacity > 0
        extra = np.where(is_open, np.minimum(arcs.extra_capacity, 0), arcs.extra_capacity)
        return replace(
            arcs, capacity=np.where(is_open, np.inf, arcs.capacity), extra_capacity=extra
        )
