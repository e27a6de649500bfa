"""What an agent sees: the fleet and its loads as one flat vector, from −1 to 1."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import InputError
from fleetsim.policy import State
from fleetsim.prices import Prices
from fleetsim.pricing_rule import Position, rule_of
from fleetsim.scenario import Scenario

Observation = NDArray[np.float32]
Turn = State | Position
"""The agent is asked for a dispatch in a `State`, and for rates in a `Position`."""


class Observer:
    """Turns into observations. Its scales are those of the scenario that it was made for."""

    def __init__(
        self, scenario: Scenario, prices: Prices, dispatches: bool, sets_rates: bool
    ) -> None:
        lanes, locations = len(scenario.lanes), len(scenario.locations)
        means = scenario.mean_loads(prices.rates)
        self._dimensions = _dimensions(scenario)
        self._known_periods = scenario.notice + dispatches
        self._usual_vehicles = max(1.0, scenario.fleet / locations)
        self._usual_loads = np.maximum(1.0, means.max(axis=0))
        self._usual_rates = scenario.todays_rates
        outbound = outbound_loads(scenario, prices)
        self._forecasts = _squashed(outbound, np.maximum(1.0, outbound.mean(axis=0)))
        rates_vary = sets_rates or rule_of(prices) or (prices.rates != prices.rates[0]).any()
        self.parts = consecutive(
            clock=3,
            turn=2 if sets_rates else 0,
            vehicles=locations,
            inbound=scenario.longest_trip * locations,
            forecast=locations,
            loads=self._known_periods * lanes,
            rates=self._known_periods * lanes if rates_vary else 0,
        )
        self.size = max(part.stop for part in self.parts.values())

    def __call__(self, turn: Turn) -> Observation:
        scenario = turn.scenario
        self._check(scenario)
        if isinstance(turn, State):
            now, loads, rates = turn.period, np.vstack([turn.loads, turn.ahead]), turn.rates
        else:
            now, loads, rates = turn.now, turn.known_loads, turn.known_rates
        unknown = now + len(loads)
        is_over = unknown >= scenario.periods and not scenario.repeats
        phase = now / scenario.periods
        values: dict[str, ArrayLike] = {
            "clock": [2 * phase - 1, math.sin(math.tau * phase), math.cos(math.tau * phase)],
            "turn": [-1 if isinstance(turn, State) else 1, len(loads) / (scenario.notice + 1)],
            "vehicles": _squashed(turn.vehicles, self._usual_vehicles),
            "inbound": _squashed(turn.inbound, self._usual_vehicles),
            "forecast": np.where(is_over, -1.0, self._forecasts[unknown % scenario.periods]),
            "loads": _squashed(loads, self._usual_loads),
            "rates": _squashed(rates, self._usual_rates),
        }
        observation = np.zeros(self.size, dtype=np.float32)
        for name, part in self.parts.items():
            # The rows of periods whose loads are not yet drawn stay 0.
            known = np.ravel(values[name])
            observation[part][: len(known)] = known
        return observation

    def _check(self, scenario: Scenario) -> None:
        if _dimensions(scenario) != self._dimensions:
            describe = (
                "{} locations, {} lanes, {} periods, trips of up to {} periods and a notice of {}"
            ).format
            raise InputError(
                f"the agent was trained for {describe(*self._dimensions)}, but the scenario has "
                f"{describe(*_dimensions(scenario))}; train an agent for this scenario"
            )


def outbound_loads(scenario: Scenario, prices: Prices) -> Floats:
    """By period and location, the mean loads on offer."""
    origin, size = scenario.lanes.origin, len(scenario.locations)
    return np.array([np.bincount(origin, row, size) for row in scenario.mean_loads(prices.rates)])


def consecutive(**sizes: int) -> dict[str, slice]:
    """Where each part lies in a flat vector. Empty parts are left out."""
    ends = np.cumsum(list(sizes.values())).tolist()
    parts = zip(sizes.items(), ends, strict=True)
    return {name: slice(end - size, end) for (name, size), end in parts if size}


def _squashed(amounts: Floats | Ints, usual: Floats | float) -> Floats:
    """−1 for none and 0 for the usual amount. It nears 1 without a limit that would hide any."""
    return np.asarray((amounts - usual) / (amounts + usual))


def _dimensions(scenario: Scenario) -> tuple[int, ...]:
    sizes = len(scenario.locations), len(scenario.lanes), scenario.periods
    return *sizes, scenario.longest_trip, scenario.notice
