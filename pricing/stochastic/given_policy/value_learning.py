"""Learning a policy's values from the chance in its loads.

Loads come by chance, so they are an experiment: if a market's surplus is higher on the paths where
more loads were offered into it, a vehicle there is worth more than was thought.
"""

import math

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.horizon import Horizon
from fleetsim.path_pool import PathPool
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream
from policies.learning.truck_values import TruckValues
from pricing.stochastic.given_policy.market_values import MarketValues
from pricing.stochastic.given_policy.played_paths import PlayedPaths, play_paths
from pricing.stochastic.given_policy.surpluses import Surpluses

# An effect that was seen on fewer loads than this is mostly noise, and counts for less.
FEW_LOADS = 2.0
FEWEST_PATHS = 8
# Values follow changing prices by resting on about this share of the cycles seen.
_MEMORY = 0.2
_SWEEPS, _SWEEP_STEP = 24, 0.5
# A wrong rent shows in a vehicle's value about this many times over, and more on long trips.
_RENT_PERIODS = 3
_MEASURING_CYCLES = 256


def paths_for(cycles: int, scenario: Scenario) -> int:
    """Enough paths to score this many cycles, and to compare with one another."""
    return max(FEWEST_PATHS, math.ceil(cycles / Horizon.of(scenario).scored))


def learn_values(values: MarketValues, paths: PlayedPaths) -> None:
    """Move the values toward what these paths show. The first paths set them outright."""
    seen = Surpluses(paths, values)
    step = seen.cycles / (seen.cycles + _MEMORY * values.cycles)
    values.offered = (1 - step) * values.offered + seen.by_lane(paths.offers.offered)
    values.taken = (1 - step) * values.taken + seen.by_lane(paths.offers.taken)
    # Each sweep carries a value back by one trip.
    for _ in range(1 if values.cycles else _SWEEPS):
        _correct(Surpluses(paths, values), min(step, _SWEEP_STEP))
    values.cycles += seen.cycles


def measured_truck_values(
    scenario: Scenario, prices: Prices, policy: Policy, seed: int, pool: PathPool
) -> TruckValues:
    """`truck_values` for a policy that has no value functions to read them from."""
    prices.check(scenario)
    keys = Stream(seed, Purpose.SELECT).keys(paths_for(_MEASURING_CYCLES, scenario))
    values = MarketValues(scenario)
    learn_values(values, play_paths(scenario, prices, policy, keys, 0.0, pool))
    now, leads = np.arange(scenario.periods), np.arange(1, scenario.longest_trip + 1)
    here = np.arange(len(scenario.locations))
    arriving = values.truck_at(now[:, None, None], leads[:, None], here)
    leaving = arriving[:, 0] + values.crowding - values.elsewhere
    share = np.where(values.offered > 0, values.taken / np.maximum(values.offered, 1), values.share)
    taken = scenario.mean_loads(prices.rates) * share
    return TruckValues(scenario, leaving, leaving[:, None] - arriving, arriving, taken)


def _correct(seen: Surpluses, step: float) -> None:
    """Regress the unexpected surpluses on the loads that were offered, out of and into a market."""
    values, scenario, offers = seen.values, seen.paths.scenario, seen.paths.offers
    share = values.share
    variance = seen.cycles * share**2 * scenario.mean_loads(seen.paths.prices.rates)

    def per_load_out(surplus: Floats) -> Floats:
        covariance = share * seen.by_lane(offers.offered * seen.at_origins(surplus))
        return values.by_origin(covariance) / (values.by_origin(variance) + FEW_LOADS)

    crowding, elsewhere = values.crowding - per_load_out(seen.nearby), per_load_out(seen.elsewhere)
    arrival, end = offers.time + scenario.lane_periods[offers.lane], seen.onward.shape[1]
    destination = scenario.lanes.destination[offers.lane]
    after = seen.onward[offers.path, np.minimum(arrival, end - 1), destination] * (arrival < end)
    weight = values.by_arrival(variance) + FEW_LOADS
    error = values.by_arrival(share * seen.by_lane(offers.offered * after)) / weight
    if scenario.repeats:
        # What all of a region's vehicles earn beyond their values is rent.
        regions = scenario.regions
        total = np.bincount(regions, (weight * error).sum(axis=0))
        common = (total / np.bincount(regions, weight.sum(axis=0)))[regions]
        values.rent = values.rent + step * common / (_RENT_PERIODS + scenario.lane_periods.mean())
        error -= common
    values.truck = values.truck + step * error
    values.crowding = values.crowding + step * (crowding - values.crowding)
    values.elsewhere = values.elsewhere + step * (elsewhere - values.elsewhere)
