"""The coordinates in a history's own rows, and the slips that coordinates anywhere are prone to."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats
from scenarios.gazetteer import Hauls
from scenarios.gazetteer.hauls import could_be
from scenarios.gazetteer.sites import SAME_TOWN_MILES, TOWN_RADIUS
from scenarios.geography import great_circle
from scenarios.shipments import Shipments
from scenarios.shipments.vocabulary import SIDES
from scenarios.tables.numbers import parse_numbers

ANTARCTIC = -60.0
SWAPPED = "Latitude and longitude were the wrong way round in {}, so they were exchanged."


def upright(lat: Floats, lon: Floats) -> tuple[Floats, Floats, bool]:
    """Usable points, NaN for the rest, and whether any had to be exchanged to make sense.

    No freight moves in Antarctica or past a pole. Exports write 0, 0 for a place not found.
    """
    known = ~np.isnan(lat + lon) & ((lat != 0) | (lon != 0))
    swapped: Bools = known & ((lat < ANTARCTIC) | (lat > 90)) & (np.abs(lon) <= 90)
    if swapped.sum() > known.sum() / 2:
        swapped = known & (np.abs(lon) <= 90)
    lat, lon = np.where(swapped, lon, lat), np.where(swapped, lat, lon)
    known &= (np.abs(lat) <= 90) & (lon >= -180) & (lon <= 360)
    return np.where(known, lat, np.nan), np.where(known, lon, np.nan), bool(swapped.any())


def fit_only_if_swapped(lat: Floats, lon: Floats, hauls: Hauls) -> bool:
    """In Europe either order is a place on the globe, and only the distances can tell."""
    known = ~np.isnan(hauls.distance + lat[hauls.one] + lat[hauls.other])
    distance = hauls.distance[known]
    if len(distance) < 2 or np.nanmax(np.abs(lon)) > 90:
        return False

    def agreement(north: Floats, east: Floats) -> float:
        straight = hauls.straight(north, east)[known]
        slack = np.minimum(TOWN_RADIUS, straight / 20)
        fits = (could_be(unit * distance, straight, slack) for unit in hauls.unit_miles)
        return max(float(fit.mean()) for fit in fits)

    return agreement(lon, lat) >= max(0.8, agreement(lat, lon) + 0.25)


def with_upright_rows(loads: pd.DataFrame, history: Shipments, notes: list[str]) -> pd.DataFrame:
    """The loads with only usable coordinates of their own."""
    table, any_swapped = history.table, False
    for side in SIDES:
        north, east = f"{side}_lat", f"{side}_lon"
        lat = loads[north].to_numpy()
        if north in table and table.cells[north].bad.any():
            # A longitude was refused as a latitude, so the cells are read again without limits.
            written = parse_numbers(table.sheet.cells[table.positions[north]]).values[loads.index]
            lat = np.where(np.isnan(lat), written, lat)
        lat, lon, swapped = upright(lat, loads[east].to_numpy())
        loads, any_swapped = loads.assign(**{north: lat, east: lon}), any_swapped or swapped
    if any_swapped:
        notes.append(SWAPPED.format("the history"))
    return loads


def with_rows_swapped(loads: pd.DataFrame) -> pd.DataFrame:
    """The loads with their latitudes and longitudes exchanged."""
    pairs = {f"{side}_lat": f"{side}_lon" for side in SIDES}
    return loads.rename(columns=pairs | {lon: lat for lat, lon in pairs.items()})


def points_of_places(loads: pd.DataFrame, count: int) -> tuple[Floats, Floats, Bools]:
    """The median of each place's rows, and which places have rows in parts far apart.

    The median of those would be where no load is, so they get the nearest row's point.
    """
    ends = [loads[[side, f"{side}_lat", f"{side}_lon"]].dropna() for side in SIDES]
    rows = pd.concat([end.set_axis(["place", "lat", "lon"], axis=1) for end in ends])
    points = rows.groupby("place").median().reindex(range(count))
    lat, lon = points["lat"].to_numpy(float, True), points["lon"].to_numpy(float, True)
    rows = rows.drop_duplicates()
    place = rows["place"].to_numpy()
    gap = great_circle(rows["lat"].to_numpy(), rows["lon"].to_numpy(), lat[place], lon[place])
    nearest = rows.assign(gap=gap).sort_values(["gap", "lat", "lon"]).drop_duplicates("place")
    apart = nearest[nearest["gap"] > 2 * SAME_TOWN_MILES]
    lat[apart["place"]], lon[apart["place"]] = apart["lat"], apart["lon"]
    return lat, lon, np.isin(np.arange(count), apart["place"])
