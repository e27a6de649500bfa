"""Where to draw each market: by its coordinates, or else by its distances from the others."""

import json
from dataclasses import dataclass, replace
from importlib.resources import files

import numpy as np
from scipy.linalg import eigh

from fleetsim import Scenario
from fleetsim.arrays import Bools, Floats

_MOSTLY = 0.7
# South, north, west and east of the 48 states, Alaska and Hawaii.
_US_BOXES = (
    (24.4, 49.5, -125.0, -66.8),
    (54.0, 71.5, -170.0, -130.0),
    (18.8, 22.4, -160.5, -154.6),
)
# In radians, about 100 miles. Our outlines are too coarse for anything smaller, such as a city.
_SMALLEST_OUTLINED = 0.025


@dataclass(frozen=True, eq=False)
class Layout:
    """A row of x and y for each location, NaN if it has no place, and any outlines behind them."""

    points: Floats
    outlines: list[Floats]
    is_geographic: bool
    chosen: Bools | bool = True

    @property
    def placed(self) -> Bools:
        return np.asarray(~np.isnan(self.points[:, 0]))

    @property
    def shown(self) -> Bools:
        return np.asarray(self.placed & self.chosen)

    def only(self, chosen: Bools) -> "Layout":
        """The same frame, in which only these locations are shown."""
        return replace(self, chosen=chosen)


def lay_out(scenario: Scenario) -> Layout:
    lat, lon = scenario.locations.lat, (scenario.locations.lon + 180) % 360 - 180
    known = ~np.isnan(lat + lon)
    if known.mean() < _MOSTLY:
        return Layout(_by_places(scenario), [], is_geographic=False)
    east = np.angle(np.exp(1j * np.radians(lon[known])).sum(), deg=True)
    centre = float(lat[known].mean()), float(east)
    points = _project(lat, lon, centre)
    in_us = np.any([(s < lat) & (lat < n) & (w < lon) & (lon < e) for s, n, w, e in _US_BOXES], 0)
    is_wide = np.ptp(points[known], axis=0).max() > _SMALLEST_OUTLINED
    rings = _us_states() if is_wide and in_us[known].mean() >= _MOSTLY else []
    outlines = [_project(ring[:, 1], ring[:, 0], centre) for ring in rings]
    return Layout(points, outlines, is_geographic=True)


def _project(lat: Floats, lon: Floats, centre: tuple[float, float]) -> Floats:
    """Lambert's azimuthal equal-area projection, which suits any region round its centre."""
    north, east, middle = np.radians(lat), np.radians(lon - centre[1]), np.radians(centre[0])
    facing = np.sin(middle) * np.sin(north) + np.cos(middle) * np.cos(north) * np.cos(east)
    x = np.cos(north) * np.sin(east)
    y = np.cos(middle) * np.sin(north) - np.sin(middle) * np.cos(north) * np.cos(east)
    return np.asarray(np.column_stack([x, y]) * np.sqrt(2 / np.maximum(1 + facing, 1e-6))[:, None])


def _us_states() -> list[Floats]:
    """Rings of longitude and latitude. The file names its source."""
    outlines = json.loads(
        files("fleetsim_app.reports").joinpath("assets/us-states.json").read_bytes()
    )
    return [np.reshape(steps, (-1, 2)).cumsum(axis=0) / 100 for steps in outlines["rings"]]


def _by_places(scenario: Scenario) -> Floats:
    """Every kind of equipment at a place is drawn at one spot."""
    first, place = np.unique(scenario.locations.place, return_inverse=True)
    miles = np.full((len(first), len(first)), np.inf)
    np.minimum.at(miles, (place[:, None], place), scenario.empty_miles)
    return _by_distances(miles)[place]


def _by_distances(miles: Floats) -> Floats:
    """Classical multidimensional scaling: the flat picture that best keeps the distances."""
    size = len(miles)
    if size < 3:
        return np.column_stack([np.arange(size, dtype=float), np.zeros(size)])
    apart = np.minimum(miles, miles.T)
    longest = apart[np.isfinite(apart)].max() or 1.0
    squares = (np.where(np.isfinite(apart), apart, 1.2 * longest) / longest) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    spreads, axes = eigh(-centred / 2, subset_by_index=(size - 2, size - 1))
    points = (axes * np.sqrt(np.maximum(spreads, 0)))[:, ::-1]
    # Places at equal distances from all others would fall on one spot.
    turn = 2 * np.pi * np.arange(size) / size
    return np.asarray(points + 0.02 * np.column_stack([np.cos(turn), np.sin(turn)]))
