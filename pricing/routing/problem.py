"""A network with capacities, and the demand that prices bring to it."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np

from fleetsim.arrays import Bools, Floats
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.fields import RowError, Rule, constant, fill
from pricing.routing.arcs import CostSteps, RoutingArcs, Tiers
from pricing.routing.demands import RoutingDemands
from pricing.routing.graph import Adjacency, Pairs, Routes


@brief
@dataclass(frozen=True, eq=False)
class RoutingProblem:
    """Set a price for each pair in `demands`, and carry the volume that it brings over `arcs`.

    `nodes` are names. A path may start or end at a node whose `through` is false, but not pass it.
    """

    nodes: tuple[str, ...]
    arcs: RoutingArcs
    demands: RoutingDemands
    _: KW_ONLY
    steps: CostSteps = field(default_factory=CostSteps)
    through: Bools = field(default_factory=constant(True))

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(map(str, self.nodes)))
        fill(self, len(self.nodes), np.bool_, "through")
        self._check_shape()
        self._check("arcs", self.arcs._rules())
        self._check("steps", self.steps._rules(self.arcs))
        self._check("demands", self.demands._rules())
        self._check_routes()

    def arc_label(self, arc: int) -> str:
        """An arc as a message names it."""
        return self._label("arc", self.arcs.names[arc], self.arcs, arc)

    def pair_label(self, pair: int) -> str:
        """A pair as a message names it."""
        return self._label("pair", self.demands.services[pair], self.demands, pair)

    @cached_property
    def tiers(self) -> Tiers:
        """Cost steps and extra capacity together."""
        return Tiers.of(self.arcs, self.steps, reach=2 * float(self.demands.curves.most.sum()))

    @cached_property
    def graph(self) -> Adjacency:
        """The arcs that can carry something."""
        return Adjacency.of(
            self.arcs.origin, self.arcs.destination, self.arcs.limit > 0, self.through
        )

    @cached_property
    def pairs(self) -> Pairs:
        """The pairs, grouped by origin."""
        return Pairs.of(self.demands.origin, self.demands.destination)

    def routes(self, arc_cost: Floats) -> Routes:
        """Each pair's cheapest path at these costs."""
        return Routes(self.graph, self.pairs, arc_cost)

    def _label(self, kind: str, name: str, table: RoutingArcs | RoutingDemands, row: int) -> str:
        origin, destination = self.nodes[table.origin[row]], self.nodes[table.destination[row]]
        named = f"{kind} '{name}'" if name else kind
        return f"the {named} from '{origin}' to '{destination}'"

    def _check_shape(self) -> None:
        if len(set(self.nodes)) < len(self.nodes):
            raise InputError("two nodes have the same name; give each its own")
        for name, table in (("arcs", self.arcs), ("demands", self.demands)):
            ends = np.concatenate([table.origin, table.destination])
            if not len(ends):
                raise InputError(f"there are no {name}; give at least one")
            if ends.min() < 0 or ends.max() >= len(self.nodes):
                last = len(self.nodes) - 1
                raise InputError(f"the {name} have an end that is no node; count from 0 to {last}")
        if ((self.steps.arc < 0) | (self.steps.arc >= len(self.arcs))).any():
            raise InputError(f"a cost step is on no arc; count from 0 to {len(self.arcs) - 1}")

    def _check(self, table: str, rules: list[Rule]) -> None:
        for name, valid, remedy in rules:
            if valid.all():
                continue
            row = int(valid.argmin())
            value = getattr(getattr(self, table), name)[row]
            found = f"no {name}" if np.isnan(value) else f"{name} {value:g}"
            raise RowError(f"{self._subject(table, row)} has {found}; {remedy}", table, row, name)

    def _subject(self, table: str, row: int) -> str:
        if table == "steps":
            return f"a step on {self.arc_label(self.steps.arc[row])}"
        return self.arc_label(row) if table == "arcs" else self.pair_label(row)

    def _check_routes(self) -> None:
        """An arc of no capacity counts here: a pair behind one is shut out, not mistyped."""
        arcs, demands = self.arcs, self.demands
        every_arc = Adjacency.of(
            arcs.origin, arcs.destination, np.ones(len(arcs), bool), self.through
        )
        cut_off = np.isinf(Routes(every_arc, self.pairs, arcs.cost).cost)
        for wrong, fault in (
            (demands.origin == demands.destination, "goes nowhere; correct an end or remove it"),
            (cut_off, "has no route; add arcs that join them (arcs are one-way) or remove it"),
        ):
            if wrong.any():
                pair = int(wrong.argmax())
                raise RowError(f"{self.pair_label(pair)} {fault}", "demands", pair, "destination")
