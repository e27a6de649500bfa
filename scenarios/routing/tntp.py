"""The road networks and trip tables of the Transportation Networks for Research collection."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fleetsim import InputError
from fleetsim.arrays import Floats, Ints
from fleetsim.fields import RowError
from pricing.routing import RoutingArcs, RoutingDemands, RoutingProblem
from scenarios.tables import Notify
from scenarios.tables.grid import read_text
from scenarios.tables.names import quoted

COST_FIELDS = {"time": 4, "length": 3}
"""Where a link's line has each cost: it begins tail, head, capacity, length, free-flow time."""


@dataclass(frozen=True)
class Market:
    """How trips become demand curves.

    Today's price is the cheapest path's cost times `1 + markup`. The curve is the straight line
    that brings the trips at that price, where 1% more price loses `elasticity` percent of them.
    """

    markup: float = 0.5
    elasticity: float = 2.0
    cost: str = "time"

    def __post_init__(self) -> None:
        if not 0 <= self.markup < math.inf:
            raise InputError(f"the markup is {self.markup}; give 0 or more, such as 0.5 for 50%")
        if not 0 < self.elasticity < math.inf:
            raise InputError(f"the elasticity is {self.elasticity}; give a number above 0")
        if self.cost not in COST_FIELDS:
            raise InputError(f"a link has no cost '{self.cost}'; use {' or '.join(COST_FIELDS)}")


class _File:
    """A TNTP file: `<KEY> value` lines, comments from `~`, and the numbered lines that remain."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.metadata: dict[str, tuple[int, str]] = {}
        self.lines: list[tuple[int, str]] = []
        for row, line in enumerate(read_text(path).split("\n"), start=1):
            text = line.partition("~")[0].strip()
            if tagged := re.fullmatch(r"<([^>]*)>(.*)", text):
                self.metadata[tagged[1].strip().upper()] = (row, tagged[2].strip())
            elif text.strip("; \t"):
                self.lines.append((row, text))

    def stated(self, key: str) -> float | None:
        return self.number(*self.metadata[key]) if key in self.metadata else None

    def number(self, row: int, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{quoted(text)} is not a number; correct it", self.path, row)
        return value

    def node(self, row: int, text: str) -> int:
        value = self.number(row, text)
        if not (value.is_integer() and 0 <= value < 2**53):
            raise InputError(f"{quoted(text)} is no node; give a whole number", self.path, row)
        return int(value)


def read_tntp(
    network: Path, trips: Path, market: Market, notify: Notify | None = None
) -> RoutingProblem:
    """Trips within one zone use no link, and are left out."""
    net_file, trip_file = _File(network), _File(trips)
    numbers, arcs = _links(net_file, COST_FIELDS[market.cost])
    rows, origin, destination, volume = _trips(trip_file, numbers)
    through = np.array(numbers) >= (net_file.stated("FIRST THRU NODE") or 0)
    try:
        # Prices come from paths, so the network is first checked with placeholder curves.
        flat = RoutingDemands(origin, destination, np.ones(len(rows)), np.ones(len(rows)))
        problem = RoutingProblem(tuple(map(str, numbers)), arcs, flat, through=through)
        problem = replace(problem, demands=_curves(problem, volume, market))
    except RowError as error:
        if error.table == "arcs":
            raise InputError(error.problem, network, net_file.lines[error.index][0]) from None
        raise InputError(error.problem, trips, rows[error.index]) from None
    if notify:
        notify(
            f"Demand is set from the trips: today's price is the cheapest path's {market.cost} "
            f"plus a markup of {100 * market.markup:g}%, where the elasticity is "
            f"{market.elasticity:g}."
        )
    return problem


def _curves(problem: RoutingProblem, trips: Floats, market: Market) -> RoutingDemands:
    price = (1 + market.markup) * problem.routes(problem.arcs.cost).cost
    if (unpriced := (price == 0) | np.isinf(price)).any():
        pair = int(unpriced.argmax())
        fault = "no path with capacity" if price[pair] else f"a path whose {market.cost} is zero"
        remedy = "so a markup gives it no price; correct its links or remove its trips"
        message = f"{problem.pair_label(pair)} has {fault}, {remedy}"
        raise RowError(message, "demands", pair, "intercept")
    with np.errstate(over="ignore"):
        headroom = price / market.elasticity
        return replace(problem.demands, intercept=price + headroom, slope=headroom / trips)


def _links(file: _File, cost_field: int) -> tuple[list[int], RoutingArcs]:
    """The nodes' numbers in order, and the links between them."""
    ends, costs, capacities = [], [], []
    for row, text in file.lines:
        fields = text.replace(";", " ").split()
        if len(fields) < 5:
            wanted = "give its tail, head, capacity, length and free-flow time"
            raise InputError(f"{quoted(text)} is not a link; {wanted}", file.path, row)
        ends.append((file.node(row, fields[0]), file.node(row, fields[1])))
        capacities.append(file.number(row, fields[2]))
        costs.append(file.number(row, fields[cost_field]))
    stated = file.stated("NUMBER OF LINKS")
    if not ends or stated not in (None, len(ends)):
        promised = "" if stated is None else f", but <NUMBER OF LINKS> is {stated:g}"
        raise InputError(f"there are {len(ends)} links{promised}; give the whole file", file.path)
    numbers, indices = np.unique(ends, return_inverse=True)
    tail, head = indices.reshape(-1, 2).T
    return numbers.tolist(), RoutingArcs(tail, head, np.array(costs), np.array(capacities))


def _trips(file: _File, numbers: list[int]) -> tuple[list[int], Ints, Ints, Floats]:
    """The row, the ends and the volume of each pair that has trips."""
    index = {number: node for node, number in enumerate(numbers)}
    pairs: dict[tuple[int, int], tuple[int, float]] = {}
    total = 0.0
    for row, origin, destination, trips in _entries(file):
        total += trips
        pair = f"the pair from '{origin}' to '{destination}'"
        if trips < 0:
            raise InputError(f"{pair} has {trips:g} trips; give 0 or more", file.path, row)
        if trips == 0 or origin == destination:
            continue
        if origin not in index or destination not in index:
            fault = "has no route, since an end is on no link; give the network of these trips"
            raise InputError(f"{pair} {fault}", file.path, row)
        if (ends := (index[origin], index[destination])) in pairs:
            raise InputError(f"{pair} is also in row {pairs[ends][0]}; keep one", file.path, row)
        pairs[ends] = (row, trips)
    _check_total(file, total)
    if not pairs:
        raise InputError("there are no trips between zones; give a TNTP trips file", file.path)
    origins, destinations = np.array(list(pairs)).T
    rows, volumes = zip(*pairs.values(), strict=True)
    return list(rows), origins, destinations, np.array(volumes)


def _entries(file: _File) -> Iterator[tuple[int, int, int, float]]:
    origin = None
    for row, text in file.lines:
        if heading := re.fullmatch(r"origin\s*(\S+)", text, re.IGNORECASE):
            origin = file.node(row, heading[1])
            continue
        for entry in filter(str.strip, text.split(";")):
            destination, colon, trips = entry.partition(":")
            if origin is None or not colon:
                wanted = "give 'Origin N' on a line, then entries such as '2 : 150.0;'"
                raise InputError(f"{quoted(entry)} is out of place; {wanted}", file.path, row)
            yield row, origin, file.node(row, destination), file.number(row, trips)


def _check_total(file: _File, total: float) -> None:
    """A file cut short would otherwise pass. Published totals are rounded, hence the slack."""
    stated = file.stated("TOTAL OD FLOW")
    if stated is not None and not math.isclose(total, stated, rel_tol=1e-3, abs_tol=1):
        raise InputError(
            f"the trips add up to {total:,.1f}, but <TOTAL OD FLOW> is {stated:,.1f}; "
            "give the whole file, or correct the total",
            file.path,
        )
