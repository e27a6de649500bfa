"""Trucks and loads as the tables that `load_day` reads, and a made-up day to try `plan` on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetsim import Policy, Prices, Scenario, Stepper
from fleetsim.arrays import Ints
from pricing.planning import Loads, Trucks
from pricing.planning.hauls import period_at
from scenarios.day.clock import Clock

# The share of the loads that is listed, for each period after the notice.
_LISTED = (0.5, 0.25, 0.1)
_BOOKED, _PRICE_SPREAD, _PRICE_STEP = 0.35, 0.12, 5


def day_tables(
    scenario: Scenario, trucks: Trucks, loads: Loads, clock: Clock
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of trucks and that of loads. Every row must have its markets."""
    locations = scenario.locations
    names = np.array(locations.names, dtype=object)

    def equipment(at: Ints) -> dict[str, list[str]]:
        kinds = locations.equipment
        return {"Equipment": [kinds[each] for each in at]} if kinds else {}

    truck_columns = {
        "Truck": list(trucks.ids),
        "Location": names[trucks.location],
        "Free on": clock.stamps(trucks.lead),
    }
    load_columns = {
        "Load": list(loads.ids),
        "Origin": names[loads.origin],
        "Destination": names[loads.destination],
        "Pickup date": clock.stamps(loads.lead),
        "Km" if scenario.unit == "km" else "Miles": loads.miles,
        "Price per load": loads.price.round(2),
        "Status": np.where(loads.booked, "Booked", "On offer"),
    }
    return (
        pd.DataFrame(truck_columns | equipment(trucks.location)),
        pd.DataFrame(load_columns | equipment(loads.origin)),
    )


def example_day(
    scenario: Scenario, prices: Prices, policy: Policy, clock: Clock, *, seed: int = 0
) -> tuple[Trucks, Loads]:
    """The fleet as a simulated path leaves it in the clock's period, and made-up loads.

    Their prices scatter round the run's, some are booked, and a few lie beyond the notice.
    """
    stepper, rng = Stepper.start(scenario, prices, seed=seed), np.random.default_rng(seed)
    while stepper.time < clock.period:
        stepper.step(policy(stepper.observe()))
    state = stepper.observe()
    leads = len(state.known_loads) + np.arange(len(_LISTED))
    means = scenario.mean_loads(prices.rates)[period_at(scenario, state.period, leads)]
    ahead = np.vstack([state.known_loads[1:], rng.poisson(means * np.array(_LISTED)[:, None])])
    loads = Loads.of(replace(state, ahead=ahead, rates=np.zeros((0, 0))))
    asked = loads.price * rng.lognormal(0, _PRICE_SPREAD, len(loads))
    rounded = np.where(asked > 20 * _PRICE_STEP, (asked / _PRICE_STEP).round() * _PRICE_STEP, asked)
    # A carrier books only what it has a truck for, or has time to send one to.
    turn = pd.Series(loads.origin).groupby([loads.lead, loads.origin]).cumcount().to_numpy()
    can_book = (loads.lead > 1) | (turn < state.vehicles[loads.origin])
    booked = can_book & (rng.random(len(loads)) < _BOOKED)
    return Trucks.of(state), replace(loads, price=rounded, booked=booked)
