"""The road networks and trip tables of the Transportation Networks for Research collection."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fleetsim import Curve, InputError
from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.errors import require_choice
from fleetsim.fields import RowError
from pricing.routing import RoutingArcs, RoutingDemands, RoutingProblem
from scenarios.folder.schema import CURVES
from scenarios.routing.terms import Terms
from scenarios.routing.tntp_files import Links, Trips, read_links, read_trips
from scenarios.tables import Notify

_COSTS = ("time", "length")


@dataclass(frozen=True)
class Market:
    """How trips become demand curves.

    Today's price is the cheapest path's cost times `1 + markup`. The `curve`, by default a line,
    brings the trips at that price, where 1% more price loses `elasticity` percent of them.
    """

    markup: float = 0.5
    elasticity: float = 2.0
    cost: str = "time"
    curve: str = "power"

    def __post_init__(self) -> None:
        if not 0 <= self.markup < math.inf:
            raise InputError(f"the markup is {self.markup}; give 0 or more, such as 0.5 for 50%")
        if not 0 < self.elasticity < math.inf:
            raise InputError(f"the elasticity is {self.elasticity}; give a number above 0")
        if self.cost not in _COSTS:
            raise InputError(f"a link has no cost '{self.cost}'; use {' or '.join(_COSTS)}")
        require_choice("curve", self.curve, CURVES)
        if self.curve == "constant" and self.elasticity <= 1:
            raise InputError(
                f"the elasticity is {self.elasticity:g}; a constant one must be above 1, or a "
                "higher price always earns more"
            )

    def demands(self, trips: Trips, path_cost: Floats) -> RoutingDemands:
        ends = trips.origin, trips.destination
        with np.errstate(over="ignore"):
            price = (1 + self.markup) * path_cost
            if self.curve == "power":
                headroom = price / self.elasticity
                return RoutingDemands(*ends, price + headroom, headroom / trips.volume)
        curve, elasticity = np.array(Curve[self.curve.upper()]), np.array(self.elasticity)
        return RoutingDemands(
            *ends, price=price, volume=trips.volume, elasticity=elasticity, curve=curve
        )


def read_tntp(
    network: Path, trip_file: Path, market: Market, terms: Terms, notify: Notify | None = None
) -> RoutingProblem:
    """Links that cannot be passed, and pairs that a markup cannot price, are left out."""
    needed = {market.cost} if terms.max_time is None else {market.cost, "time"}
    as_written = read_links(network, needed)
    trips = read_trips(trip_file, as_written.numbers)
    links, passable = _settled(as_written)
    nodes, through = tuple(map(str, links.numbers)), np.array(links.numbers) >= links.first_through

    # Prices come from paths, so the network is first checked with placeholder curves.
    flat = RoutingDemands(trips.origin, trips.destination, np.array(1.0), np.array(1.0))
    with _blaming_lines(network, links.rows, trip_file, trips.rows):
        draft = RoutingProblem(nodes, _arcs(links, market, slice(None)), flat, through=through)
    path_cost = draft.routes(draft.arcs.cost).cost
    priced = (path_cost > 0) & np.isfinite(path_cost)
    if not priced.any():
        fault = f"no pair has an open path whose {market.cost} is above 0, so a markup prices none"
        raise InputError(f"{fault}; correct the links, or choose another --cost", network)
    kept = Trips._make(column[priced] for column in trips)
    arcs = terms.on_arcs(_arcs(links, market, passable))
    demands = terms.on_demands(market.demands(kept, path_cost[priced]))
    with _blaming_lines(network, links.rows[passable], trip_file, kept.rows):
        problem = RoutingProblem(nodes, arcs, demands, through=through)
    if notify:
        notify(
            f"Demand is set from the trips: today's price is the cheapest path's {market.cost} "
            f"plus a markup of {100 * market.markup:g}%, where the elasticity is "
            f"{market.elasticity:g}."
            + ("" if market.curve == "power" else f" The curve is {market.curve}.")
        )
        for note in _link_notes(as_written, passable, market, terms):
            notify(note)
        for note in _pair_notes(draft, trips, path_cost, market):
            notify(note)
    return problem


def _settled(links: Links) -> tuple[Links, Bools]:
    """The links with finite figures, and which of them can be passed.

    A link of no length takes no time, though a file that divides by length says `inf` for it. Any
    other link that never ends is closed. One of no capacity needs no figures.
    """
    time = np.where(_is_connector(links), 0, links.time)
    passable = (time != np.inf) & (links.length != np.inf)
    capacity = np.where(passable, links.capacity, 0)
    length, time = (
        np.where((capacity == 0) & ~np.isfinite(each), 0, each) for each in (links.length, time)
    )
    return links._replace(capacity=capacity, length=length, time=time), passable


def _is_connector(links: Links) -> Bools:
    connector: Bools = (links.length == 0) & ((links.time == np.inf) | np.isnan(links.time))
    return connector


def _arcs(links: Links, market: Market, kept: Bools | slice) -> RoutingArcs:
    cost = links.time if market.cost == "time" else links.length
    columns = (column[kept] for column in (cost, links.capacity))
    return RoutingArcs(links.tail[kept], links.head[kept], *columns, time=links.time[kept])


@contextmanager
def _blaming_lines(network: Path, links: Ints, trips: Path, pairs: Ints) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        file, rows = (network, links) if error.table == "arcs" else (trips, pairs)
        raise InputError(error.problem, file, int(rows[error.index])) from None


def _link_notes(links: Links, passable: Bools, market: Market, terms: Terms) -> Iterator[str]:
    def some(which: Bools) -> str:
        return f"{which.sum():,} of {len(which):,} links, from row {links.rows[which.argmax()]}"

    if (connectors := _is_connector(links)).any():
        doubt = " Such a file's other times may be wrong too; consider --cost length."
        yield (
            f"A link of no length and no finite time is taken to need no time ({some(connectors)})."
            + doubt * (market.cost == "time")
        )
    if not passable.all():
        yield f"A link that never ends is taken as closed, and is left out ({some(~passable)})."
    if market.cost == "time" and len(set(links.time)) == 1 < len(set(links.length)):
        yield (
            f"Every link has the time {links.time[0]:g}, which looks like a placeholder, so a "
            "path's cost only counts its links. Consider --cost length."
        )
    if not terms.ignore_capacities and (ones := links.capacity == 1).mean() > 0.5:
        yield (
            f"A capacity of 1 looks like a placeholder ({some(ones)}). It is taken at its word, "
            "so few trips fit. To lift it, use --ignore-capacities."
        )


def _pair_notes(
    draft: RoutingProblem, trips: Trips, path_cost: Floats, market: Market
) -> Iterator[str]:
    for left_out, reason in (
        (path_cost == 0, f"a path whose {market.cost} is zero"),
        (np.isinf(path_cost), "no open path"),
    ):
        if left_out.any():
            share = trips.volume[left_out].sum() / trips.volume.sum()
            yield (
                f"A pair with {reason} gets no price from a markup, and is left out. That is "
                f"{left_out.sum():,} of {len(left_out):,} pairs, with {100 * share:.2g}% of the "
                f"trips, such as {draft.pair_label(int(left_out.argmax()))}."
            )
