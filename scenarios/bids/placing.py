"""Which market a place in a bid file belongs to."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetsim import Locations
from fleetsim.arrays import Floats, Ints
from pricing.quotes.bids import UNPLACED
from scenarios.bids.new_places import KnownPlaces
from scenarios.fitting.coordinates import with_upright_rows
from scenarios.fitting.locations_file import LocationsFile
from scenarios.fitting.namesakes import ends_by_other_columns
from scenarios.folder.schema import TOWNS
from scenarios.gazetteer import Hauls
from scenarios.gazetteer.zip_codes import as_zip_codes
from scenarios.geography import great_circle
from scenarios.shipments import Shipments
from scenarios.shipments.reading import units_in
from scenarios.shipments.towns import bare_town, heading_of, state_code, town_and_state
from scenarios.shipments.vocabulary import SIDES
from scenarios.tables import Source, place_key, read_table, suggestion
from scenarios.tables.columns import Unit
from scenarios.tables.names import Texts, quoted

FARTHEST_MILES = 300.0
"""No place joins a market farther off than this, or than the loneliest market is from the next."""

_MOST_SUGGESTIONS = 50


class Atlas:
    """The places that a scenario knows: its markets, and the `towns` that a fit grouped."""

    def __init__(self, markets: Locations, unit: Unit, towns: Source | None = None) -> None:
        self.markets, self.unit = markets, unit
        columns = [markets.names, np.arange(len(markets)), markets.lat, markets.lon]
        if towns is not None:
            table = read_table(towns, TOWNS)
            market = table.lookup("market", markets.names, "the scenario's locations")
            more = (table["place"], market, table["lat"], table["lon"])
            columns = [[*first, *second] for first, second in zip(columns, more, strict=True)]
        self.names, self._market, lat, lon = map(list, columns)
        self._known = KnownPlaces(self.names, np.array(lat, float), np.array(lon, float))
        self._by_key: dict[str, int] = {}
        self._by_town: dict[str, dict[str, int]] = defaultdict(dict)
        for entry, name in enumerate(self.names):
            town, state = town_and_state(name)
            self._by_key.setdefault(place_key(name), entry)
            self._by_town[town].setdefault(state, entry)

    def place(self, bids: Shipments, listed: LocationsFile | None) -> list[pd.DataFrame]:
        """For each end of each row: its `market` or −1, `lat`, `lon`, and a `remark` on the match.

        A known name settles it. Failing that a state that is a market does, or coordinates: the
        row's, those `listed`, or the gazetteer's. `is_market` says that the row names the market.
        """
        heading = heading_of(bids.columns["origin"])
        heading = replace(heading, says_zip=heading.says_zip or self._known.are_zip_codes)
        ends, names = self._addresses(bids)
        codes = np.array(as_zip_codes(names.tolist(), is_stated=heading.says_zip), dtype=object)
        names = np.where([place_key(name) in self._by_key for name in names], names, codes)
        found = pd.DataFrame(map(self._look_up, names), columns=["entry", "remark"])
        entry, is_loose = found["entry"].to_numpy(int), (found["remark"] != "").to_numpy()
        hauls = Hauls.of(ends, bids.unit)
        sites = self._known.locate(names.tolist(), entry, is_loose, heading, hauls, listed)
        found = sites.assign(
            market=np.append(self._market, UNPLACED)[entry],
            is_market=(entry >= 0) & (entry < len(self.markets)),
            remark=found["remark"].where(is_loose, sites["doubt"]),
        )
        placed = []
        for side in SIDES:
            rows = found.iloc[ends[side]].reset_index(drop=True)
            has_own, own = ends[f"{side}_lat"].notna(), names[ends[side]]
            for axis in ("lat", "lon"):
                rows[axis] = ends[f"{side}_{axis}"].fillna(rows[axis])
            rows.loc[has_own, "shown"] = [quoted(name) for name in own[has_own]]
            self._place_by_distance(rows)
            self._place_by_state(rows, own)
            placed.append(rows)
        return placed

    def markets_of(self, names: tuple[str, ...], lat: Floats, lon: Floats) -> Ints:
        """The market of each of a history's places, as a value of `Locations.place`, or −1.

        Where the history's places are themselves the markets, a new one joins no neighbour.
        """
        found = pd.DataFrame(map(self._look_up, names), columns=["entry", "remark"])
        entry = found["entry"].to_numpy(int)
        is_market = (entry >= 0) & (entry < len(self.markets))
        market = np.append(self._market, UNPLACED)[entry]
        rows = found.assign(
            market=market, is_market=is_market, lat=lat, lon=lon, shown="", state=""
        )
        if len(self.names) > len(self.markets) or is_market.mean() < 0.5:
            self._place_by_distance(rows)
            self._place_by_state(rows, np.array(names, dtype=object))
        return np.asarray(np.append(self.markets.place, UNPLACED)[rows["market"]])

    def _addresses(self, bids: Shipments) -> tuple[pd.DataFrame, Texts]:
        """The rows, and the names that their ends index. A ZIP code gives a new town its state."""
        codes, names = pd.factorize(np.append(bids.origin, bids.destination))
        figures = ["miles", *(f"{side}_{axis}" for side in SIDES for axis in ("lat", "lon"))]
        ends = pd.DataFrame({name: bids.table[name] for name in figures})
        places = dict(zip(SIDES, np.split(codes, 2), strict=True))
        ends = with_upright_rows(ends.assign(**places), bids, [])
        labels = names.tolist()
        for (side, place, site), rows in ends_by_other_columns(ends, tuple(names), bids).items():
            if ends[f"{side}_lat"].isna().all() and place_key(names[place]) not in self._by_key:
                places[side][rows] = len(labels)
                labels.append(site.label)
        codes, names = pd.factorize(
            np.array(labels, dtype=object)[np.concatenate([*places.values()])]
        )
        return ends.assign(**dict(zip(SIDES, np.split(codes, 2), strict=True))), names

    def _look_up(self, name: str) -> tuple[int, str]:
        """The entry for a name or −1, and a remark if the match is not plain."""
        if (key := place_key(name)) in self._by_key:
            return self._by_key[key], ""
        is_code = len(name) == 5 and name.isdigit()
        if is_code and name[:3] in self._by_key and self._known.are_zip_codes:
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

    def _place_by_distance(self, rows: pd.DataFrame) -> None:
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
            if (market[at] == nearest).all() and (is_near or not rows["is_new"][at].any()):
                continue
            distance = f"{miles.min() * units_in('mile', self.unit):,.0f} {self.unit}"
            where = f"{distance}{'s' * (self.unit == 'mile')} from {self.markets.names[nearest]}"
            verdict = "the nearest market" if is_near else "too far from any market"
            market[at] = nearest if is_near else UNPLACED
            remark[at] = [f"{name} is {where}, {verdict}." for name in rows["shown"][at]]
        rows["is_market"] &= rows["market"] == market
        rows["market"], rows["remark"] = market, remark

    def _place_by_state(self, rows: pd.DataFrame, names: Texts) -> None:
        """A state that is a market has all its towns, even those nearer another state's centre."""
        markets = {state_code(name): at for at, name in enumerate(self.markets.names)}
        codes = {name: town_and_state(name)[1] or state_code(name) for name in set(names)}
        found = rows["state"].to_numpy(object)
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
