"""What the readers of trucks and of loads share."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from fleetsim import InputError
from scenarios.bids.equipment import Fleets
from scenarios.bids.placing import Atlas
from scenarios.fitting.locations_file import LocationsFile
from scenarios.tables import Sheet, header_key, suggestion
from scenarios.tables.names import Texts, parse_texts

Rows = TypeVar("Rows")


@dataclass(frozen=True, eq=False)
class Map:
    """All that puts a place in its market."""

    fleets: Fleets
    atlas: Atlas
    listed: LocationsFile | None

    @property
    def names(self) -> list[str]:
        return [*self.atlas.names, *(self.listed.names if self.listed else ())]


@dataclass(frozen=True, eq=False)
class DayFile(Generic[Rows]):
    """The `rows` of a file, beside the user's own `sheet`.

    `places` has the names of each end as they were written. `remarks` say for each row what was
    settled or what is wrong, and `notes` the same for the file. `columns` is the header taken for
    each role.
    """

    rows: Rows
    sheet: Sheet
    places: tuple[Texts, ...]
    remarks: tuple[str, ...]
    notes: tuple[str, ...]
    columns: Mapping[str, str]


def chosen_roles(chosen: Mapping[str, str], roles: Collection[str]) -> dict[str, str]:
    """The user's choices under the names of these roles."""
    by_key = {header_key(role): role for role in roles}
    for name in chosen:
        if header_key(name) not in by_key:
            hint = suggestion(name, list(roles))
            raise InputError(f"'{name}' is not a role{hint}; use one of {', '.join(roles)}")
    return {by_key[header_key(name)]: header for name, header in chosen.items()}


def chosen_position(sheet: Sheet, chosen: Mapping[str, str], role: str) -> int | None:
    """Where the column is that the user gave a role, if any."""
    return sheet.position(chosen[role]) if chosen.get(role) else None


def texts_at(sheet: Sheet, at: int | None) -> Texts:
    """A column as text, or blanks."""
    return np.full(len(sheet), "", dtype=object) if at is None else parse_texts(sheet.cells[at])


def row_ids(sheet: Sheet, at: int | None) -> tuple[str, ...]:
    """A row without an ID goes by its number."""
    pairs = zip(texts_at(sheet, at), sheet.rows.tolist(), strict=True)
    return tuple(text or f"Row {row}" for text, row in pairs)


def joined(*parts: Collection[str]) -> tuple[str, ...]:
    """Each row's remarks as one text."""
    return tuple(" ".join(dict.fromkeys(filter(None, row))) for row in zip(*parts, strict=True))
