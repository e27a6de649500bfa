"""The arcs of a network, and what it costs to load them."""

from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.fields import LARGEST, Rule, constant, fill, fill_names


@dataclass(frozen=True, eq=False)
class RoutingArcs:
    """One-way links between nodes, which `origin` and `destination` index.

    Each unit carried costs `cost`, up to `capacity` (infinite for no limit). Beyond that, up to
    `extra_capacity` more is for sale at `extra_cost` a unit, on top of the cost of carrying it.
    `time` matters only to pairs with a `max_time`. `names` tell parallel arcs apart. A single
    number stands for every arc.
    """

    origin: Ints
    destination: Ints
    cost: Floats
    capacity: Floats = field(default_factory=constant(np.inf))
    _: KW_ONLY
    extra_capacity: Floats = field(default_factory=constant(0.0))
    extra_cost: Floats = field(default_factory=constant(0.0))
    time: Floats = field(default_factory=constant(np.nan))
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        size = np.size(self.origin)
        fill(self, size, np.int64, "origin", "destination")
        fill(self, size, np.float64, "cost", "capacity", "extra_capacity", "extra_cost", "time")
        fill_names(self, size, "names")

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def limit(self) -> Floats:
        """The most that each arc can carry, with all its extra capacity bought."""
        return self.capacity + self.extra_capacity

    def _rules(self) -> list[Rule]:
        return [
            ("cost", self.cost >= 0, "give 0 or more"),
            ("cost", self.cost < LARGEST, "give a smaller cost, or leave the arc out"),
            ("capacity", self.capacity >= 0, "give 0 or more"),
            ("extra_capacity", self.extra_capacity >= 0, "give 0 or more"),
            ("extra_cost", self.extra_cost >= 0, "give 0 or more"),
            ("extra_cost", self.extra_cost < LARGEST, "give a smaller cost"),
            ("time", ~(self.time < 0), "give 0 or more"),
            ("time", ~(self.time >= LARGEST), "give a shorter time, or leave the arc out"),
        ]


@dataclass(frozen=True, eq=False)
class CostSteps:
    """Costs that rise in steps: on `arc`, each unit beyond the volume `above` costs `cost`."""

    arc: Ints = field(default_factory=constant([]))
    above: Floats = field(default_factory=constant([]))
    cost: Floats = field(default_factory=constant([]))

    def __post_init__(self) -> None:
        size = np.size(self.arc)
        fill(self, size, np.int64, "arc")
        fill(self, size, np.float64, "above", "cost")

    def __len__(self) -> int:
        return len(self.arc)

    def rises(self, arcs: RoutingArcs) -> Floats:
        """How much each step adds to the unit cost of the step before it."""
        order = np.lexsort((self.cost, self.above, self.arc))
        arc, cost = self.arc[order], self.cost[order]
        first = np.diff(arc, prepend=-1) != 0
        rises = np.empty(len(self))
        rises[order] = cost - np.where(first, arcs.cost[arc], np.roll(cost, 1))
        return rises

    def _rules(self, arcs: RoutingArcs) -> list[Rule]:
        return [
            ("above", np.isfinite(self.above) & (self.above >= 0), "give a volume of 0 or more"),
            ("cost", self.cost < LARGEST, "give a smaller cost"),
            ("cost", self.rises(arcs) >= 0, "costs may only rise, so match the step before it"),
        ]


class Tiers(NamedTuple):
    """Cost steps and extra capacity in one form: bands of volume at a premium over an arc's cost.

    Arc `a` carries `free[a]` at its plain cost. Its bands, from the cheapest, are the rows from
    `first[a]` up to `first[a + 1]`.
    """

    free: Floats
    first: Ints
    arc: Ints
    start: Floats
    width: Floats
    premium: Floats

    @classmethod
    def of(cls, arcs: RoutingArcs, steps: CostSteps, reach: float) -> "Tiers":
        """No load can pass `reach`, so a limit beyond it counts as none: a huge number that stands
        for no limit would only magnify the solver's error."""
        for_sale = np.flatnonzero(arcs.extra_capacity > 0)
        arc = np.concatenate([steps.arc, for_sale])
        start = np.concatenate([steps.above, arcs.capacity[for_sale]])
        rise = np.concatenate([steps.rises(arcs), arcs.extra_cost[for_sale]])
        order = np.lexsort((start, arc))
        order = order[start[order] < np.minimum(arcs.limit, reach)[arc[order]]]
        arc, start, rise = arc[order], start[order], rise[order]

        first = np.searchsorted(arc, np.arange(len(arcs) + 1))
        is_last = np.diff(arc, append=-1) != 0
        free = np.where(arcs.limit > reach, np.inf, arcs.limit)
        end = np.where(is_last, free[arc], np.roll(start, -1))
        premium = np.concatenate([np.cumsum(part) for part in np.split(rise, first[1:-1])])
        np.minimum.at(free, arc, start)
        return cls(free, first, arc, start, end - start, premium)

    def surcharge(self, load: Floats) -> Floats:
        """What each arc's load costs on top of its plain cost."""
        used = np.clip(load[self.arc] - self.start, 0, self.width)
        return np.bincount(self.arc, used * self.premium, len(load)).astype(float)

    def ceiling(self) -> Floats:
        """The most that room on each arc can be worth: the premium of a band with no end."""
        ceiling = np.where(np.isinf(self.free), 0.0, np.inf)
        endless = np.isinf(self.width)
        ceiling[self.arc[endless]] = self.premium[endless]
        return ceiling

    def rent(self, charge: Floats) -> float:
        """What all the capacity would earn if let at `charge` a unit, which is within `ceiling`."""
        margin = charge[self.arc] - self.premium
        plain, banded = charge > 0, margin > 0
        return float(charge[plain] @ self.free[plain] + margin[banded] @ self.width[banded])

    def load_at(self, charge: Floats) -> Floats:
        """The load that each arc would offer if paid `charge` a unit above its plain cost."""
        offered = np.where(charge[self.arc] > self.premium, self.width, 0)
        return np.where(charge > 0, self.free + np.bincount(self.arc, offered, len(charge)), 0)
