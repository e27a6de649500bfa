"""A list of arcs, and the column of a history that belongs to each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fleetsim import InputError
from scenarios.robust.times import Observations
from scenarios.tables import (
    DESTINATION,
    ORIGIN,
    Column,
    Notify,
    ReadOptions,
    Source,
    Table,
    index_places,
    parse_table,
    place_key,
    read_headerless,
    read_table,
    suggestion,
)
from scenarios.tables.columns import header_words
from scenarios.tables.names import listing, quoted

ARCS = (
    ORIGIN,
    DESTINATION,
    Column("arc", "text", default="", aliases=("name", "link", "id")),
    Column("tolled", "boolean", default=False),
)


@dataclass(frozen=True)
class ArcList:
    """Arcs in the file's order. One without a name is "A-B", and its parallel twin "A-B#2"."""

    file: str
    places: tuple[str, ...]
    ends: list[tuple[str, str]]
    names: list[str]
    marked: list[int]

    @classmethod
    def read(cls, source: Source, options: ReadOptions, notify: Notify) -> "ArcList":
        table = _read_arcs(source, options, notify)
        places, (tails, heads) = index_places(table["origin"], table["destination"])
        ends = [(places[tail], places[head]) for tail, head in zip(tails, heads, strict=True)]
        seen: Counter[str] = Counter()
        names = []
        for position, (given, pair) in enumerate(zip(table["arc"], ends, strict=True)):
            name = given or "-".join(pair)
            if given and seen[name]:
                raise table.error(position, "arc", f"{quoted(name)} is used twice; rename one")
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
        return cls(table.file, places, ends, names, table["tolled"].nonzero()[0].tolist())

    def place(self, name: str) -> str:
        """A place as the graph spells it."""
        return self.places[self._find(name, self.places, "place")]

    def tolled(self, named: Sequence[str]) -> dict[str, int]:
        """The position of each tolled arc: those `named`, or else those that the file marks."""
        positions = [self._find(name, self.names, "arc") for name in named] or self.marked
        return {self.names[at]: at for at in positions}

    def columns(self, history: Observations) -> list[int]:
        """Each arc's column: by name where the headers are the arcs' names, else in order."""
        sheet = history.sheet
        keys = {_arc_key(header): at for at, header in enumerate(sheet.headers)}
        wanted = [_arc_key(name) for name in self.names]
        named = [keys[key] for key in wanted if key in keys and history.has_header]
        if len(set(named)) == len(wanted):
            return named
        missing = [name for name in self.names if _arc_key(name) not in keys]
        if len(set(named)) >= len(missing) > 0:
            raise InputError(
                f"there is no column for the arc {listing(missing, most=8)}; add or rename it",
                sheet.file,
            )
        is_bare = not history.has_header and len(sheet.headers) == len(wanted)
        found = list(range(len(wanted))) if is_bare else history.time_columns()
        if len(found) != len(wanted):
            raise InputError(
                f"there are {len(found):,} columns of times, but {self.file} has "
                f"{len(wanted):,} arcs; give one column for each arc, in the same order",
                sheet.file,
            )
        if history.has_header:
            history.notify(f"{sheet.file}: Matched the columns to the arcs in order, not by name.")
        return found

    def _find(self, name: str, known: Sequence[str], what: str) -> int:
        for spell in (str, place_key):
            if spell(name) in (spellings := [spell(each) for each in known]):
                return spellings.index(spell(name))
        raise InputError(
            f"there is no {what} {quoted(name)}{suggestion(name, known)}; "
            f"choose from {listing(known, most=8)}",
            self.file,
        )


def _read_arcs(source: Source, options: ReadOptions, notify: Notify) -> Table:
    bare = read_headerless(source, options)
    if bare is None:
        return read_table(source, ARCS, options=options, notify=notify)
    if len(bare.headers) != 2:
        raise InputError(
            "a graph without a header has two columns, an arc's tail and head; for more, add the "
            "header origin, destination, arc, tolled",
            bare.file,
        )
    return parse_table(bare, ARCS, {"origin": 0, "destination": 1})


def _arc_key(name: str) -> tuple[str, ...]:
    """What "A-B", "A to B" and "a → b" share."""
    return tuple(word for word in header_words(name) if word != "to")
