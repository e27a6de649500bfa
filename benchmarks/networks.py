"""Small random networks of every kind: thin and busy, scarce and ample, ending and repeating."""

from dataclasses import replace

import numpy as np

from fleetsim import Lanes, Locations, Scenario
from fleetsim.arrays import apportion


def small_network(seed: int) -> Scenario:
    """Two to six places, with unbalanced lanes and trips of one to six periods."""
    rng = np.random.default_rng(seed)
    size, repeats = int(rng.integers(2, 7)), rng.random() < 0.6
    points = rng.uniform(0, 800, (size, 2))
    miles = np.round(100 + np.linalg.norm(points[:, None] - points, axis=2))
    pairs = np.argwhere(~np.eye(size, dtype=bool))
    origin, destination = pairs[np.append(True, rng.random(len(pairs) - 1) < 0.8)].T
    pull = rng.lognormal(0, 0.8, (2, size))
    volume = pull[0, origin] * pull[1, destination] * rng.lognormal(0, 0.5, len(origin))
    volume *= size * np.exp(rng.uniform(np.log(0.5), np.log(15))) / volume.sum()
    periods = int(rng.choice([1, 7] if repeats else [7, 14, 21]))
    pace = float(rng.choice([200, 300, 500, 1200]))
    lanes = Lanes(
        origin, destination, miles[origin, destination], rng.uniform(2.1, 3.0, len(origin)), 3
    )
    under_load = volume @ np.ceil(lanes.miles / pace)
    fleet = max(2, round(under_load * rng.choice([0.5, 1, 1.5, 2.5, 5])))
    return Scenario(
        Locations(tuple("ABCDEF"[:size]), apportion(fleet, np.ones(size))),
        lanes,
        loads=rng.uniform(0.6, 1.4, (periods, 1)) * volume,
        empty_miles=miles,
        cost_per_mile=1.0,
        miles_per_period=pace,
        repeats=bool(repeats),
    )


def tiny_network(seed: int) -> Scenario:
    """Two or three places, and few enough lanes and vehicles for dynamic programming."""
    rng = np.random.default_rng([seed, 1])
    size, repeats = int(rng.integers(2, 4)), rng.random() < 0.5
    points = rng.uniform(0, 600, (size, 2))
    miles = np.round(100 + np.linalg.norm(points[:, None] - points, axis=2))
    origin, destination = rng.permutation(np.argwhere(~np.eye(size, dtype=bool)))[:3].T
    rates = rng.uniform(2.1, 3.5, len(origin))
    return Scenario(
        Locations(tuple("ABC"[:size]), apportion(int(rng.integers(2, 7 - size)), np.ones(size))),
        Lanes(origin, destination, miles[origin, destination], rates, 3),
        loads=np.tile(rng.lognormal(-0.5, 0.9, len(origin)), (1 if repeats else 8, 1)),
        empty_miles=miles,
        cost_per_mile=1.0,
        miles_per_period=float(rng.choice([300, 500, 1200])),
        repeats=bool(repeats),
    )


def with_far_place(scenario: Scenario, periods: int, loads: float = 0.01) -> Scenario:
    """The scenario with one more place, this many periods away, and `loads` a period each way."""
    size, lanes = len(scenario.locations), scenario.lanes
    miles = periods * scenario.miles_per_period
    return replace(
        scenario,
        locations=Locations((*scenario.locations.names, "Far"), [*scenario.locations.vehicles, 0]),
        lanes=Lanes(
            origin=[*lanes.origin, 0, size],
            destination=[*lanes.destination, size, 0],
            miles=[*lanes.miles, miles, miles],
            rate=[*lanes.rate, 2.5, 2.5],
            elasticity=[*lanes.elasticity, 3, 3],
            min_rate=[*lanes.min_rate, np.nan, np.nan],
            max_rate=[*lanes.max_rate, np.nan, np.nan],
        ),
        loads=np.pad(scenario.loads, ((0, 0), (0, 2)), constant_values=loads),
        empty_miles=np.pad(scenario.empty_miles, (0, 1), constant_values=miles),
    )
