"""What an agent answers: numbers from −1 to 1, any of which make a decision that is possible."""

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import InputError
from fleetsim.gym.observations import consecutive, outbound_loads
from fleetsim.policy import Decision, State
from fleetsim.prices import Prices
from fleetsim.pricing_rule import Position
from fleetsim.ranking import best_loads_first, vehicles_left
from fleetsim.scenario import Scenario


class Actions:
    """Actions into dispatches and rates. An action of zeros is greedy, at the usual rates."""

    def __init__(
        self,
        scenario: Scenario,
        prices: Prices,
        dispatches: bool,
        sets_rates: bool,
        rate_range: float,
    ) -> None:
        if not 0 < rate_range < np.inf:
            raise InputError(f"rate_range is {rate_range}; give a share above 0, such as 0.3")
        locations = len(scenario.locations)
        self.parts = consecutive(
            worth=locations * dispatches,
            time_charge=int(dispatches),
            moves=locations * dispatches,
            rates=len(scenario.lanes) * sets_rates,
        )
        self.size = max(part.stop for part in self.parts.values())
        weights = scenario.mean_loads(prices.rates) + 1e-12
        values = np.abs(scenario.haul_values(prices.rates))
        self.load_value = float(np.average(values, weights=weights)) or 1.0
        """What hauling the average load gains or loses: the unit of the agent's money."""
        trip = np.average(scenario.lane_periods, weights=weights.sum(axis=0))
        self._period_value = self.load_value / float(trip)
        self._most_called = 1 + outbound_loads(scenario, prices).max(axis=0)
        self._rate_range = rate_range

    def decision(self, action: ArrayLike, state: State) -> Decision:
        """The loads that gain most by the action's values, and then its empty moves."""
        scenario, lanes, parts = state.scenario, state.scenario.lanes, self._split(action)
        worth = self.load_value * parts["worth"]
        gains = state.haul_values + worth[lanes.destination] - worth[lanes.origin]
        gains -= self._period_value * parts["time_charge"] * scenario.lane_periods
        taken = best_loads_first(state, gains)
        released = np.maximum(-parts["moves"], 0) * vehicles_left(state, taken)
        called = np.maximum(parts["moves"], 0) * self._most_called
        return Decision(taken, _cheapest_first(state.empty_cost, _whole(released), _whole(called)))

    def rates(self, action: ArrayLike, position: Position) -> Floats:
        """By lane, a rate between the usual one and the furthest that is allowed."""
        change, usual = self._split(action)["rates"], position.usual_rates
        low, high = position.scenario.terms.at(position.period).limits
        reach = self._rate_range * usual
        room = np.clip(np.where(change < 0, usual - low, high - usual), 0, reach)
        return np.asarray(usual + change * room)

    def _split(self, action: ArrayLike) -> dict[str, Floats]:
        remedy = f"give {self.size} numbers from -1 to 1"
        try:
            numbers = np.asarray(action, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"the action is a {type(action).__name__}; {remedy}") from None
        if numbers.shape != (self.size,):
            raise InputError(f"the action has shape {numbers.shape}; {remedy}")
        if np.isnan(numbers).any():
            raise InputError(f"action[{np.isnan(numbers).argmax()}] is nan; {remedy}")
        numbers = numbers.clip(-1, 1)
        return {name: numbers[part] for name, part in self.parts.items()}


def _cheapest_first(costs: Floats, released: Ints, called: Ints) -> Ints:
    """Empty moves that answer the calls with released vehicles. Those that nobody calls wait."""
    empties = np.zeros(costs.shape, dtype=np.int64)
    origins, destinations = np.nonzero(np.outer(released, called) * np.isfinite(costs))
    for pair in np.argsort(costs[origins, destinations], kind="stable"):
        origin, destination = origins[pair], destinations[pair]
        empties[origin, destination] = sent = min(released[origin], called[destination])
        released[origin] -= sent
        called[destination] -= sent
    return empties


def _whole(vehicles: ArrayLike) -> Ints:
    return np.asarray(np.rint(vehicles), dtype=np.int64)
