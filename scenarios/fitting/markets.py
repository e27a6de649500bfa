"""Towns into markets, by weighted k-means on the globe."""

from dataclasses import replace
from math import isqrt
from typing import Literal

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetsim import InputError
from fleetsim.arrays import Floats, Ints
from fleetsim.scenario_checks import check_size
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.mileage import Roads
from scenarios.fitting.places import Places, renumbered, visits_of
from scenarios.fitting.stand_ins import stand_ins
from scenarios.tables import place_key

ROUNDS = 100
LOADS_A_PAIR = 2
"""With "auto", the average pair of markets has this many loads in the history."""
AUTO_MARKETS = (10, 150)
FEW_PLACES = 30

Markets = int | Literal["auto"] | None


def market_count(markets: Markets, loads: int, places: int) -> int | None:
    """Into how many markets to group the places, or None if they stay as they are."""
    if markets != "auto":
        return markets if markets is not None and markets < places else None
    count = int(np.clip(isqrt(loads // LOADS_A_PAIR), *AUTO_MARKETS))
    # To merge only a few of the places would cost their names and gain little.
    return count if places > max(FEW_PLACES, count * 4 / 3) else None


def into_locations(
    loads: pd.DataFrame, towns: Places, markets: Markets, roads: Roads, ledger: Ledger
) -> tuple[pd.DataFrame, Places, pd.DataFrame | None]:
    """The loads between the scenario's locations, those locations, and each town's market."""
    loads, towns, visits = _visited(loads, towns)
    count, known = market_count(markets, len(loads), len(towns)), ~np.isnan(towns.lat)
    if markets == "auto" and (reason := _why_not_grouped(towns, visits, count)):
        ledger.notes.append(f"Each place is a market of its own (--markets auto), as {reason}.")
        count = None
    if count is None:
        return loads, towns, None
    check_size(count, 0, 0)
    if not known.any():
        raise InputError(
            "markets are made from coordinates, and there are none; give --locations FILE with "
            "a name, lat and lon for each place",
            ledger.sheet.file,
        )
    placed, weights = towns.take(np.flatnonzero(known)), visits[known]
    market, centres = _name_markets(placed, weights, _cluster(placed, weights, count))
    market = market[(np.cumsum(known) - 1)[stand_ins(loads, towns, visits, roads)]]
    is_guessed = ~known[loads["origin"]] | ~known[loads["destination"]]
    ledger.mend(loads, is_guessed, "an unknown place, put in a market by its state and distances")
    membership = pd.DataFrame(
        {
            "place": towns.names,
            "market": np.array(centres.names, dtype=object)[market],
            "lat": towns.lat,
            "lon": towns.lon,
        }
    )
    chosen = f" That is as many as {len(loads):,} loads support; --markets N or none changes it."
    ledger.notes.append(
        f"Grouped {len(towns):,} places into {len(centres):,} markets, each named after its "
        f"busiest place.{chosen if markets == 'auto' else ''}"
    )
    return renumbered(loads, market), centres, membership


def _why_not_grouped(towns: Places, visits: Floats, count: int | None) -> str:
    if count is None:
        return "there are few enough for the volume"
    if towns.are_states:
        return "they are states"
    is_mostly_unknown = visits[np.isnan(towns.lat)].sum() > visits.sum() / 2
    return "too few have coordinates to group them" if is_mostly_unknown else ""


def _visited(loads: pd.DataFrame, places: Places) -> tuple[pd.DataFrame, Places, Floats]:
    """Drop the places that only rows set aside had, and count the loads at the others."""
    visits = visits_of(loads, len(places))
    kept = np.flatnonzero(visits)
    index = np.cumsum(visits > 0) - 1
    return renumbered(loads, index), places.take(kept), visits[kept].astype(float)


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
    return np.argsort(order)[cluster], replace(towns.take(busiest[order]), lat=lat, lon=lon)
