"""The network of a toll problem: its arcs, its customers and the capacities that can be built."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from fleetsim.arrays import Bools, Floats, Ints, Rebuilt, frozen
from fleetsim.errors import InputError
from pricing.tolls.graph import Graph

# Beyond this, products of costs and volumes lose the digits that break ties.
LARGEST_VALUE = 1e15


class EntryError(InputError):
    """One arc, demand or level is wrong. File readers turn `table` and `index` into a row."""

    def __init__(self, table: str, index: int, field: str | None, fault: str) -> None:
        super().__init__(f"{table}, index {index}: {fault}")
        self.args = (table, index, field, fault)
        self.table = table
        self.index = index
        self.field = field
        self.fault = fault


@dataclass(frozen=True, eq=False)
class TollArcs(Rebuilt):
    """One-way links between nodes, which `origin` and `destination` index.

    A customer pays `cost` per unit on every arc, and the toll on top where `tolled`. The owner
    gets the toll alone, and pays `operating_cost` per unit on tolled arcs. `names` tell apart
    arcs that share their ends.
    """

    origin: Ints
    destination: Ints
    cost: Floats
    tolled: Bools
    operating_cost: Floats = field(default_factory=lambda: np.array(0.0))
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _fill(self, np.int64, np.size(self.origin), "origin", "destination")
        _fill(self, np.float64, len(self), "cost", "operating_cost")
        _fill(self, np.bool_, len(self), "tolled")
        object.__setattr__(self, "names", tuple(self.names) or ("",) * len(self))
        if not len(self) or len(self.names) != len(self):
            raise InputError("give at least one arc, and either no names or one for each")
        _require_amounts(self, "arcs", "cost", "operating_cost")

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True, eq=False)
class TollDemands(Rebuilt):
    """The volume that travels between pairs of nodes, whatever the tolls."""

    origin: Ints
    destination: Ints
    volume: Floats

    def __post_init__(self) -> None:
        _fill(self, np.int64, np.size(self.origin), "origin", "destination")
        _fill(self, np.float64, len(self), "volume")
        if not len(self):
            raise InputError("there is no demand; give at least one pair with its volume")
        _require_amounts(self, "demands", "volume")

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True, eq=False)
class CapacityLevels(Rebuilt):
    """What can be built on tolled arcs, which `arc` indexes.

    An arc with levels gets one of them or stays closed. One without is open and unlimited.
    """

    arc: Ints
    capacity: Floats
    fixed_cost: Floats

    def __post_init__(self) -> None:
        _fill(self, np.int64, np.size(self.arc), "arc")
        _fill(self, np.float64, len(self), "capacity", "fixed_cost")
        _require(self.capacity >= 0, "levels", "capacity", "give a capacity of 0 or more")
        _require_amounts(self, "levels", "fixed_cost")

    def __len__(self) -> int:
        return len(self.arc)


def _no_levels() -> CapacityLevels:
    return CapacityLevels(np.empty(0, np.int64), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class TollProblem(Rebuilt):
    """An owner's tolled arcs among toll-free ones, and customers who take the cheapest route."""

    nodes: tuple[str, ...]
    arcs: TollArcs
    demands: TollDemands
    levels: CapacityLevels = field(default_factory=_no_levels)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        if len(set(self.nodes)) < len(self.nodes):
            raise InputError("two nodes share a name; give a different name to each")
        for table in ("arcs", "demands"):
            for end in ("origin", "destination"):
                node = getattr(getattr(self, table), end)
                known = (node >= 0) & (node < len(self.nodes))
                _require(known, table, end, f"the {end} is not a node; add it or correct it")
        owned = np.isin(self.levels.arc, np.flatnonzero(self.arcs.tolled))
        _require(
            owned, "levels", None, "this level is not on a tolled arc; toll the arc or drop it"
        )
        self._require_free_routes()

    def arc_table(self) -> pd.DataFrame:
        """The columns that name each arc in a file. Unnamed parallel arcs get numbers."""
        nodes, arcs = np.array(self.nodes, dtype=object), self.arcs
        ends = {"origin": nodes[arcs.origin], "destination": nodes[arcs.destination]}
        table = pd.DataFrame({**ends, "arc": arcs.names})
        number = (table.groupby(list(table.columns)).cumcount() + 1).astype(str)
        numbered = (table["arc"] + " " + number).str.strip()
        table["arc"] = numbered.where(table.duplicated(keep=False), table["arc"])
        return table if (table["arc"] != "").any() else table.drop(columns="arc")

    def _require_free_routes(self) -> None:
        arcs, demands = self.arcs, self.demands
        graph = Graph(len(self.nodes), arcs.origin, arcs.destination)
        free = graph.distances(np.where(arcs.tolled, np.inf, 1.0), demands.origin)
        captive = np.isinf(free[np.arange(len(demands)), demands.destination])
        captive &= demands.volume > 0
        if not captive.any():
            return
        pair = int(captive.argmax())
        start, end = demands.origin[pair], demands.destination[pair]
        ends = f"from '{self.nodes[start]}' to '{self.nodes[end]}'"
        if np.isinf(graph.distances(np.ones(len(arcs)), np.array([start]))[0, end]):
            fault = f"no route leads {ends}; add arcs (each is one-way) or drop the pair"
        else:
            fault = (
                f"no toll-free route leads {ends}, so any toll would be paid and profit is "
                "unbounded; add a toll-free arc whose cost is the most these customers would pay"
            )
        if (others := int(captive.sum()) - 1) > 0:
            fault += f" (pairs further on that lack a toll-free route: {others})"
        raise EntryError("demands", pair, None, fault)


def _fill(instance: object, dtype: DTypeLike, size: int, *names: str) -> None:
    """Freeze fields as one value per row; a single value stands for every row."""
    for name in names:
        values = np.asarray(getattr(instance, name))
        if values.shape not in ((), (size,)) or values.dtype.kind not in "biuf":
            raise InputError(f"{name} does not fit its table; give one number or {size}")
        if dtype is not np.float64 and np.any(values != np.round(values)):
            raise InputError(f"{name} has a fraction or a gap; give whole numbers")
        object.__setattr__(instance, name, frozen(np.broadcast_to(values, size), dtype))


def _require_amounts(instance: object, table: str, *names: str) -> None:
    for name in names:
        values = getattr(instance, name)
        fault = f"the {name.replace('_', ' ')} is out of range; give 0 to {LARGEST_VALUE:.0e}"
        _require((values >= 0) & (values <= LARGEST_VALUE), table, name, fault)


def _require(valid: Bools, table: str, field: str | None, fault: str) -> None:
    if not valid.all():
        raise EntryError(table, int(valid.argmin()), field, fault)
