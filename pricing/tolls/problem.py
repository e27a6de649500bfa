"""The network of a toll problem: its arcs, its customers and the capacities that can be built."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats, Ints, PickledByFields
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.fields import LARGEST, RowError, constant, fill, fill_names
from pricing.tolls.graph import TollGraph


@dataclass(frozen=True, eq=False)
class TollArcs(PickledByFields):
    """One-way links between nodes, which `origin` and `destination` index.

    A customer pays `cost` per unit on every arc, and the toll on top where `tolled`. The owner
    gets the toll alone, and pays `operating_cost` per unit on tolled arcs. `names` tell apart
    arcs that share their ends.
    """

    origin: Ints
    destination: Ints
    cost: Floats
    tolled: Bools
    operating_cost: Floats = field(default_factory=constant(0.0))
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        fill(self, np.size(self.origin), np.int64, "origin", "destination")
        fill(self, len(self), np.float64, "cost", "operating_cost")
        fill(self, len(self), np.bool_, "tolled")
        fill_names(self, len(self), "names")
        if not len(self):
            raise InputError("give at least one arc")
        _require_amounts(self, "arcs", "cost", "operating_cost")

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True, eq=False)
class TollDemands(PickledByFields):
    """The volume that travels between pairs of nodes, whatever the tolls."""

    origin: Ints
    destination: Ints
    volume: Floats

    def __post_init__(self) -> None:
        fill(self, np.size(self.origin), np.int64, "origin", "destination")
        fill(self, len(self), np.float64, "volume")
        if not len(self):
            raise InputError("there is no demand; give at least one pair with its volume")
        _require_amounts(self, "demands", "volume")

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True, eq=False)
class CapacityLevels(PickledByFields):
    """What can be built on tolled arcs, which `arc` indexes.

    An arc with levels gets one of them or stays closed. One without is open and unlimited.
    """

    arc: Ints
    capacity: Floats
    fixed_cost: Floats

    def __post_init__(self) -> None:
        fill(self, np.size(self.arc), np.int64, "arc")
        fill(self, len(self), np.float64, "capacity", "fixed_cost")
        _require(self.capacity >= 0, "levels", "capacity", "give a capacity of 0 or more")
        _require_amounts(self, "levels", "fixed_cost")

    def __len__(self) -> int:
        return len(self.arc)


def _no_levels() -> CapacityLevels:
    return CapacityLevels(np.empty(0, np.int64), np.empty(0), np.empty(0))


@brief
@dataclass(frozen=True, eq=False)
class TollProblem(PickledByFields):
    """An owner's tolled arcs among toll-free ones, and customers who take the cheapest route."""

    nodes: tuple[str, ...]
    arcs: TollArcs
    demands: TollDemands
    levels: CapacityLevels = field(default_factory=_no_levels)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(map(str, self.nodes)))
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
        graph = TollGraph(len(self.nodes), arcs.origin, arcs.destination)
        free = np.where(arcs.tolled, np.inf, 1.0)
        captive = np.isinf(graph.between(free, demands.origin, demands.destination))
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
        raise RowError(fault, "demands", pair, None)


def _require_amounts(instance: object, table: str, *names: str) -> None:
    for name in names:
        values = getattr(instance, name)
        fault = f"the {name.replace('_', ' ')} is out of range; give 0 to {LARGEST:.0e}"
        _require((values >= 0) & (values <= LARGEST), table, name, fault)


def _require(valid: Bools, table: str, field: str | None, fault: str) -> None:
    if not valid.all():
        raise RowError(fault, table, int(valid.argmin()), field)
