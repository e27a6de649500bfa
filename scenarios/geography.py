"""Distances: over the globe, by road, and along chains of lanes."""

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from fleetsim import Lanes, Locations
from fleetsim.arrays import Floats, Ints

KM_PER_MILE = 1.609344
EARTH_RADIUS = {"mile": 3958.8, "km": 3958.8 * KM_PER_MILE}
ROAD_FACTOR = 1.2
"""How much longer a trip is by road than as the crow flies, where no data say otherwise."""


def great_circle(
    lat: Floats, lon: Floats, other_lat: Floats, other_lon: Floats, unit: str = "mile"
) -> Floats:
    """The distance between points given in degrees, by the haversine formula."""
    north = np.sin(np.radians(other_lat - lat) / 2) ** 2
    east = np.sin(np.radians(other_lon - lon) / 2) ** 2
    chord = north + np.cos(np.radians(lat)) * np.cos(np.radians(other_lat)) * east
    return np.asarray(2 * EARTH_RADIUS[unit] * np.arcsin(np.sqrt(np.clip(chord, 0, 1))))


def road_miles(
    lat: Floats, lon: Floats, *, unit: str = "mile", road_factor: float = ROAD_FACTOR
) -> Floats:
    """The distance from each place to each other; NaN where either has no coordinates.

    It is rounded to hundredths, which hides the last digits in which platforms' sines differ.
    """
    return np.round(road_factor * great_circle(lat[:, None], lon[:, None], lat, lon, unit), 2)


def chain_miles(size: int, origin: Ints, destination: Ints, miles: Floats) -> Floats:
    """The shortest chain of lanes between places, either way round; infinite if there is none."""
    direct = np.full((size, size), np.inf)
    np.minimum.at(direct, (origin, destination), miles)
    graph = csgraph_from_dense(np.minimum(direct, direct.T), null_value=np.inf)
    return np.asarray(shortest_path(graph), dtype=float)


def default_empty_miles(
    locations: Locations, lanes: Lanes, *, unit: str = "mile", road_factor: float = ROAD_FACTOR
) -> Floats:
    """Empty moves where none is listed: from coordinates, else along lanes, else impossible."""
    miles = road_miles(locations.lat, locations.lon, unit=unit, road_factor=road_factor)
    unknown = np.isnan(miles)
    if unknown.any():
        # Every kind of equipment drives the same roads.
        place = locations.place
        chains = chain_miles(len(place), place[lanes.origin], place[lanes.destination], lanes.miles)
        miles[unknown] = chains[np.ix_(place, place)][unknown]
    return miles
