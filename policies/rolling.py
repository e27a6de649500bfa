"""The rolling-horizon policy: plan on a forecast, carry out the first period, and plan again."""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Ints
from fleetsim.errors import InputError
from fleetsim.policy import Decision, State
from fleetsim.scenario import Scenario
from policies.space_time import Offers, SpaceTime

_USUAL_WINDOW = 7
# The plan counts in thousandths of a vehicle. Most lanes expect well under one load a period, so
# a forecast in whole loads would be empty.
_PARTS = 1000
_DIGITS = 7


@dataclass(frozen=True)
class RollingPolicy:
    """Dispatch as the best plan does for the known loads and the mean loads after them.

    `window` counts the periods planned, the present one included. By default it is 7, or more if
    that is too short for two of the longest trips, or for one after the last known load. A vehicle
    has no value beyond the window.
    """

    window: int | None = None

    def __post_init__(self) -> None:
        check_window(self.window)

    def __call__(self, state: State) -> Decision:
        scenario = state.scenario
        window = self.window or usual_window(scenario)
        if not scenario.repeats:
            window = min(window, scenario.periods - state.period)
        network = SpaceTime(scenario, window, first=state.period)
        ahead = (state.period + np.arange(window)) % scenario.periods
        rates = state.prices.rates[ahead]
        forecast = scenario.loads[ahead] * scenario.terms.at(ahead).response(rates)[0]
        known = state.known_loads[:window]
        forecast[: len(known)], rates[: len(known)] = known, state.rates[: len(known)]
        parts = np.rint(_PARTS * forecast).astype(np.int64)
        offers = Offers.of(scenario, parts, rates, state.period)
        plan = network.dispatch(
            offers, _PARTS * np.vstack([state.vehicles, state.inbound]), _DIGITS
        )
        lanes, size = len(scenario.lanes), len(scenario.locations)
        origins = np.append(scenario.lanes.origin, np.repeat(np.arange(size), size))
        moves = _whole_vehicles(np.append(plan.taken()[0], plan.empties(0)), origins)
        return Decision(moves[:lanes], moves[lanes:].reshape(size, size))


def usual_window(scenario: Scenario) -> int:
    trip = scenario.longest_trip
    return max(_USUAL_WINDOW, 2 * trip, scenario.notice + 1 + trip)


def _whole_vehicles(parts: Ints, origins: Ints) -> Ints:
    """Round each origin's moves by largest remainders, which keeps its number of vehicles."""
    whole, remainder = np.divmod(parts, _PARTS)
    split = np.flatnonzero(remainder)
    split = split[np.lexsort((-remainder[split], origins[split]))]
    rank = np.arange(len(split)) - np.searchsorted(origins[split], origins[split])
    unsent = np.bincount(origins, remainder) // _PARTS
    whole[split[rank < unsent[origins[split]]]] += 1
    return whole


def check_window(window: int | None) -> None:
    if window is not None and window < 1:
        raise InputError(f"the window is {window}; give 1 or more periods")
