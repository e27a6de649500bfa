import numpy as np
import pytest

from fleetsim import Curve, Lanes, Locations, Scenario
from scenarios.geography import road_miles


@pytest.fixture(scope="session")
def carrier():
    """Builds a scenario with a lane between every two places, whose truth a fit should find."""

    def build(places, loads_a_day):
        random = np.random.default_rng(places)
        lat, lon = random.uniform(30, 45, places), random.uniform(-120, -75, places)
        locations = Locations(tuple(f"Town {at:02}" for at in range(places)), 5, lat, lon)
        distances = road_miles(lat, lon)
        origin, destination = np.nonzero(~np.eye(places, dtype=bool))
        miles, count = distances[origin, destination], len(origin)
        tightness, size = random.normal(0, 0.1, places), random.lognormal(0, 0.4, places)
        rate = (1.6 + 150 / miles) * np.exp(tightness[origin] - tightness[destination])
        volume = size[origin] * size[destination] * random.lognormal(0, 0.3, count)
        elasticity = random.uniform(2, 4.5, count)
        lanes = Lanes(origin, destination, miles, rate, elasticity, Curve.LOGIT, 0.4)
        week = np.array([1.5, 1.3, 1.2, 1.2, 1.4, 0.4, 0]) * loads_a_day
        return Scenario(locations, lanes, np.outer(week, volume / volume.mean()), distances, 1.1)

    return build
