"""The user's own file of coordinates, under any headers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Floats, Ints
from scenarios.fitting.coordinates import SWAPPED, upright
from scenarios.folder.schema import LOCATIONS
from scenarios.gazetteer import Match, Site
from scenarios.gazetteer.addresses import states_in
from scenarios.gazetteer.sites import dominant
from scenarios.gazetteer.zip_codes import as_zip_codes
from scenarios.geography import great_circle
from scenarios.shipments.ends import place_names
from scenarios.shipments.towns import bare_town, names_regions, state_of, town_and_state
from scenarios.shipments.vocabulary import AREA, LATITUDE, LONGITUDE, STATE, TOWN, words_of
from scenarios.tables import Sheet, Source, parse_table, place_key, read_sheet
from scenarios.tables.names import Texts, listing

NAMESAKE_MILES = 60.0
"""Rows of one name that are farther apart than this are different towns."""

_AXES = {"lat": LATITUDE, "lon": LONGITUDE}
_MOST_NAMESAKES = 50


@dataclass(frozen=True, eq=False)
class _Spelling:
    """One way to name the file's rows. The rows of a region's name are points within it.

    `is_part` marks the states of a file of towns, which say nothing of the column to prefer.
    """

    names: Texts
    is_region: bool
    is_part: bool


@dataclass(frozen=True, eq=False)
class LocationsFile:
    """Rows with coordinates, and each way to name them, such as by code and by name."""

    file: str
    spellings: list[_Spelling]
    states: Texts
    lat: Floats
    lon: Floats
    notes: tuple[str, ...]

    @property
    def names(self) -> set[str]:
        """The names of the places that it lists."""
        return {name for each in self.spellings if not each.is_part for name in each.names if name}

    def match(self, names: Sequence[str]) -> list[Match]:
        """The sites of each name, from the column that knows most, and by the strictest key."""
        found: dict[str, Match] = {}
        for key in (place_key, _address_key, _zip_key, bare_town):
            missing = [name for name in dict.fromkeys(names) if name and name not in found]
            if not missing:
                break
            columns = [(each, _rows_of(missing, each.names, key)) for each in self.spellings]
            for spelling, rows_of in sorted(columns, key=lambda column: -len(column[1])):
                for name in rows_of.keys() - found.keys():
                    rows = (
                        self._in_state(name, rows_of[name]) if key is bare_town else rows_of[name]
                    )
                    if len(rows):
                        found[name] = self._match(name, rows, spelling.is_region)
        return [found.get(name, Match()) for name in names]

    def _in_state(self, name: str, rows: Ints) -> Ints:
        """A row that names another state, or only lies in one, is no match for a town."""
        if state := state_of(name):
            rows = rows[self.states[rows] == ""]
        if state and (homes := states_in(name).values()):
            lat, lon = self.lat[rows], self.lon[rows]
            rows = rows[np.any([home.miles_to(lat, lon) < 2 * home.radius for home in homes], 0)]
        return rows

    def _match(self, name: str, rows: Ints, is_region: bool) -> Match:
        sites: list[Site] = []
        rows = rows[np.lexsort((self.lon[rows], self.lat[rows]))]
        while len(rows) and len(sites) < _MOST_NAMESAKES:
            lat, lon, middle = self.lat[rows], self.lon[rows], len(rows) // 2
            near = is_region | (great_circle(lat, lon, lat[middle], lon[middle]) < NAMESAKE_MILES)
            north, east = float(np.median(lat[near])), float(np.median(lon[near]))
            state = "" if state_of(name) else self.states[rows[middle]].upper()
            label = f"{name}, {state}" if state else f"{name} ({north:.1f}, {east:.1f})"
            sites.append(Site(label, north, east, population=int(near.sum())))
            rows = rows[~near]
        sites.sort(key=lambda site: (-site.population, site.label))
        return Match(tuple(sites), dominant(sites), is_certain=True, kind="listed")


def _address_key(name: str) -> str:
    return " ".join(town_and_state(name))


def _zip_key(name: str) -> str:
    return as_zip_codes([name], is_stated=True)[0] if name[:1].isdigit() else ""


def _rows_of(names: list[str], column: Texts, key: Callable[[str], str]) -> dict[str, Ints]:
    wanted = {name: key(name) for name in names}
    if not any(wanted.values()):
        return {}
    codes, distinct = pd.factorize(column)
    keys = np.array([key(name) for name in distinct], dtype=object)[codes]
    rows = pd.Series(keys).groupby(keys).indices
    return {name: np.asarray(rows[key]) for name, key in wanted.items() if key and key in rows}


def read_locations(source: Source) -> LocationsFile:
    """Read any table that has a latitude, a longitude and some column of names."""
    sheet = read_sheet(source, lambda text: bool(words_of(text) & (LATITUDE | LONGITUDE | AREA)))
    positions = {axis: _axis(sheet, axis) for axis in _AXES}
    lat, lon, swapped = _points(sheet, positions)
    others = [at for at in range(len(sheet.headers)) if at not in positions.values()]
    if not others or not len(sheet):
        raise InputError("there are no names here; give a name with each lat and lon", sheet.file)
    words = {at: words_of(sheet.headers[at]) for at in others}
    ways: list[tuple[int, int | None]] = [(at, None) for at in others]
    ways += [
        (town, state)
        for town in others
        for state in others
        if words[state] & STATE and words[town] & (TOWN | AREA | {"name"}) and town != state
    ]
    known = ~np.isnan(lat)
    parts = {state for town, state in ways if state is not None and not words[town] & STATE}
    spellings = [
        _Spelling(
            place_names(sheet, at, state)[known], names_regions(sheet.headers[at]), at in parts
        )
        for at, state in ways
    ]
    states = np.full(known.sum(), "", dtype=object)
    for spelling in spellings:
        codes, distinct = pd.factorize(spelling.names)
        found = np.array([state_of(name) for name in distinct], dtype=object)[codes]
        states = np.where(found == "", states, found)
    notes = (SWAPPED.format("the file of locations"),) * swapped
    return LocationsFile(sheet.file, spellings, states, lat[known], lon[known], notes)


def _points(sheet: Sheet, positions: dict[str, int]) -> tuple[Floats, Floats, bool]:
    columns = [replace(column, default=np.nan) for column in LOCATIONS if column.name in _AXES]
    either_way = [replace(column, minimum=-180, maximum=360) for column in columns]
    table = parse_table(sheet, either_way, positions)
    lat, lon, swapped = upright(table["lat"], table["lon"])
    if (np.isnan(lat) & (np.abs(table["lat"]) > 90)).any():
        # This names the cell that is no latitude either way round.
        parse_table(sheet, columns, positions)
    return lat, lon, swapped


def _axis(sheet: Sheet, axis: str) -> int:
    found = [at for at, header in enumerate(sheet.headers) if words_of(header) & _AXES[axis]]
    if len(found) != 1:
        raise InputError(
            f"there must be one column '{axis}' among {listing(sheet.headers)}; "
            "give a name, lat and lon for each place",
            sheet.file,
        )
    return found[0]
