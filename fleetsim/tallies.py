"""What a path adds up, whether the engine or a compiled loop plays it.

A path's *tally* is a row of numbers, each per scored cycle. Loads count in the period of their
pickup. Where a scenario repeats, a trip's money and miles count by the share of the trip that falls
within the scored cycles. On request the row goes on with the loads hauled on each lane.
"""

from typing import Protocol, runtime_checkable

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.horizon import Horizon
from fleetsim.policy import PathProfits
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys

PROFIT, REFUSAL_COSTS, REVENUE, OFFERED, TAKEN, LOADED_MILES, EMPTY_MILES, BUSY = range(8)
FIRST_LANE = 8


@runtime_checkable
class TallyingLoop(PathProfits, Protocol):
    """A compiled loop that gives more than profits, and after any warm-up."""

    def tallies(self, keys: Keys, horizon: Horizon, by_lane: bool) -> Floats:
        """A row for each key."""


def figures_of(scenario: Scenario, tallies: Floats) -> dict[str, Floats]:
    """The operating figures, by path. A loop that gives only profits has no others."""
    profit, *rest = tallies.T[:FIRST_LANE]
    if not rest:
        return {"profit": profit}
    refusal_costs, revenue, offered, taken, loaded, empty, busy = rest
    return {
        "profit": profit,
        **({"cash": profit + refusal_costs} if scenario.refusal_costs.any() else {}),
        "revenue": revenue,
        "loads_offered": offered,
        "loads_taken": taken,
        "loaded_miles": loaded,
        "empty_miles": empty,
        "empty_mile_share": empty / np.where(empty > 0, loaded + empty, 1.0),
        "utilisation": busy / max(1, scenario.fleet * scenario.periods),
    }
