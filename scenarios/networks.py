"""What the readers of routing and toll networks share: amounts, and the arc or cell meant."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.fields import LARGEST, RowError
from pricing.routing import RoutingArcs
from pricing.tolls import TollArcs
from scenarios.tables import Column, Table, place_key


class Amount(Column):
    """A number whose upper limit is left to the problem, which knows what a huge one means."""

    def allows(self, values: Floats) -> Bools:
        return values >= self.minimum


def capacities(values: Floats) -> Floats:
    """Files written for solvers say "no limit" with a number such as 1e30."""
    return np.where(values >= LARGEST, np.inf, values)


@contextmanager
def blaming_cells(tables: Mapping[str, Table | None]) -> Iterator[None]:
    """Point the problem's own errors at the cell that the value came from."""
    try:
        yield
    except RowError as error:
        if table := tables.get(error.table):
            raise table.error(error.index, error.field, error.problem) from None
        raise


def find_ends(rows: Table, nodes: Sequence[str]) -> tuple[Ints, Ints]:
    """Each row's origin and destination, among the nodes of the arcs."""
    return rows.lookup("origin", nodes, "the arcs"), rows.lookup("destination", nodes, "the arcs")


def find_arcs(
    rows: Table, nodes: Sequence[str], arcs: RoutingArcs | TollArcs, among: Bools, kind: str
) -> Ints:
    """The arc that each row is about. It needs a name only where several of its `kind` run."""
    parallel = defaultdict(list)
    for arc in np.flatnonzero(among):
        parallel[arcs.origin[arc], arcs.destination[arc]].append(arc)
    found = []
    for at, ends in enumerate(zip(*find_ends(rows, nodes), strict=True)):
        name = place_key(rows["arc"][at])
        named = [arc for arc in parallel[ends] if place_key(arcs.names[arc]) == name]
        fitting = named if name or named else parallel[ends]
        which = f"from '{nodes[ends[0]]}' to '{nodes[ends[1]]}'"
        which += f" called '{rows['arc'][at]}'" if name else ""
        if not fitting:
            remedy = "add one, or correct or remove this row"
            raise rows.error(at, None, f"there is no {kind} {which}; {remedy}")
        if len(fitting) > 1:
            remedy = "give each its own name in a column 'arc', here and among the arcs"
            raise rows.error(at, None, f"there are several {kind}s {which}; {remedy}")
        found.append(fitting[0])
    return np.array(found)
