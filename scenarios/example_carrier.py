"""A made-up truckload carrier between real US freight cities."""

from dataclasses import replace

import numpy as np

from fleetsim import Lanes, Locations, Scenario
from fleetsim.arrays import apportion
from scenarios.geography import road_miles

# Latitude and longitude, then made-up weights for the freight that a market ships and receives.
_MARKETS = {
    "Atlanta, GA": (33.749, -84.388, 9, 8),
    "Boston, MA": (42.360, -71.059, 2, 5),
    "Charlotte, NC": (35.227, -80.843, 6, 5),
    "Chicago, IL": (41.878, -87.630, 12, 9),
    "Columbus, OH": (39.961, -82.999, 7, 5),
    "Dallas, TX": (32.777, -96.797, 10, 9),
    "Denver, CO": (39.739, -104.990, 2, 6),
    "Harrisburg, PA": (40.273, -76.887, 6, 7),
    "Houston, TX": (29.760, -95.370, 8, 6),
    "Kansas City, MO": (39.100, -94.579, 6, 4),
    "Laredo, TX": (27.506, -99.507, 6, 2),
    "Los Angeles, CA": (34.052, -118.244, 12, 8),
    "Memphis, TN": (35.150, -90.049, 7, 4),
    "Miami, FL": (25.762, -80.192, 2, 6),
    "Minneapolis, MN": (44.978, -93.265, 4, 4),
    "Newark, NJ": (40.736, -74.172, 6, 9),
    "Phoenix, AZ": (33.448, -112.074, 3, 6),
    "Salt Lake City, UT": (40.761, -111.891, 3, 4),
    "Savannah, GA": (32.081, -81.091, 6, 2),
    "Seattle, WA": (47.606, -122.332, 3, 5),
}
_WEEKDAYS = np.array([1.25, 1.25, 1.2, 1.2, 1.25, 0.5, 0.35])
_LANES = 160
_LEAST_LANES = 3
_LOADS_A_DAY = 110
_VEHICLES = 250
_COMMITTED_VOLUME = 0.8


def example() -> Scenario:
    """A repeating week for 250 trucks. The cities are real; the volumes and rates are not.

    Today's rates depend on the length of haul and hardly on its direction, as a tariff's would.
    """
    rng = np.random.default_rng(2007)
    lat, lon, ships, receives = np.array(list(_MARKETS.values())).T
    distances = road_miles(lat, lon)
    pull = np.outer(ships, receives) * np.exp(-distances / 1100) * (distances > 0)
    pull *= rng.uniform(0.6, 1.4, pull.shape)
    # Even a remote market keeps its best lanes out and in.
    best_out = pull >= np.sort(pull, axis=1)[:, -_LEAST_LANES, None]
    best_in = pull >= np.sort(pull, axis=0)[-_LEAST_LANES]
    rank = pull + pull.max() * (best_out | best_in)
    origin, destination = np.nonzero(rank >= np.sort(rank, axis=None)[-_LANES])
    miles, volume = distances[origin, destination].round(), pull[origin, destination]
    rate = ((1.9 + 260 / miles) * rng.uniform(0.94, 1.06, _LANES)).round(2)
    low, high = (0.85 * rate).round(4), (1.15 * rate).round(4)
    return Scenario(
        Locations(tuple(_MARKETS), apportion(_VEHICLES, ships), lat, lon),
        Lanes(origin, destination, miles, rate, np.full(_LANES, 3.0), min_rate=low, max_rate=high),
        loads=np.outer(_WEEKDAYS, _LOADS_A_DAY * volume / volume.sum()).round(3),
        empty_miles=distances,
        cost_per_mile=1.25,
        miles_per_period=500,
        repeats=True,
        period_hours=24,
        elasticity_source="assumed",
        description="The cities are real. The carrier, its volumes and its rates are made up.",
    )


def committed_example() -> Scenario:
    """The same network for a carrier that books its loads ahead, and hauls nearly all of them.

    It has fewer loads, two days' notice, a cost for each refusal, and deadhead in every market.
    """
    carrier = example()
    deadhead = np.random.default_rng(2025).uniform(25, 65, len(carrier.locations)).round()
    return replace(
        carrier,
        locations=replace(carrier.locations, deadhead=deadhead),
        loads=(_COMMITTED_VOLUME * carrier.loads).round(3),
        notice=2,
        refusal_cost=1600,
        elasticity_range=(0.5, 2),
    )
