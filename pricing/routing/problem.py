"""A network with capacities, and the demand that prices bring to it."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NoReturn

import numpy as np

from fleetsim.arrays import Bools, Floats
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.fields import RowError, Rule, constant, fill
from pricing.routing.arcs import CostSteps, RoutingArcs, Tiers
from pricing.routing.demands import RoutingDemands
from pricing.routing.graph import Adjacency, Pairs, Routes
from pricing.routing.path_limits import LimitedRoutes, PathLimits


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
        self._check_curves()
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

    @cached_property
    def limits(self) -> PathLimits:
        """The limits on each pair's paths."""
        return PathLimits.of(self.arcs.time, self.demands.max_time, self.demands.max_legs)

    def routes(self, arc_cost: Floats, graph: Adjacency | None = None) -> Routes:
        """Each pair's cheapest allowed path at these costs, by default on the open arcs."""
        if self.limits.limited.any():
            return LimitedRoutes(graph or self.graph, self.pairs, arc_cost, self.limits)
        return Routes(graph or self.graph, self.pairs, arc_cost)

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

    def _refuse(self, pair: int, name: str, fault: str) -> NoReturn:
        raise RowError(f"{self.pair_label(pair)} {fault}", "demands", pair, name)

    def _check_curves(self) -> None:
        demands = self.demands
        for pair, curve in enumerate(demands.revenue):
            if curve and (fault := curve._fault()):
                self._refuse(pair, "revenue", f"has a revenue that {fault}")
        lowest = demands._lowest_price()
        if (too_low := demands.max_price < lowest * (1 - 1e-12)).any():
            pair = int(too_low.argmax())
            fault = f"has max_price {demands.max_price[pair]:g}, but its curve ends at a price of"
            self._refuse(pair, "max_price", f"{fault} {lowest[pair]:g}; give more than that")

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
                self._refuse(int(wrong.argmax()), "destination", fault)
        if self.limits.limited.any():
            self._check_limits(every_arc)

    def _check_limits(self, graph: Adjacency) -> None:
        arcs, limits = self.arcs, self.limits
        fewest = Routes(graph, self.pairs, np.ones(len(arcs))).cost
        self._require_within("max_legs", fewest, limits.legs, "the fewest legs of any path are")
        if np.isfinite(limits.time).any():
            remedy = "a limit on a path's time needs one for every arc"
            self._check("arcs", [("time", ~np.isnan(arcs.time), remedy)])
            untimed = limits._replace(time=np.full(len(limits.time), np.inf))
            quickest = LimitedRoutes(graph, self.pairs, arcs.time, untimed).cost
            within = " within max_legs" if np.isfinite(limits.legs).any() else ""
            self._require_within(
                "max_time", quickest, limits.time, f"its quickest path{within} takes"
            )

    def _require_within(self, name: str, needed: Floats, limit: Floats, fact: str) -> None:
        barred = np.flatnonzero(needed > limit)
        if not len(barred):
            return
        pair = int(barred[0])
        fault = (
            f"has no allowed path: {name} is {getattr(self.demands, name)[pair]:.10g}, but {fact} "
            f"{needed[pair]:.10g}; raise the limit or remove the pair"
        )
        if len(barred) > 1:
            fault += f" ({len(barred):,} pairs have none; {needed[barred].max():.10g} suits all)"
        self._refuse(pair, name, fault)
