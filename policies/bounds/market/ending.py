"""Values for the market bound in a horizon that ends, by sweeps back and forth.

A forward sweep sends the fleet on, and finds how many vehicles reach each market. A backward sweep
values a vehicle there by what one more would add. Each crosses the whole horizon, so a long one
needs no more of them than a short one.
"""

from collections.abc import Iterator

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.compiled import compiled_in_place
from policies.bounds.fluid import Fluid
from policies.bounds.market.network import (
    Flows,
    Network,
    best_spare_move,
    haul,
    open_market,
    reprice,
)

ROUNDS = 160
# After this many rounds the steps are half as long as at first.
_HALVING = 8
# How much faster spare vehicles turn toward a better move than the other flows change.
_TURNING = 8.0
# A market hires whole vehicles, so its rent falls in steps. They are rounded over a third of one.
_SHARPNESS = 3.0


def improving_values(fluid: Fluid, network: Network, flows: Flows) -> Iterator[Floats]:
    """The values after each round, laid out as `Fluid.values`."""
    scenario, values = fluid.scenario, fluid.values.copy()
    shares = np.tile(np.eye(len(scenario.locations)), (scenario.periods, 1, 1))
    for done in range(ROUNDS):
        pace = 0.5 / (1 + done / _HALVING)
        arrivals = np.zeros(values.shape)
        arrivals[0] = scenario.locations.vehicles
        _send(network, flows, values.ravel(), shares, arrivals.ravel(), _TURNING * pace)
        flows.vehicles[:] += (pace if done else 1) * (arrivals[: len(shares)] - flows.vehicles)
        _revalue(network, flows, values.ravel(), pace)
        yield values


@compiled_in_place
def _send(
    network: Network, flows: Flows, values: Floats, shares: Floats, arrivals: Floats, turning: float
) -> None:
    """Fill in `arrivals` from the first period's, and turn spare vehicles toward their best move.

    `shares[period, origin, destination]` are where the vehicles without a load go.
    """
    periods, size = flows.vehicles.shape
    for period in range(periods):
        ahead, due = values[period * size :], arrivals[period * size :]
        for place in range(size):
            idle = max(1e-12, haul(network, flows, due, period, place, due[place]))
            best, most = best_spare_move(network, ahead, period, place)
            nodes, share = network.empty_node[place], shares[period, place]
            costs = network.empty_costs[period % len(network.empty_costs), place]
            for to in range(size):
                if share[to] > 0 and to != best:
                    loss = most - ahead[nodes[to]] + costs[to]
                    vehicles = turning * loss / (flows.sensitivity[to] + flows.sensitivity[best])
                    turned = min(share[to], vehicles / idle)
                    share[to] -= turned
                    share[best] += turned
                    due[nodes[to]] += idle * share[to]
            due[nodes[best]] += idle * share[best]


@compiled_in_place
def _revalue(network: Network, flows: Flows, values: Floats, pace: float) -> None:
    periods, size = flows.vehicles.shape
    for period in range(periods - 1, -1, -1):
        ahead = values[period * size :]
        for place in range(size):
            spare = best_spare_move(network, ahead, period, place)[1]
            market = open_market(network, ahead, period, place, spare)
            whole = int(flows.vehicles[period, place] + 0.5)
            part = min(0.5, max(-0.5, _SHARPNESS * (flows.vehicles[period, place] - whole)))
            ahead[place] = spare + reprice(
                network, flows, market, period, place, whole + part, pace
            )
