"""One name into the sites that it may mean: "Ft Worth TX 76102", "León, Gto.", "Lyon, France"."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from scenarios.gazetteer.directory import abroad, bundled
from scenarios.gazetteer.geonames import POSTAL_NAME
from scenarios.gazetteer.sites import SAME_TOWN_MILES, Match, Site, distinct, dominant
from scenarios.gazetteer.spelling import town_key
from scenarios.gazetteer.states import STATES
from scenarios.gazetteer.zip_codes import zip_site

NORTH_AMERICA = "NA"

_LONGEST_NAME = 200
_POSTCODE = re.compile(r"\b(?:([0-9]{5})(?:-?[0-9]{4})?|[A-Za-z]\d[A-Za-z] ?\d[A-Za-z]\d)\b")
_MARKET = re.compile(r"(?i) (?:mkt|kma)$")
_BREAK = re.compile(r"[\s,()/-]+")
_KIND_OF_TOWN = re.compile("(?:charter)?twp$|cty$|borough$|vlg$")
_MARKS = " ,.()/-"


@lru_cache(maxsize=65_536)
def look_up(name: str, continent: str | None = None) -> Match:
    """What a town's name or address may mean. A name that says no more is sought on `continent`."""
    text, postcode = _without_postcode(name)
    match = _town(text, continent)
    if match.is_certain and len(match.sites) == 1:
        return match
    if site := zip_site(postcode) if text else None:
        near = [each for each in match.sites if site.miles_to(*each[1:3]) < SAME_TOWN_MILES]
        if near:
            return Match((near[0],), near[0], is_certain=True)
        if site.area in {*states_in(name), *(s.area for s in bundled().states(town_key(text)))}:
            return Match((site,), site, is_certain=True, kind="ZIP code")
        if not match.sites:
            return Match((site,), kind="ZIP code")
    return match


def misspelling(name: str) -> Match:
    """The towns of its own state that a name is much like."""
    for town, areas in _readings(_without_postcode(name)[0]):
        if states := [area.area for area in areas if area.area in STATES]:
            keys = bundled().keys_like(town_key(town), states)
            towns = [site for key in keys for _, site in bundled().towns(key)]
            return Match(
                distinct(site for site in towns if site.area in states), kind="misspelling"
            )
    return Match()


def states_in(name: str) -> dict[str, Site]:
    """The states that an address may end with, by their codes. Mexico's come last."""
    readings = _readings(_without_postcode(name)[0])
    found = {area.area: area for _, areas in readings for area in areas}
    return {code: found[code] for code in STATES if code in found}


def _without_postcode(name: str) -> tuple[str, str]:
    if len(name) > _LONGEST_NAME:
        return "", ""
    codes = _POSTCODE.findall(name)
    return _POSTCODE.sub(" ", _MARKET.sub("", name)).strip(" ,"), codes[-1] if codes else ""


def _town(text: str, continent: str | None) -> Match:
    match = _in_an_area(text, continent)
    # Port Washington is a town's whole name, and not a port in Washington.
    whole = () if "," in text else _anywhere(text, continent)
    is_same = whole and match.likely and match.likely.label == whole[0].label
    return Match(whole) if whole and not is_same else match


def _in_an_area(text: str, continent: str | None) -> Match:
    readings = list(_readings(text))
    for town, areas in readings:
        # What comes before the town is a street or a company.
        key = town_key(town.rsplit(",", 1)[-1])
        states = {area.area for area in areas if area.area in STATES}
        # In a file of Italian towns, "Como, CO" is not in Colorado.
        is_abroad = continent not in (None, NORTH_AMERICA) and _anywhere(town, continent)
        home = set() if is_abroad else states
        if found := [row for row in bundled().towns(key) if row[1].area in home]:
            return _certain(found)
        # A township is often, but not always, where the town of its name is.
        short = _KIND_OF_TOWN.sub("", key)
        if found := [row for row in bundled().towns(short) if row[1].area in home]:
            return Match(_ranked(found))
        for country in (area for area in areas if area.area not in STATES):
            # "DE" may be Delaware, so it means Germany only in a file of European places.
            if states and country.continent != continent:
                continue
            if found := _in_country(key, country):
                is_sure = not states or country.continent != NORTH_AMERICA
                return _certain(found) if is_sure else Match(_ranked(found))
    # Other countries' states are not known, and some share a code with ours, as in "Perth, WA".
    town = text.split(",")[0] if "," in text or not readings else readings[0][0]
    elsewhere = (site for site in _anywhere(town, continent) if site.area not in STATES)
    return Match(tuple(elsewhere))


def _in_country(key: str, country: Site) -> list[tuple[int, Site]]:
    """The bundled cities come first, since the extra's towns take seconds to load."""
    found = [row for row in bundled().towns(key) if row[1].area[:2] == country.area]
    if found or country.continent == NORTH_AMERICA:
        return found
    return [row for row in abroad(country.continent).towns(key) if row[1].area == country.area]


def _anywhere(town: str, continent: str | None) -> tuple[Site, ...]:
    rows = [row for row in bundled().towns(town_key(town)) if continent in (None, row[1].continent)]
    if not rows and continent and continent != NORTH_AMERICA:
        rows = abroad(continent).towns(town_key(town))
        rows = [row for row in rows if row[1].continent == continent]
    return _ranked(rows)


def _ranked(rows: Iterable[tuple[int, Site]]) -> tuple[Site, ...]:
    return distinct(site for _, site in sorted(rows, key=lambda row: (-row[1].population, row[0])))


def _certain(rows: list[tuple[int, Site]]) -> Match:
    """A state has one post office of a name, which is where mail and freight go."""
    postal = [site for rank, site in rows if rank == POSTAL_NAME]
    sites = distinct([*postal, *_ranked(rows)]) if len(rows) > 1 else (rows[0][1],)
    return Match(sites, postal[0] if len(postal) == 1 else dominant(sites), is_certain=True)


def _readings(text: str) -> Iterator[tuple[str, list[Site]]]:
    """Each way to read a town and then its state or country. A state and a country come first."""
    for rest, areas in _endings(text):
        countries = {area.area for area in areas}
        for town, inner in _endings(rest):
            if states := [site for site in inner if site.area[:2] in countries]:
                yield town, states
        yield rest, areas


def _endings(text: str) -> Iterator[tuple[str, list[Site]]]:
    """The longest ending comes first, so that West Virginia is not Virginia."""
    text = text.strip(_MARKS)
    for gap in list(_BREAK.finditer(text))[-4:]:
        ending = text[gap.end() :]
        areas = bundled().states(town_key(ending))
        # Little Italy is not in Italy.
        if gap[0].strip() or (ending.isupper() and len(ending) <= 3):
            areas += bundled().countries(town_key(ending))
        if areas and "," not in ending:
            yield text[: gap.start()], areas
