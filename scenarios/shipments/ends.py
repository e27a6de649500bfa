"""Which columns say where a load starts and ends."""

from collections.abc import Collection

import numpy as np

from scenarios.shipments import vocabulary as says
from scenarios.shipments.survey import Survey
from scenarios.shipments.towns import Known, town_and_state
from scenarios.shipments.vocabulary import Words
from scenarios.tables import Sheet, Table
from scenarios.tables.names import NO_NAME, Texts, parse_texts

_NOT_A_PLACE = says.WHEN | says.LATITUDE | says.LONGITUDE | says.DISTANCE | says.PRICE
_VAGUE_SIDES = frozenset({"source", "org", "start", "pickup", "loading", "collection"})
_ADDRESS = (says.STATE, {"zip", "zipcode", "postal", "postcode"}, {"country"})


def find_ends(survey: Survey, skip: Collection[str], known: Known, *, finest: bool) -> None:
    """Give out the roles of both ends: the place, its state and its coordinates.

    `known` are the keys of places that the names should match. `finest` prefers towns to areas.
    """
    for side in sorted(says.SIDES, key=lambda side: side not in survey.roles):
        if side not in survey.roles and side not in skip:
            _find_place(survey, side, known, finest)
    for side in says.SIDES:
        for part, words in (("lat", says.LATITUDE), ("lon", says.LONGITUDE)):
            found = [at for at in _on_side(survey, side) if survey.words(at) & words]
            if len(found) == 1 and f"{side}_{part}" not in skip:
                survey.roles[f"{side}_{part}"] = found[0]
    _find_states(survey, skip, frozenset() if finest else known)


def _on_side(survey: Survey, side: str) -> list[int]:
    return survey.free(lambda words: says.side_of(words) == side)


def _find_place(survey: Survey, side: str, known: Known, finest: bool) -> None:
    """Each end should have its like at the other, so a lone "Source" is taken last."""
    [other] = says.SIDES.keys() - {side}
    found = _places(survey, side)
    opposite = [survey.roles[other]] if other in survey.roles else _places(survey, other)
    kinds = {says.without_side(survey.words(at)) for at in opposite}
    twins = [at for at in found if says.without_side(survey.words(at)) in kinds]
    if len(twins) == 1 and other in survey.roles:
        found = twins
    ranks: dict[int, tuple[int, ...]] = {}
    has_town = any(survey.words(at) & says.TOWN for at in twins)
    for at in found:
        misses = _misses(survey, at, side, known) if len(found) > 1 else 0
        is_stray = bool(twins) and at not in twins and survey.words(at) <= _VAGUE_SIDES
        ranks[at] = (misses, is_stray, _rank(survey.words(at), finest, has_town))
    survey.choose(side, ranks)


def _places(survey: Survey, side: str) -> list[int]:
    found = [
        at
        for at in _on_side(survey, side)
        if not survey.words(at) & _NOT_A_PLACE
        and not (survey.holds_dates(at) or survey.holds_clock_times(at))
    ]
    plain = [at for at in found if says.without_side(survey.words(at)) <= says.PLACE | says.FILLER]
    return plain or [at for at in found if survey.holds_names(at)]


def _rank(words: Words, finest: bool, has_town: bool) -> int:
    """A town and an area are level unless towns are asked for: only the user can choose."""
    if not says.without_side(words):
        # Beside "Origin City", a bare "Origin" is the name of a plant or a customer.
        return 2 if has_town else 0
    if words & says.TOWN:
        return 1
    if words & says.STATE:
        return 3
    if words & says.FINER:
        return 2 if finest else 4
    return 2 if finest else 1


def _misses(survey: Survey, at: int, side: str, known: Known) -> int:
    """How badly a column's names match the known places, in steps of a third."""
    if not known:
        return 0
    states = [None, *_states(survey, side)]
    return round(3 * (1 - max(_share_known(survey.sample, at, state, known) for state in states)))


def _states(survey: Survey, side: str) -> list[int]:
    return [at for at in _on_side(survey, side) if survey.words(at) & says.STATE]


def _states_beside(survey: Survey, town: Words) -> list[int]:
    """The columns headed as a town's is, such as "Stop A State" for "Stop A City"."""
    return survey.free(lambda words: words & says.STATE and words - says.STATE == town - says.TOWN)


def _share_known(sheet: Sheet, at: int, state: int | None, known: Known) -> float:
    names, counts = np.unique(place_names(sheet, at, state), return_counts=True)
    return float(np.average([town_and_state(name) in known for name in names], weights=counts))


def _find_states(survey: Survey, skip: Collection[str], known: Known) -> None:
    """There is a Portland in Oregon and another in Maine, so a town goes with its state."""
    pairs = {}
    for side in says.SIDES.keys() & survey.roles.keys():
        words = survey.words(survey.roles[side])
        states = _states_beside(survey, words) or _states(survey, side)
        is_town = words & says.TOWN or not says.without_side(words)
        if len(states) == 1 and is_town and f"{side}_state" not in skip:
            pairs[side] = states[0]
    if len(set(pairs.values())) == len(pairs) and not _go_without_states(survey, pairs, known):
        survey.roles.update({f"{side}_state": pairs[side] for side in says.SIDES if side in pairs})


def _go_without_states(survey: Survey, states: dict[str, int], known: Known) -> bool:
    """Towns keep the bare names that the user lists them by, unless two states share one."""
    return bool(known) and all(
        _are_listed_bare(sheet, {survey.roles[side]: at for side, at in states.items()}, known)
        for sheet in (survey.sample, survey.sheet)
    )


def _are_listed_bare(sheet: Sheet, states: dict[int, int], known: Known) -> bool:
    names: set[tuple[str, str]] = set()
    for town, state in states.items():
        towns, whole = place_names(sheet, town, None), place_names(sheet, town, state)
        names |= {pair for pair in zip(towns, whole, strict=True) if pair[0] != pair[1]}
    keys = {(town_and_state(town), town_and_state(whole)) for town, whole in names}
    bare = {town for town, _ in keys}
    with_states = {town for town, state in known if state}
    return (
        len(bare) == len(keys)
        and len(bare & known) > len(bare) / 2
        and with_states.isdisjoint(town for town, _ in bare)
    )


def address_columns(table: Table, side: str) -> list[int]:
    """The columns without a role that have one end's state, ZIP code or country, in that order."""
    headers = says.with_implied_sides(table.sheet.headers)
    free = [
        (at, words)
        for at, words in enumerate(headers)
        if says.side_of(words) == side and at not in table.positions.values()
    ]
    found = ([at for at, words in free if words & part] for part in _ADDRESS)
    return [columns[0] for columns in found if len(columns) == 1]


def place_names(sheet: Sheet, at: int, state: int | None) -> Texts:
    """A column of places, as "Dallas, TX" if there is one of states."""
    names = parse_texts(sheet.cells[at], blanks=NO_NAME)
    if state is None:
        return names
    pairs = list(zip(names, parse_texts(sheet.cells[state], blanks=NO_NAME), strict=True))
    joined = {pair: _with_state(*pair) for pair in set(pairs)}
    return np.array([joined[pair] for pair in pairs], dtype=object)


def _with_state(town: str, state: str) -> str:
    has_it = town.casefold().rstrip(")").endswith(tuple(c + state.casefold() for c in " ,("))
    return town if not town or not state or has_it else f"{town}, {state}"
