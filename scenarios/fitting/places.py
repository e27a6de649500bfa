"""Where the places of a history are: by the user's coordinates, and else by the gazetteer."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Floats, Ints
from scenarios.fitting import coordinates, namesakes
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.locations_file import LocationsFile
from scenarios.fitting.place_notes import doubts, findings
from scenarios.gazetteer import Hauls, Match, Placement, Site, match_names, settle
from scenarios.gazetteer.sites import distinct
from scenarios.shipments import Shipments
from scenarios.shipments.towns import heading_of
from scenarios.tables import place_key
from scenarios.tables.columns import Unit
from scenarios.tables.names import listing

MOST_AMBIGUOUS = 0.25


@dataclass(frozen=True, eq=False)
class Places:
    """Names, and coordinates that are NaN where unknown.

    `radius` is how many miles from its point a place's loads may be, as in a state. `doubts` say
    why any place has no coordinates.
    """

    names: tuple[str, ...]
    lat: Floats
    lon: Floats
    radius: Floats
    are_states: bool = False
    doubts: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    def take(self, chosen: Ints) -> "Places":
        """Only these places."""
        names = tuple(self.names[at] for at in chosen)
        lat, lon, radius = self.lat[chosen], self.lon[chosen], self.radius[chosen]
        return replace(self, names=names, lat=lat, lon=lon, radius=radius)


def locate(
    loads: pd.DataFrame,
    names: tuple[str, ...],
    history: Shipments,
    listed: LocationsFile | None,
    unit: Unit | None,
    ledger: Ledger,
    *,
    for_markets: bool,
) -> tuple[pd.DataFrame, Places]:
    """The loads, with towns of one name told apart, and where their places are.

    Markets cannot do without a map, so `for_markets` keeps one that the distances are at odds with.
    """
    finder = _Finder(history, listed, unit, for_markets)
    loads = coordinates.with_upright_rows(loads, history, finder.notes)
    loads, names = finder.pin(loads, names, namesakes.ends_by_other_columns(loads, names, history))
    loads, names, placement = finder.place(loads, names)
    if ends := namesakes.ends_on_lanes(loads, placement.namesakes):
        loads, names, placement = finder.place(*finder.split(loads, names, ends, "distances"))
    visits = visits_of(loads, len(names))
    unplaced = doubts(names, placement, visits)
    if "miles" not in history.table and not placement.is_given.any():
        _require_most(loads, placement, unplaced, history)
    notes = [*(listed.notes if listed else ()), *finder.notes, *findings(names, placement, visits)]
    ledger.notes += [*dict.fromkeys(notes), *unplaced]
    if not placement.is_placed.any():
        ledger.notes.append(
            "There are no coordinates, so empty moves follow chains of lanes; --locations FILE "
            "gives better distances and a map."
        )
    are_states = sum(match.kind == "state" for match in placement.matches) > len(names) / 2
    lat, lon = placement.lat.round(6), placement.lon.round(6)
    return loads, Places(names, lat, lon, placement.radius, are_states, unplaced)


def _require_most(
    loads: pd.DataFrame, placement: Placement, doubts: tuple[str, ...], history: Shipments
) -> None:
    """Loads with no distance are set aside, and a fit without so many would mislead."""
    ambiguous = placement.ambiguous
    share = (loads["origin"].isin(ambiguous) | loads["destination"].isin(ambiguous)).mean()
    if share > MOST_AMBIGUOUS:
        raise InputError(
            f"there is no column of distances, and {share:.0%} of the loads are at towns that "
            f"cannot be told from their namesakes. {' '.join(doubts).rstrip('.')}",
            history.table.file,
        )


def visits_of(loads: pd.DataFrame, count: int) -> Ints:
    """How many loads start or end at each place."""
    return np.bincount(np.append(loads["origin"], loads["destination"]), minlength=count)


def renumbered(loads: pd.DataFrame, index: Ints) -> pd.DataFrame:
    """The loads with each place's number replaced by its entry in `index`."""
    return loads.assign(origin=index[loads["origin"]], destination=index[loads["destination"]])


class _Finder:
    """The sources of coordinates, and the sites that rows have pinned on names, by their keys."""

    def __init__(
        self,
        history: Shipments,
        listed: LocationsFile | None,
        unit: Unit | None,
        insist: bool,
    ) -> None:
        self.heading = heading_of(history.columns["origin"])
        self.listed, self.unit, self.insist = listed, unit, insist
        self.pinned: dict[str, Site] = {}
        self.notes: list[str] = []

    def pin(
        self, loads: pd.DataFrame, names: tuple[str, ...], ends: namesakes.Ends
    ) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """A name whose rows show one town is that town, and one whose rows show several splits."""
        shown = defaultdict(set)
        for _, place, site in ends:
            shown[place].add(site)
        sites = {place: distinct(sorted(each)) for place, each in shown.items()}
        self.pinned |= {place_key(names[at]): sites[at][0] for at in sites if len(sites[at]) == 1}
        # A name with ZIP codes far apart, and no town in any of them, is that of a region.
        towns = {at: sum(not site.is_zip_code for site in sites[at]) for at in sites}
        several = {end: rows for end, rows in ends.items() if towns[end[1]] > 1}
        return self.split(loads, names, several, "other columns") if several else (loads, names)

    def split(
        self, loads: pd.DataFrame, names: tuple[str, ...], ends: namesakes.Ends, evidence: str
    ) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """Give these ends of loads a place of their own."""
        self.pinned |= {place_key(site.label): site for *_, site in ends}
        shared = sorted({names[place] for _, place, _ in ends})
        labels = sorted({site.label for *_, site in ends})
        self.notes.append(
            f"More than one town is called {listing(shared, 3)}. By their {evidence}, some loads "
            f"are at {listing(labels, 5)}."
        )
        return namesakes.renamed(loads, names, ends)

    def place(
        self, loads: pd.DataFrame, names: tuple[str, ...]
    ) -> tuple[pd.DataFrame, tuple[str, ...], Placement]:
        """Settle the places that the loads still have."""
        used = visits_of(loads, len(names)) > 0
        loads = renumbered(loads, np.cumsum(used) - 1)
        names = tuple(names[at] for at in np.flatnonzero(used))
        hauls = Hauls.of(loads, self.unit)
        loads, lat, lon = self._in_rows(loads, names, hauls)
        listed = self._in_file(names, lat, lon, hauls)
        known = match_names(names, self.heading, hauls) if np.isnan(lat).any() else listed
        matches = []
        for name, own, other in zip(names, listed, known, strict=True):
            site = self.pinned.get(place_key(name))
            matches.append(_pinned(site) if site else own if own.sites else other)
        placement = settle(matches, lat, lon, hauls, insist=self.insist)
        if self.listed and not any(match.sites for match in listed):
            problem = f"none of the history's places ({listing(names, 3)}) is listed"
            if not placement.sites:
                remedy = "use the same names in both files"
                raise InputError(f"{problem} here; {remedy}", self.listed.file)
            self.notes.append(f"Did not use --locations, as {problem} there.")
        return loads, names, placement

    def _in_rows(
        self, loads: pd.DataFrame, names: tuple[str, ...], hauls: Hauls
    ) -> tuple[pd.DataFrame, Floats, Floats]:
        lat, lon, is_scattered = coordinates.points_of_places(loads, len(names))
        if is_scattered.any():
            self.notes.append(
                f"The rows of {listing(np.array(names, dtype=object)[is_scattered], 5)} have "
                "coordinates far apart, of which one pair was taken. If these are different "
                "towns, give them different names."
            )
        if not coordinates.fit_only_if_swapped(lat, lon, hauls):
            return loads, lat, lon
        self.notes.append(coordinates.SWAPPED.format("the history"))
        return coordinates.with_rows_swapped(loads), lon, lat

    def _in_file(
        self, names: tuple[str, ...], lat: Floats, lon: Floats, hauls: Hauls
    ) -> list[Match]:
        """The file's matches. Where it has one site for a name, that goes into `lat` and `lon`."""
        if self.listed is None:
            return [Match()] * len(names)
        matches = self.listed.match(names)
        north, east = _only_points(matches)
        if coordinates.fit_only_if_swapped(north, east, hauls):
            self.notes.append(coordinates.SWAPPED.format("the file of locations"))
            self.listed = replace(self.listed, lat=self.listed.lon, lon=self.listed.lat)
            matches, north, east = self.listed.match(names), east, north
        known = ~np.isnan(north)
        lat[known], lon[known] = north[known], east[known]
        return matches


def _pinned(site: Site) -> Match:
    return Match((site,), site, True, "ZIP code" if site.is_zip_code else "town")


def _only_points(matches: list[Match]) -> tuple[Floats, Floats]:
    """The coordinates of the matches that have just one site, and NaN for the others."""
    points = [match.sites[0][1:3] if len(match.sites) == 1 else (np.nan,) * 2 for match in matches]
    lat, lon = np.array(points, dtype=float).reshape(-1, 2).T
    return lat, lon
