"""What a fit says about the places that it found, guessed and could not find."""

from collections.abc import Iterable, Sequence

import numpy as np

from fleetsim.arrays import Ints
from scenarios.gazetteer import Placement
from scenarios.tables.names import counted, listing, quoted

SHOWN = 5


def findings(names: Sequence[str], placement: Placement, visits: Ints) -> list[str]:
    """What the gazetteer placed, and each name that had to be interpreted."""
    matches, sites, notes = placement.matches, placement.sites, []
    if found := [at for at in sites if matches[at].kind != "listed"]:
        kinds = {matches[at].kind for at in found}
        what = f", as {kinds.pop()}s" if kinds in ({"state"}, {"ZIP code"}) else ""
        notes.append(
            f"Found {len(found):,} of {counted(len(names), 'place')} in the built-in gazetteer"
            f"{what}; --locations FILE overrules it."
        )
    guessed = [
        at
        for at, site in sites.items()
        if (matches[at].kind in ("town", "misspelling") and not matches[at].is_certain)
        or site != matches[at].likely
        or (matches[at].kind == "listed")
    ]
    if guessed:
        took = (
            f"{quoted(names[at])} for {quoted(sites[at].label)}" for at in _busiest(guessed, visits)
        )
        notes.append(
            f"Took {_first_few(took, len(guessed), ', ')}, by their size, their distances or the "
            "other places. A state or a ZIP code beside a town leaves no doubt."
        )
    return notes


def doubts(names: Sequence[str], placement: Placement, visits: Ints) -> tuple[str, ...]:
    """Why places have no coordinates, the busiest first."""
    matches, notes = placement.matches, []
    unplaced = np.flatnonzero(~placement.is_placed).tolist()
    if placement.is_contradicted:
        notes.append(
            "The history's distances do not fit the places that its names have on the map, so "
            "check that they are those of single loaded trips."
        )
    if ambiguous := placement.ambiguous:
        could = (
            f"{quoted(names[at])} could be {matches[at].choices}"
            for at in _busiest(ambiguous, visits)
        )
        notes.append(
            f"Left out of the map as ambiguous: {_first_few(could, len(ambiguous), '; ')}. Add the "
            "state or the ZIP code, or list just one in --locations FILE."
        )
    unknown = sorted(set(unplaced) - set(ambiguous), key=lambda at: (-visits[at], at))
    if unknown and len(unknown) < len(names):
        notes.append(
            f"There are no coordinates for {counted(len(unknown), 'place')}: "
            f"{listing((names[at] for at in unknown), SHOWN)}. Correct the names, or list them "
            "in --locations FILE."
        )
    return tuple(notes)


def _busiest(places: list[int], visits: Ints) -> list[int]:
    return sorted(places, key=lambda at: (-visits[at], at))[:SHOWN]


def _first_few(phrases: Iterable[str], count: int, separator: str) -> str:
    return separator.join(phrases) + (f" and {count - SHOWN:,} more" if count > SHOWN else "")
