"""Which market a place in a bid file belongs to."""

from collections import defaultdict
from math import nan

import numpy as np
import pandas as pd

from fleetsim import Scenario
from fleetsim.arrays import Floats
from pricing.quotes.bids import UNPLACED
from scenarios.fitting.places import Gazetteer
from scenarios.geography import great_circle
from scenarios.shipments.reading import units_in
from scenarios.shipments.towns import state_code, town_and_state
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
        self, names: Texts, lat: Floats, lon: Floats, gazetteer: Gazetteer | None
    ) -> pd.DataFrame:
        """For each row: its `market` or −1, its `lat` and `lon`, and a `remark` on the match.

        A known name settles it. Failing that a state that is a market does, or coordinates.
        `is_market` says that the row names the market itself.
        """
        codes, distinct = pd.factorize(names)
        found = pd.DataFrame(map(self._look_up, distinct), columns=["entry", "remark"])
        entry = found["entry"].to_numpy(int)[codes]
        points = pd.DataFrame({"lat": lat, "lon": lon}).dropna()
        points = points[points.any(axis=1)].reindex(range(len(names)))
        if gazetteer is not None:
            points = points.fillna(
                gazetteer.locate(tuple(distinct)).iloc[codes].set_axis(points.index)
            )
        listed = {"lat": np.append(self._lat, nan)[entry], "lon": np.append(self._lon, nan)[entry]}
        rows = points.fillna(pd.DataFrame(listed)).assign(
            market=np.append(self._market, UNPLACED)[entry],
            is_market=(entry >= 0) & (entry < len(self.markets)),
            remark=found["remark"].to_numpy(object)[codes],
        )
        self._place_by_distance(rows, names)
        self._place_by_state(rows, names)
        return rows

    def _look_up(self, name: str) -> tuple[int, str]:
        """The entry for a name or −1, and a remark if the match is not plain."""
        if (key := place_key(name)) in self._by_key:
            return self._by_key[key], ""
        town, state = town_and_state(name)
        namesakes = self._by_town.get(town, {})
        if state in namesakes:
            return namesakes[state], ""
        if state:
            namesakes = {"": namesakes[""]} if "" in namesakes else {}
        choices = [quoted(self.names[entry]) for entry in namesakes.values()]
        if len(choices) == 1:
            return next(iter(namesakes.values())), f"Took {quoted(name)} for {choices[0]}."
        return UNPLACED, f"{quoted(name)} could be {' or '.join(choices[:4])}." if choices else ""

    def _place_by_distance(self, rows: pd.DataFrame, names: Texts) -> None:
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
            remark[at] = [f"{quoted(name)} is {where}, {verdict}." for name in names[at]]
        rows["is_market"] &= rows["market"] == market
        rows["market"], rows["remark"] = market, remark

    def _place_by_state(self, rows: pd.DataFrame, names: Texts) -> None:
        """A state that is a market has all its towns, even those nearer another state's centre."""
        markets = {state_code(name): at for at, name in enumerate(self.markets.names)}
        codes = {name: town_and_state(name)[1] or state_code(name) for name in set(names)}
        state = np.array([markets.get(codes[name], UNPLACED) for name in names])
        in_state = (state != UNPLACED) & ~rows["is_market"].to_numpy()
        rows.loc[in_state, "market"], rows.loc[in_state, "remark"] = state[in_state], ""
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
