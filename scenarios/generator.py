"""Random fleet problems, drawn as in section 4.1 of Topaloglu and Powell (2007).

The paper gives neither its locations, its cost per mile nor how volume is spread over lanes, so
those are our own: places uniform over the United States, and markets of unequal size.
"""

from dataclasses import replace

import numpy as np

from fleetsim import InputError, Lanes, Locations, Scenario
from fleetsim.arrays import apportion
from fleetsim.scenario_checks import MAX_VEHICLES, check_size
from scenarios.geography import road_miles


def generate(
    locations: int = 20,
    periods: int = 7,
    vehicles: int = 100,
    *,
    nonlinear: bool = False,
    lanes: int | None = None,
    loads: float = 100.0,
    cost_per_mile: float = 0.5,
    miles_per_period: float | None = None,
    seed: int = 0,
) -> Scenario:
    """One of the paper's test problems, or a larger one of the same kind.

    `nonlinear` takes demand curve (33) in place of (32). `lanes` are chosen among the pairs of
    locations, by default all of them, and share `loads` loads a period at today's rates.
    """
    pairs = locations * (locations - 1)
    count = pairs if lanes is None else lanes
    if locations < 2 or periods < 1 or vehicles < 0 or seed < 0:
        raise InputError("give 2 or more locations, 1 or more periods, and no negative number")
    if vehicles > MAX_VEHICLES:
        raise InputError(f"the fleet is over the limit; give at most {MAX_VEHICLES:,} vehicles")
    if not 1 <= count <= pairs:
        raise InputError(f"{locations} locations cannot have {count} lanes; give 1 to {pairs:,}")
    check_size(locations, count, periods)
    rng = np.random.default_rng(seed)
    lat, lon = rng.uniform([30, -120], [46, -75], (locations, 2)).round(3).T
    miles = np.maximum(road_miles(lat, lon).round(), 1.0)
    ships, receives = rng.lognormal(0, 0.6, (2, locations))
    chosen = np.sort(rng.permutation(pairs)[:count])
    origin, destination = (ends[chosen] for ends in np.nonzero(~np.eye(locations, dtype=bool)))
    volume = ships[origin] * receives[destination] * rng.uniform(0.5, 1.5, (periods, count))
    rate, steepness, curvature = rng.uniform([0.7, 0.5, 1], [1.7, 1.5, 3], (count, 3)).round(3).T
    names = tuple(f"M{number:0{max(3, len(str(locations)))}}" for number in range(1, locations + 1))
    return Scenario(
        Locations(names, apportion(vehicles, np.ones(locations)), lat, lon),
        Lanes(
            origin,
            destination,
            miles[origin, destination],
            rate,
            elasticity=(steepness * curvature if nonlinear else 1 / steepness).round(3),
            shape=curvature if nonlinear else np.ones(count),
        ),
        loads=(loads * volume / volume.sum(axis=1, keepdims=True)).round(6),
        empty_miles=miles,
        cost_per_mile=cost_per_mile,
        miles_per_period=miles_per_period,
        description="A random instance, after Topaloglu and Powell (2007).",
    )


def generate_known_loads(
    locations: int = 20,
    periods: int = 28,
    vehicles: int = 100,
    *,
    loads_per_lane: float = 5.0,
    cost_per_mile: float = 0.5,
    seed: int = 0,
) -> Scenario:
    """A test problem of King and Topaloglu (2006), whose demand curve (17) is (33) above.

    Known loads are rounded down, so lanes must be busy. The paper gives no volumes; each lane's
    forecast for each period is drawn uniformly between 0 and twice `loads_per_lane`.
    """
    if not 0 <= loads_per_lane < np.inf:
        raise InputError(f"loads_per_lane is {loads_per_lane}; give 0 or more")
    scenario = generate(
        locations, periods, vehicles, nonlinear=True, cost_per_mile=cost_per_mile, seed=seed
    )
    loads = np.random.default_rng([seed, 1]).uniform(0, 2 * loads_per_lane, scenario.loads.shape)
    description = "A random instance, after King and Topaloglu (2006)."
    return replace(scenario, loads=loads.round(6), description=description)
