"""The routes and cuts that the relaxation holds, which come and go from one LP to the next."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Bools, Ints
from pricing.solvers import AT_LOW, BASIC
from pricing.tolls.catalogue import Catalogue
from pricing.tolls.cuts import Cut

# The LPs in a row for which a route may go untaken, or a cut stay slack, before it is dropped.
_IDLE_ROUTE = 8
_IDLE_CUT = 3


class _Members(NamedTuple):
    """An LP's columns or rows, by rising keys that mean the same in every LP."""

    keys: Ints
    standing: Ints
    idle: Ints

    def carried_to(self, keys: Ints, fresh: int) -> "_Members":
        at = np.searchsorted(self.keys, keys)
        at[np.append(self.keys, -1)[at] != keys] = -1
        return _Members(keys, np.append(self.standing, fresh)[at], np.append(self.idle, 0)[at])

    def standing_at(self, standing: Ints, idle: int) -> "_Members":
        return _Members(self.keys, standing, np.where(standing == idle, self.idle + 1, 0))


@dataclass(frozen=True, eq=False)
class Subset:
    """`uses` are those of the routes. `columns` and `rows` carry the simplex basis along."""

    catalogue: Catalogue
    routes: Ints
    uses: Ints
    cuts: list[Cut]
    columns: _Members
    rows: _Members

    @classmethod
    def of(cls, catalogue: Catalogue, routes: Ints) -> "Subset":
        """These routes and the toll-free ones."""
        none = np.empty(0, np.int64)
        empty = cls(
            catalogue, none, none, [], _Members(none, none, none), _Members(none, none, none)
        )
        return empty._holding(routes, [])

    def with_basis(self, columns: Ints, rows: Ints) -> "Subset":
        """The same subset, after an LP that ended on this basis."""
        return replace(
            self,
            columns=self.columns.standing_at(columns, idle=AT_LOW),
            rows=self.rows.standing_at(rows, idle=BASIC),
        )

    def revised(self, routes: Ints, cuts: list[Cut], allowed: Bools) -> "Subset":
        """With these routes and cuts, and without those that have long been of no use."""
        idle = self.columns.idle[len(self.columns.idle) - len(self.routes) :]
        staying = self.routes[idle < np.where(allowed[self.routes], _IDLE_ROUTE, 1)]
        slack = self.rows.idle[len(self.rows.idle) - len(self.cuts) :].tolist()
        kept = [cut for cut, rounds in zip(self.cuts, slack, strict=True) if rounds < _IDLE_CUT]
        return self._holding(np.append(staying, routes), kept + cuts)

    def _holding(self, routes: Ints, cuts: list[Cut]) -> "Subset":
        catalogue = self.catalogue
        routes = np.union1d(routes, catalogue.toll_free)
        uses = np.unique(catalogue.uses[routes].indices).astype(np.int64)
        pairs, tolls = np.arange(len(catalogue.toll_free)), np.arange(len(catalogue.ceiling))
        serials = np.array([cut.serial for cut in cuts], np.int64)
        columns = self.columns.carried_to(_keys(tolls, pairs, uses, routes), AT_LOW)
        rows = self.rows.carried_to(_keys(pairs, pairs, uses, uses, uses, serials), BASIC)
        return Subset(catalogue, routes, uses, cuts, columns, rows)


def _keys(*blocks: Ints) -> Ints:
    """One key for each member of each block, in the order in which the relaxation writes them."""
    return np.concatenate([(number << 48) + block for number, block in enumerate(blocks)])
