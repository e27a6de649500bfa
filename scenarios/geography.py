"""Distances: by road, and along chains of lanes."""

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from fleetsim import Lanes, Locations
from fleetsim.arrays import Floats, Ints
from fleetsim.globe import EARTH_RADIUS as EARTH_RADIUS
from fleetsim.globe import KM_PER_MILE as KM_PER_MILE
from fleetsim.globe import great_circle as great_circle

ROAD_FACTOR = 1.2
"""How much longer a trip is by road than as the crow flies, where no data say otherwise."""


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
