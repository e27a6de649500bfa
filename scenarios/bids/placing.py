"""Which market a place in a bid file belongs to."""

from collections import defaultdict
from functools import cached_property
from math import nan

import numpy as np
import pandas as pd

from fleetsim import Scenario
from fleetsim.arrays import Floats
from pricing.quotes.bids import UNPLACED
from scenarios.fitting.coordinates import upright
from scenarios.fitting.locations_file import LocationsFile
from scenarios.gazetteer import Heading, Match, match_names, settle
from scenarios.gazetteer.matching import MOST
from scenarios.gazetteer.zip_codes import as_zip_codes, zip_site
from scenarios.geography import great_circle
from scenarios.shipments.reading import units_in
from scenarios.shipments.towns import bare_town, state_code, town_and_state
from scenarios.tables import Column, Source, place_key, read_table, suggestion
from scenarios.tables.names import Texts, quoted

FARTHEST_MILES = 300.0
"""No place joins a market farther off than this, or than the loneliest market is from the next."""

_TOWNS = (
    Column("place", "text"),
    Column("market", "text"),
    Column("lat", default=nan, minimum=-90, maximum=90),
    Column("lon", default=nan, minimum=-180, maximum=360),
)
_MOST_SUGGESTIONS = 50


class Atlas:
    """The places that a scenario knows: its markets, and the `towns` that a fit grouped."""

    def __init__(self, scenario: Scenario, towns: Source | None = None) -> None:
        markets = self.markets = scenario.locations
        self.unit = scenario.unit
        columns = [markets.names, np.arange(len(markets)), markets.lat, markets.lon]
        if towns is not None:
            table = read_table(towns, _TOWNS)
            market = table.lookup("market", markets.names, "the scenario's locations")
            more = (table["place"], market, table["lat"], table["lon"])
            columns = [[*first, *second] for first, second in zip(columns, more, strict=True)]
        self.names, self._market, self._lat, self._lon = map(list, columns)
        self._by_key: dict[str, int] = {}
        self._by_town: dict[str, dict[str, int]] = defaultdict(dict)
        for entry, name in enumerate(self.names):
            town, state = town_and_state(name)
            self._by_key.setdefault(place_key(name), entry)
            self._by_town[town].setdefault(state, entry)

    def place(
        self, names: Texts, lat: Floats, lon: Floats, listed: LocationsFile | None
    ) -> pd.DataFrame:
        """For each row: its `market` or −1, its `lat` and `lon`, and a `remark` on the match.

        A known name settles it. Failing that a state that is a market does, or coordinates: the
        row's, those `listed`, or the gazetteer's. `is_market` says that the row names the
        market itself.
        """
        codes, distinct = pd.factorize(names)
        tidied = as_zip_codes(distinct.tolist(), is_stated=self._has_zip_codes)
        found = pd.DataFrame(map(self._look_up, tidied), columns=["entry", "remark"])
        found = self._located(tidied, found, listed).iloc[codes].reset_index(drop=True)
        lat, lon, _ = upright(lat, lon)
        entry = found["entry"].to_numpy(int)
        rows = pd.DataFrame({"lat": lat, "lon": lon}).fillna(found[["lat", "lon"]])
        rows = rows.assign(
            market=np.append(self._market, UNPLACED)[entry],
            is_market=(entry >= 0) & (entry < len(self.markets)),
            remark=found["remark"].to_numpy(object),
        )
        # A remark names the town that a name was taken for, if that was a choice.
        shown = np.where(np.isnan(lat), found["shown"], [quoted(name) for name in names])
        self._place_by_distance(rows, shown)
        self._place_by_state(rows, names, found["state"].to_numpy(object))
        return rows

    def _located(
        self, names: list[str], found: pd.DataFrame, listed: LocationsFile | None
    ) -> pd.DataFrame:
        """With each name's `lat`, `lon` and `state`, and how it is `shown` in a remark."""
        entry, count = found["entry"].to_numpy(int), len(names)
        own = listed.match(names) if listed else [Match()] * count
        known = self._in_gazetteer(names) if (entry < 0).any() or found["remark"].any() else own
        matches = [mine if mine.sites else other for mine, other in zip(own, known, strict=True)]
        lat, lon = np.append(self._lat, nan)[entry], np.append(self._lon, nan)[entry]
        for at, match in enumerate(matches):
            # "Portland, ME" is not the market Portland, but a bare "Portland" is.
            is_other = match.is_certain and found["remark"].iat[at] and match.likely
            if is_other or (match.kind == "listed" and len(match.sites) == 1):
                lat[at] = lon[at] = nan
            elif entry[at] >= 0:
                matches[at] = Match()
        # The scenario's own places show which part of the map the bids are about.
        lat, lon = np.append(lat, self._lat), np.append(lon, self._lon)
        placement = settle([*matches, *[Match()] * len(self.names)], lat, lon)
        shown, states, remarks = list(map(quoted, names)), [""] * count, found["remark"].tolist()
        for at, match in enumerate(matches):
            if site := placement.sites.get(at):
                states[at] = site.area[3:].lower()
                if not match.is_certain or (match.kind == "listed" and len(match.sites) > 1):
                    shown[at] += f", taken for {quoted(site.label)},"
            elif len(match.sites) > 1 and match.kind != "misspelling" and not remarks[at]:
                remarks[at] = f"{shown[at]} could be {match.choices}; add its state."
        lat, lon = placement.lat[:count], placement.lon[:count]
        return found.assign(lat=lat, lon=lon, state=states, shown=shown, remark=remarks)

    def _in_gazetteer(self, names: list[str]) -> list[Match]:
        matches = match_names(names, Heading(says_zip=self._has_zip_codes))
        if self._has_zip_codes or not any(name.isdigit() for name in self.names):
            return matches
        return [Match() if match.kind == "ZIP code" else match for match in matches]

    @cached_property
    def _has_zip_codes(self) -> bool:
        """Whether the scenario's numbered places are ZIP codes, and not depots or zones."""
        numbered = [at for at, name in enumerate(self.names) if name.isdigit()]
        sites = {at: zip_site(self.names[at]) for at in numbered}
        is_there = [
            site is not None and not site.miles_to(self._lat[at], self._lon[at]) > FARTHEST_MILES
            for at, site in sites.items()
        ]
        return sum(is_there) > MOST * len(numbered)

    def _look_up(self, name: str) -> tuple[int, str]:
        """The entry for a name or −1, and a remark if the match is not plain."""
        if (key := place_key(name)) in self._by_key:
            return self._by_key[key], ""
        if len(name) == 5 and name.isdigit() and name[:3] in self._by_key and self._has_zip_codes:
            return self._by_key[name[:3]], ""
        town, state = town_and_state(name)
        namesakes = self._by_town.get(town) or self._by_town.get(bare_town(name), {})
        if state in namesakes and town in self._by_town:
            return namesakes[state], ""
        if state:
            namesakes = {"": namesakes[""]} if "" in namesakes else {}
        choices = [quoted(self.names[entry]) for entry in namesakes.values()]
        if len(choices) == 1:
            return next(iter(namesakes.values())), f"Took {quoted(name)} for {choices[0]}."
        return UNPLACED, f"{quoted(name)} could be {' or '.join(choices[:4])}." if choices else ""

    def _place_by_distance(self, rows: pd.DataFrame, shown: Texts) -> None:
        """Coordinates also overrule a name that was matched without its state."""
        located = np.flatnonzero(~np.isnan(self.markets.lat + self.markets.lon))
        if not len(located):
            return
        lat, lon, reach = self.markets.lat[located], self.markets.lon[located], FARTHEST_MILES
        if len(located) > 1:
            apart = great_circle(lat[:, None], lon[:, None], lat, lon)
            reach = min(reach, np.sort(apart, axis=1)[:, 1].max())
        doubtful = rows[(rows["market"] == UNPLACED) | (rows["remark"] != "")]
        market, remark = rows["market"].to_numpy(copy=True), rows["remark"].to_numpy(object, True)
        north, east = rows["lat"].to_numpy(), rows["lon"].to_numpy()
        for positions in doubtful.groupby(["lat", "lon"]).indices.values():
            at = doubtful.index[positions]
            miles = great_circle(north[at[0]], east[at[0]], lat, lon)
            nearest, is_near = located[miles.argmin()], miles.min() <= reach
            if (market[at] == nearest).all():
                continue
            distance = f"{miles.min() * units_in('mile', self.unit):,.0f} {self.unit}"
            where = f"{distance}{'s' * (self.unit == 'mile')} from {self.markets.names[nearest]}"
            verdict = "the nearest market" if is_near else "too far from any market"
            market[at] = nearest if is_near else UNPLACED
            remark[at] = [f"{name} is {where}, {verdict}." for name in shown[at]]
        rows["is_market"] &= rows["market"] == market
        rows["market"], rows["remark"] = market, remark

    def _place_by_state(self, rows: pd.DataFrame, names: Texts, found: Texts) -> None:
        """A state that is a market has all its towns, even those nearer another state's centre."""
        markets = {state_code(name): at for at, name in enumerate(self.markets.names)}
        codes = {name: town_and_state(name)[1] or state_code(name) for name in set(names)}
        named = np.array([markets.get(codes[name], UNPLACED) for name in names])
        state = np.where(named == UNPLACED, [markets.get(code, UNPLACED) for code in found], named)
        in_state = (state != UNPLACED) & ~rows["is_market"].to_numpy()
        rows.loc[in_state, "market"] = state[in_state]
        rows.loc[in_state, "remark"] = [
            ""
            if named[at] != UNPLACED
            else f"Took {quoted(names[at])} to be in {found[at].upper()}."
            for at in np.flatnonzero(in_state)
        ]
        lost = ((rows["market"] == UNPLACED) & (rows["remark"] == "")).to_numpy()
        remarks = {name: self._unknown(name, n) for n, name in enumerate(pd.unique(names[lost]))}
        rows.loc[lost, "remark"] = [remarks[name] for name in names[lost]]

    def _unknown(self, name: str, number: int) -> str:
        if not name:
            return "An end of the haul is missing."
        hint = suggestion(name, self.names) if number < _MOST_SUGGESTIONS else ""
        can_locate = not np.isnan(self.markets.lat).all()
        remedy = "correct it" + ", or give its coordinates with --locations" * can_locate
        return f"{quoted(name)} is in no market{hint}; {remedy}."
