"""Several pairs of places, their volumes, and the tolled arcs that they share."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from fleetsim import InputError
from fleetsim.arrays import Bools, frozen
from fleetsim.display import brief
from fleetsim.fields import LARGEST
from pricing.robust.network.traffic import Traffic
from pricing.robust.paths import RoadNetwork
from pricing.robust.problem import RobustProblem, time_table

Pair = tuple[Hashable, Hashable]


@brief
@dataclass(frozen=True, eq=False)
class RobustNetwork:
    """The trip of each (origin, destination) pair, and its volume: how many make that trip.

    All the `trips` have the same tolled arcs and the same observations. Each may have a value of
    time of its own.
    """

    trips: Mapping[Pair, RobustProblem]
    volumes: Mapping[Pair, float]

    def __post_init__(self) -> None:
        _check_volumes(self.volumes)
        if set(self.trips) != set(self.volumes):
            raise InputError("trips and volumes name different pairs; give both for every pair")
        object.__setattr__(self, "trips", dict(self.trips))
        object.__setattr__(
            self, "volumes", {pair: float(self.volumes[pair]) for pair in self.trips}
        )
        for (origin, destination), trip in self.trips.items():
            shape = (trip.arcs, trip.observations, trip.held_out)
            if shape != (self.arcs, self.observations, self.held_out):
                raise InputError(
                    f"the trip from '{origin}' to '{destination}' differs from the first; give "
                    "every trip the same tolled arcs, observations and held-out rows"
                )

    @classmethod
    def from_graph(
        cls,
        ends: Sequence[Pair],
        times: ArrayLike,
        volumes: Mapping[Pair, float],
        *,
        tolled: Mapping[str, int],
        value_of_time: float = 1.0,
        held_out: int = 0,
    ) -> "RobustNetwork":
        """The trips that `volumes` names. The rest is as for `RobustProblem.from_graph`."""
        _check_volumes(volumes)
        if not tolled:
            raise InputError("no arc is tolled; name the arcs that the pairs may pay for")
        graph = RoadNetwork(ends, time_table(times, "times"), list(tolled.values()))
        trips = {
            pair: replace(
                pair_trip(graph, pair, tuple(tolled)),
                value_of_time=value_of_time,
                held_out=held_out,
            )
            for pair in volumes
        }
        return cls(trips, volumes)

    @property
    def arcs(self) -> tuple[str, ...]:
        """The names of the tolled arcs."""
        return self._first.arcs

    @property
    def observations(self) -> int:
        """The number of rows that tolls are set from."""
        return self._first.observations

    @property
    def held_out(self) -> int:
        """The number of rows after those, which only judge the tolls."""
        return self._first.held_out

    @property
    def volume(self) -> float:
        """The trips of all pairs together."""
        return sum(self.volumes.values())

    def history(self, rows: slice | Bools) -> Traffic:
        """Every pair's savings in some of the rows."""
        shares = frozen(np.array(list(self.volumes.values())) / self.volume)
        return Traffic(tuple(trip.history(rows) for trip in self.trips.values()), shares)

    @property
    def _first(self) -> RobustProblem:
        return next(iter(self.trips.values()))


def pair_trip(graph: RoadNetwork, pair: Pair, arcs: tuple[str, ...]) -> RobustProblem:
    """One pair's trip. If no tolled arc ever shortens it, it gets a path that saves nothing."""
    free = graph.free_times(*pair)
    paths, own = graph.tolled_paths(*pair)
    if not paths.size:
        paths, own = np.ones((1, len(arcs)), dtype=bool), free
    return RobustProblem(free, toll_times=own, arcs=arcs, paths=paths)


def _check_volumes(volumes: Mapping[Pair, float]) -> None:
    is_mapping = isinstance(volumes, Mapping)
    if not is_mapping or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in volumes):
        raise InputError("give the volumes by pair, as in {('Town', 'Port'): 120}")
    for (origin, destination), volume in volumes.items():
        if not isinstance(volume, Real) or not 0 <= float(volume) < LARGEST:
            raise InputError(
                f"the volume from '{origin}' to '{destination}' is {volume!r}; give a number of "
                f"trips, from 0 to {LARGEST:g}"
            )
    if not any(volumes.values()):
        raise InputError("no pair has any trips; give at least one a volume above 0")
