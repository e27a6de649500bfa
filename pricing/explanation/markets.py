"""What a truck is worth in each market."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy, plays_as
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.adp import ValuePolicy
from policies.learning.truck_values import TruckValues, truck_values
from pricing.stochastic.effort import default_replications
from pricing.stochastic.given_policy.value_learning import measured_truck_values


def settled_values(
    scenario: Scenario, prices: Prices, policy: Policy, seed: int, pool: PathPool
) -> TruckValues:
    """Truck values from a number of paths that the scenario fixes, so sheet and quotes agree."""
    if not plays_as(policy, ValuePolicy):
        return measured_truck_values(scenario, prices, policy, seed, pool)
    cycles = max(32, default_replications(scenario) // 8) * (4 if scenario.repeats else 1)
    return truck_values(scenario, prices, policy, paths=cycles, seed=seed, workers=pool.workers)


def market_worth(values: TruckValues) -> Floats:
    """By location, a truck's worth above that in the market where the average load starts.

    It is halfway between the loss of one truck and the gain of one more, averaged over periods.
    """
    scenario = values.scenario
    worth = (values.leaving + values.arriving[:, 0]).mean(axis=0) / 2
    demand = np.bincount(scenario.lanes.origin, scenario.loads.sum(axis=0), len(worth)) + 1e-12
    # No truck passes between regions, so each has a zero of its own.
    regions = scenario.regions
    average = np.bincount(regions, demand * worth) / np.bincount(regions, demand)
    return np.asarray(worth - average[regions])


def market_table(values: TruckValues, hauled: Floats) -> pd.DataFrame:
    """A row per location: a truck's worth there, and of the loads `hauled` by lane, its own."""
    locations, lanes = values.scenario.locations, values.scenario.lanes
    return pd.DataFrame(
        {
            "location": locations.names,
            **({"equipment": locations.equipment} if locations.equipment else {}),
            "truck_value": market_worth(values),
            "loads_out": np.bincount(lanes.origin, hauled, len(locations)),
            "loads_in": np.bincount(lanes.destination, hauled, len(locations)),
        }
    )
