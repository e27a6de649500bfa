"""Which columns of a list of trucks say what. Several may tell where a truck is, or will be."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fleetsim import InputError
from scenarios.day.statuses import IN_SERVICE
from scenarios.day.times import holds_days
from scenarios.shipments import vocabulary as says
from scenarios.shipments.details import find_details
from scenarios.shipments.survey import Survey
from scenarios.shipments.towns import town_and_state
from scenarios.shipments.vocabulary import Words
from scenarios.tables.cells import FALSE_WORDS, TRUE_WORDS
from scenarios.tables.names import listing, parse_texts

ROLES = ("id", "place", "state", "lat", "lon", "date", "time", "equipment", "status")

_FREE = frozenset({"free", "available", "avail", "availability", "empty", "mt", "ready", "pta"})
_NEXT = (says.SIDES["destination"] - {"to"}) | {"next", "eta", "final", "heading", "unload"}
_NOW = frozenset({"current", "now", "last", "position", "where", "gps", "known"})
_PLAIN = says.FILLER | says.TRUCK | {"at", "in", "is", "will", "be", "from", "to", "on"}
_WHERE = (says.PLACE - {"country", "county"}) | says.LATITUDE | says.LONGITUDE
_ELSEWHERE = says.WHEN | {"home", "domicile", "base", "origin", "pickup", "license", "plate"}
_ID = says.TRUCK | says.REFERENCE | {"power", "asset", "code", "name", "driver"}


class PlaceColumns(NamedTuple):
    """The columns that together give one place."""

    place: int | None
    state: int | None = None
    lat: int | None = None
    lon: int | None = None


def is_truck_header(text: str) -> bool:
    words = says.words_of(text)
    known = (
        says.TRUCK | says.EQUIPMENT | says.WHEN | says.STATUS | _WHERE | _FREE | {"id", "driver"}
    )
    return len(words) < 6 and bool(words & known)


def find_truck_roles(
    survey: Survey, chosen: Mapping[str, str], names: list[str]
) -> list[PlaceColumns]:
    """Give out the roles that were not `chosen`, and give the places, the most telling first."""
    roles = survey.roles
    find_details(survey, {"booked", "deadhead", "truck", *chosen})
    for role, find in (("date", _find_date), ("status", _find_status), ("id", _find_id)):
        if role not in chosen and (at := find(survey)) is not None:
            roles[role] = at
    named = PlaceColumns(*map(roles.get, PlaceColumns._fields))
    found = _find_places(survey)
    if named.place is not None:
        beside = _states_beside(survey, named.place) if "state" not in chosen else None
        return [named._replace(state=roles.get("state", beside))]
    if any(at is not None for at in named):
        given = {role: at for role, at in named._asdict().items() if role in chosen}
        return [(found or [PlaceColumns(None)])[0]._replace(**given)]
    return found or [_by_cells(survey, names)]


def _soonness(words: Words) -> tuple[bool, ...]:
    """Where and when a truck will be free says more than where and when it was last seen."""
    return not words & _FREE, not words & _NEXT, not words & _NOW, bool(words - _PLAIN)


def _find_date(survey: Survey) -> int | None:
    def fits(at: int) -> bool:
        words = survey.words(at)
        is_plain = words <= says.WHEN | _FREE | _NEXT | _PLAIN
        if is_plain and words & (says.WHEN | {"eta", "pta"}):
            return True
        return bool(words & (_FREE | _NEXT)) and not words & _WHERE and holds_days(survey, at)

    def rank(at: int) -> tuple[bool, ...]:
        words = survey.words(at)
        return survey.holds_clock_times(at), not words & (says.WHEN | {"eta"}), *_soonness(words)

    return min(filter(fits, survey.free(lambda _: True)), key=rank, default=None)


def _find_status(survey: Survey) -> int | None:
    """A status, or else a yes or no under a header such as "Available"."""
    asking = survey.free(lambda words: words and words <= IN_SERVICE | {"in", "is"})
    found = survey.free(lambda words: words & says.STATUS)
    return next(iter(found or [at for at in asking if _holds_answers(survey, at)]), None)


def _holds_answers(survey: Survey, at: int) -> bool:
    texts = {text.lower() for text in parse_texts(survey.sample.cells[at])}
    return texts <= {"", *TRUE_WORDS, *FALSE_WORDS}


def _find_id(survey: Survey) -> int | None:
    def rank(at: int) -> tuple[bool, bool, bool]:
        words = survey.words(at)
        return "driver" in words, not words & {"truck", "tractor"}, not words & says.TRUCK

    return min(survey.free(lambda words: words and words <= _ID), key=rank, default=None)


def _find_places(survey: Survey) -> list[PlaceColumns]:
    """Columns belong together if their headers differ only in the part of the place."""
    families: dict[Words, list[int]] = defaultdict(list)
    for at in survey.free(_could_be_place):
        words = survey.words(at)
        others = (survey.holds_dates, survey.holds_clock_times, survey.holds_numbers)
        if words & _WHERE or not (_holds_answers(survey, at) or any(each(at) for each in others)):
            families[words - _WHERE - _PLAIN].append(at)
    ordered = sorted(families, key=_soonness)
    found = [_family(survey, families[key]) for key in ordered]
    # "Current City" may stand beside a bare "State" or "Lat".
    bare = _family(survey, families.get(frozenset(), []))
    if len(found) == 2 and frozenset() in families and bare.place in (None, bare.state):
        other = found[1 - ordered.index(frozenset())]
        found = [PlaceColumns(*(b if a is None else a for a, b in zip(other, bare, strict=True)))]
    return [each for each in found if each.place is not None or None not in (each.lat, each.lon)]


def _could_be_place(words: Words) -> bool:
    telling = _FREE | _NEXT | _NOW
    is_place = words & _WHERE or (words & telling and words <= telling | _PLAIN)
    return bool(is_place) and not words & _ELSEWHERE


def _family(survey: Survey, columns: list[int]) -> PlaceColumns:
    def first(words: Words) -> int | None:
        return next((at for at in columns if survey.words(at) & words), None)

    def rank(at: int) -> tuple[bool, ...]:
        words, worse = survey.words(at), (says.STATE, {"terminal", "depot", "hub"}, says.FINER)
        return not words & says.TOWN, *(bool(words & each) for each in worse)

    lat, lon, state = first(says.LATITUDE), first(says.LONGITUDE), first(says.STATE)
    place = min((at for at in columns if at not in (lat, lon)), key=rank, default=None)
    return PlaceColumns(place, state, lat, lon)


def _states_beside(survey: Survey, place: int) -> int | None:
    own = survey.words(place) - _WHERE
    return next(iter(survey.free(lambda words: words & says.STATE and words - _WHERE == own)), None)


def _by_cells(survey: Survey, names: list[str]) -> PlaceColumns:
    """The one column that mostly names known places, or towns with their states."""
    known = {town_and_state(name)[0] for name in names}

    def fits(at: int) -> bool:
        parts = map(town_and_state, parse_texts(survey.sample.cells[at]))
        return survey.is_mostly(
            at, np.array([town in known or bool(state) for town, state in parts])
        )

    found = [at for at in survey.free(lambda words: not words & _ELSEWHERE) if fits(at)]
    if len(found) != 1:
        raise InputError(
            f"no one column among {listing(survey.sheet.headers)} says where each truck is or will "
            "be free; head one 'Location', or name it with --truck-column place=HEADER",
            survey.sheet.file,
        )
    return PlaceColumns(found[0], _states_beside(survey, found[0]))
