"""Distances over the globe."""

import numpy as np

from fleetsim.arrays import Floats

KM_PER_MILE = 1.609344
EARTH_RADIUS = {"mile": 3958.8, "km": 3958.8 * KM_PER_MILE}


def great_circle(
    lat: Floats, lon: Floats, other_lat: Floats, other_lon: Floats, unit: str = "mile"
) -> Floats:
    """The distance between points given in degrees, by the haversine formula."""
    north = np.sin(np.radians(other_lat - lat) / 2) ** 2
    east = np.sin(np.radians(other_lon - lon) / 2) ** 2
    chord = north + np.cos(np.radians(lat)) * np.cos(np.radians(other_lat)) * east
    return np.asarray(2 * EARTH_RADIUS[unit] * np.arcsin(np.sqrt(np.clip(chord, 0, 1))))
