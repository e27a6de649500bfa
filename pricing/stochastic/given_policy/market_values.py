"""What vehicles and loads are worth under a given policy, as far as its paths have shown."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.scenario import Scenario

# A lane that has seen few loads is taken to be hauled as often as its origin's other lanes.
_PRIOR_LOADS = 2.0
_SAVED = ("truck", "rent", "crowding", "elsewhere", "offered", "taken", "cycles")


class MarketValues:
    """`truck[period, location]` is what one more vehicle there goes on to earn under the policy.

    If the scenario repeats, that is relative, and falls by `rent[location]` for each period that
    the vehicle comes later. A load that is hauled costs its origin `crowding[period, location]`
    beyond the value of a waiting vehicle, and earns other markets `elsewhere[period, location]`.
    `offered` and `taken` count recent loads by period and lane, and `cycles` all that were seen.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, size = scenario, len(scenario.locations)
        self.truck, self.crowding, self.elsewhere = np.zeros((3, scenario.periods, size))
        self.offered, self.taken = np.zeros((2, *scenario.loads.shape))
        self.rent, self.cycles = np.zeros(size), 0

    @property
    def share(self) -> Floats:
        """By period and lane, the share of the loads on offer that the policy hauls."""
        usual = (self.by_origin(self.taken) + 0.5) / (self.by_origin(self.offered) + 1)
        prior = _PRIOR_LOADS * usual[:, self.scenario.lanes.origin]
        return np.asarray((self.taken + prior) / (self.offered + _PRIOR_LOADS))

    def truck_at(self, period: Ints, lead: Ints | int, location: Ints) -> Floats:
        """The value of a vehicle that arrives `lead` periods after this one."""
        arrival, periods = period + lead, self.scenario.periods
        value = self.truck[arrival % periods, location] - lead * self.rent[location]
        return np.asarray(value if self.scenario.repeats else value * (arrival < periods))

    def by_origin(self, table: Floats) -> Floats:
        """A table by period and lane, added up by period and origin."""
        origin, size = self.scenario.lanes.origin, len(self.rent)
        return np.array([np.bincount(origin, row, size) for row in table])

    def by_arrival(self, table: Floats) -> Floats:
        """A table by period and lane, added up by the period and location of arrival."""
        scenario = self.scenario
        arrival = np.arange(scenario.periods)[:, None] + scenario.lane_periods
        nodes = arrival % scenario.periods * len(self.rent) + scenario.lanes.destination
        within = table * (scenario.repeats | (arrival < scenario.periods))
        totals = np.bincount(nodes.ravel(), within.ravel(), self.truck.size)
        return totals.astype(float).reshape(self.truck.shape)

    def state(self) -> dict[str, Any]:
        return {f"values_{name}": getattr(self, name) for name in _SAVED}

    def restore(self, state: Mapping[str, Any]) -> None:
        for name in _SAVED:
            setattr(self, name, np.array(state[f"values_{name}"]))
        self.cycles = int(self.cycles)
