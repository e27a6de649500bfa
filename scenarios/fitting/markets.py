"""Towns into markets, by weighted k-means on the globe."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetsim import InputError
from fleetsim.arrays import Floats, Ints
from fleetsim.scenario import check_size
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.places import Places
from scenarios.tables import place_key

ROUNDS = 100


def into_locations(
    loads: pd.DataFrame, towns: Places, markets: int | None, ledger: Ledger
) -> tuple[pd.DataFrame, Places, pd.DataFrame | None]:
    """The loads between the scenario's locations, those locations, and each town's market."""
    loads, towns, visits = _visited(loads, towns)
    if markets is None or markets >= len(towns):
        return loads, towns, None
    check_size(markets, 0, 0)
    unknown = np.isnan(towns.lat)
    if unknown.all():
        raise InputError(
            "markets are made from coordinates, and there are none; give --locations FILE with "
            "a name, lat and lon for each place",
            ledger.sheet.file,
        )
    lost = unknown[loads["origin"]] | unknown[loads["destination"]]
    loads, towns, visits = _visited(ledger.set_aside(loads, lost, "a place in no market"), towns)
    market, centres = _name_markets(towns, visits, _cluster(towns, visits, markets))
    membership = pd.DataFrame(
        {
            "place": towns.names,
            "market": np.array(centres.names, dtype=object)[market],
            "lat": towns.lat,
            "lon": towns.lon,
        }
    )
    ledger.notes.append(
        f"Grouped {len(towns):,} places into {len(centres):,} markets, each named after its "
        "busiest place."
    )
    return _renumbered(loads, market), centres, membership


def _visited(loads: pd.DataFrame, places: Places) -> tuple[pd.DataFrame, Places, Floats]:
    """Drop the places that only rows set aside had, and count the loads at the others."""
    visits = np.bincount(np.append(loads["origin"], loads["destination"]), minlength=len(places))
    kept = np.flatnonzero(visits)
    index = np.cumsum(visits > 0) - 1
    return _renumbered(loads, index), places.take(kept), visits[kept].astype(float)


def _renumbered(loads: pd.DataFrame, index: Ints) -> pd.DataFrame:
    return loads.assign(origin=index[loads["origin"]], destination=index[loads["destination"]])


def _on_sphere(places: Places) -> Floats:
    lat, lon = np.radians(places.lat), np.radians(places.lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _centres(points: Floats, weights: Floats, cluster: Ints) -> Floats:
    sums = np.column_stack([np.bincount(cluster, weights * axis) for axis in points.T])
    return np.asarray(sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-12))


def _cluster(towns: Places, visits: Floats, count: int) -> Ints:
    """Lloyd's rounds, from seeds chosen without chance: each the town that is worst served."""
    points = _on_sphere(towns)
    seeds, gap = [int(visits.argmax())], np.full(len(points), np.inf)
    while len(seeds) < count:
        gap = np.minimum(gap, ((points - points[seeds[-1]]) ** 2).sum(axis=1))
        seeds.append(int((visits * gap).argmax()))
    centres, cluster = points[seeds], np.full(len(points), -1)
    for _ in range(ROUNDS):
        nearest = np.unique(KDTree(centres).query(points)[1], return_inverse=True)[1]
        if np.array_equal(nearest, cluster):
            break
        cluster, centres = nearest, _centres(points, visits, nearest)
    return cluster


def _name_markets(towns: Places, visits: Floats, cluster: Ints) -> tuple[Ints, Places]:
    """Each town's market, and the markets in order of their names."""
    busiest = pd.Series(visits).groupby(cluster).idxmax().to_numpy()
    order = np.argsort([place_key(towns.names[town]) for town in busiest])
    x, y, z = _centres(_on_sphere(towns), visits, cluster)[order].T
    lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(4)
    return np.argsort(order)[cluster], Places(towns.take(busiest[order]).names, lat, lon)
