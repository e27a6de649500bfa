"""A history of travel times, with and without the toll roads."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fleetsim import InputError
from fleetsim.arrays import Bools, Floats, freeze, frozen
from fleetsim.display import brief
from fleetsim.fields import LARGEST
from pricing.robust.history import History
from pricing.robust.paths import RoadNetwork

NEW_ROAD = "toll road"


@brief
@dataclass(frozen=True, eq=False)
class RobustProblem:
    """What one trip took, observation by observation, by toll-free and by tolled routes.

    `free_times` has a row per observation, in time order, and a column per toll-free route.
    `toll_times` is the toll road's own time: one number, or one per observation. With several
    tolled `arcs` it has a column per tolled path, and `paths[path, arc]` says which arcs each
    crosses; `from_graph` works both out. `value_of_time` is money per unit of those times.
    The last `held_out` rows only judge the tolls and never help to set them.
    """

    free_times: Floats
    toll_times: Floats = field(default_factory=lambda: np.array(0.0), kw_only=True)
    value_of_time: float = field(default=1.0, kw_only=True)
    held_out: int = field(default=0, kw_only=True)
    arcs: tuple[str, ...] = field(default=(NEW_ROAD,), kw_only=True)
    paths: Bools = field(default_factory=lambda: np.array([[True]]), kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "arcs", tuple(self.arcs))
        freeze(self, np.bool_, "paths")
        if self.paths.shape[1:] != (len(self.arcs),) or not self.paths.any(axis=1).all():
            raise InputError("paths needs a column for each tolled arc, and an arc in each row")
        object.__setattr__(self, "free_times", time_table(self.free_times, "free_times"))
        object.__setattr__(self, "toll_times", self._toll_table())
        if not 0 < self.value_of_time < LARGEST:
            raise InputError(
                f"the value of time is {self.value_of_time:g}; give money per unit of time, "
                f"above 0 and below {LARGEST:g}"
            )
        if self.held_out < 0 or self.held_out == 1 or self.observations < 1:
            raise InputError(
                f"{self.held_out} of {len(self.free_times)} observations are held out; "
                "hold out none or at least 2, and leave some to set the toll from"
            )

    def _toll_table(self) -> Floats:
        shape = (len(self.free_times), len(self.paths))
        table = time_table(self.toll_times, "toll_times")
        if np.ndim(self.toll_times) and table.shape != shape:
            raise InputError(f"toll_times has shape {table.shape}; give one number, or {shape}")
        return frozen(np.broadcast_to(table, shape))

    @classmethod
    def from_graph(
        cls,
        ends: Sequence[tuple[Hashable, Hashable]],
        times: ArrayLike,
        origin: Hashable,
        destination: Hashable,
        *,
        tolled: Mapping[str, int] | None = None,
        toll_times: ArrayLike = 0.0,
        value_of_time: float = 1.0,
        held_out: int = 0,
    ) -> "RobustProblem":
        """The trip from `origin` to `destination`, given each arc's `ends` and column of `times`.

        `tolled` maps the name of each tolled arc to its position. Without it the toll road is a
        new one that joins the two places directly and takes `toll_times`.
        """
        graph = RoadNetwork(ends, time_table(times, "times"), list((tolled or {}).values()))
        free = graph.free_times(origin, destination)
        arcs, paths, own = (NEW_ROAD,), np.array([[True]]), np.asarray(toll_times)
        if tolled and own.any():
            raise InputError("tolled arcs take their times from the history; give no toll time")
        if tolled:
            paths, own = graph.tolled_paths(origin, destination)
        if not paths.size:
            raise InputError(
                f"no tolled arc ever shortens the trip from '{origin}' to '{destination}', so no "
                "toll earns anything; choose other arcs or another pair"
            )
        return cls(
            free,
            toll_times=own,
            value_of_time=value_of_time,
            held_out=held_out,
            arcs=tuple(tolled or arcs),
            paths=paths,
        )

    @property
    def observations(self) -> int:
        """The number of rows that tolls are set from."""
        return len(self.free_times) - self.held_out

    @cached_property
    def savings(self) -> Floats:
        """The money that each tolled path saves over the quickest free route, before tolls."""
        quickest = self.free_times.min(axis=1, keepdims=True)
        saved = quickest - self.toll_times
        # Two sums of the same times can differ in the last digit, which is no saving.
        saved[np.abs(saved) <= 1e-12 * quickest] = 0.0
        return frozen(saved * self.value_of_time)

    def history(self, rows: slice | Bools) -> History:
        """The savings in some of the rows."""
        return History(self.savings[rows], self.paths)


def time_table(values: ArrayLike, name: str) -> Floats:
    """Checked travel times, with a row for each observation."""
    try:
        table = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a table of numbers; give only travel times") from None
    if table.ndim > 2 or not table.size:
        raise InputError(f"{name} has shape {table.shape}; give a row for each observation")
    table = table if table.ndim == 2 else table.reshape(-1, 1)
    wrong = np.argwhere(~((table >= 0) & (table < LARGEST)))
    if wrong.size:
        row, column = wrong[0]
        value = table[row, column]
        remedy = "fill the gap or drop the row" if math.isnan(value) else f"give 0 to {LARGEST:g}"
        raise InputError(f"{name}[{row}, {column}] is {value:g}, not a travel time; {remedy}")
    return frozen(table)
