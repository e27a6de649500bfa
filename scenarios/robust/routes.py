"""A history with a column for each toll-free route, and perhaps one for the toll road."""

from collections.abc import Sequence
from dataclasses import dataclass

from fleetsim import InputError
from scenarios.robust.times import Observations
from scenarios.tables.columns import header_words
from scenarios.tables.sheet import blank_cells

_TOLL_WORDS = frozenset({"toll", "tolled", "tollroad", "tollway"})
_FREE_WORDS = frozenset({"free", "non", "no", "not", "without", "avoiding"})


@dataclass(frozen=True)
class RouteColumns:
    """The positions of the free routes, and of the toll road if it has a column."""

    free: Sequence[int]
    toll_road: Sequence[int]

    @classmethod
    def of(
        cls, history: Observations, routes: Sequence[str], toll_road: str | None
    ) -> "RouteColumns":
        """The columns that the user named, and else those that look the part."""
        sheet = history.sheet
        found = [*dict.fromkeys(map(sheet.position, routes))] or history.time_columns()
        if toll_road is not None:
            own = [sheet.position(toll_road)]
        else:
            # An empty column counts too: to ignore it would let the toll road take no time.
            own = [
                at
                for at, header in enumerate(sheet.headers)
                if _names_toll(header)
                and not (routes and at in found)
                and (history.holds_times(at) or blank_cells(sheet.cells[at]).all())
            ]
        if len(own) > 1:
            raise InputError(
                f"{history.names(own)} could each be the toll road's time; name it with "
                "--toll-road, and the free routes with --route",
                sheet.file,
            )
        free = [at for at in found if at not in own]
        if not free:
            raise InputError(
                f"{history.names(own)} is the toll road, which leaves no toll-free route; add a "
                "column for one, or name it with --route",
                sheet.file,
            )
        if not history.has_header:
            history.notify(f"{sheet.file} has no header, so its first row is an observation.")
        if len(sheet.headers) > 1 and (not routes or (own and toll_road is None)):
            road = f" The toll road's own time: {history.names(own)}." if own else ""
            history.notify(f"Toll-free routes: {history.names(free)}.{road}")
        return cls(free, own)


def _names_toll(header: str) -> bool:
    words = set(header_words(header))
    return bool(words & _TOLL_WORDS) and not words & _FREE_WORDS
