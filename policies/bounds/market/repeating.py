"""Values for the market bound in a scenario that repeats, by a primal-dual method.

Round a cycle, sweeps chase each other without settling. So values and flows take small steps in
turn, after Chambolle and Pock (2011): a value falls where more vehicles come than are wanted, and
a flow grows while it gains. As in the fluid problem, each region charges for a vehicle's time, and
that charge rises while the flows need more vehicles than the region has.
"""

import math
from collections.abc import Iterator

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.compiled import compiled_in_place
from fleetsim.scenario import Scenario
from policies.bounds.fluid import Fluid
from policies.bounds.market.network import Flows, Network, haul, open_market, reprice, spare_values

ROUNDS = 400
# The lengths of the steps. With longer ones some networks never settle.
_VALUE_STEP, _HIRE_STEP, _EMPTY_STEP = 0.12, 0.15, 0.6
_PACE = 0.1


def improving_values(fluid: Fluid, network: Network, flows: Flows) -> Iterator[Floats]:
    """The values after each round, laid out as `Fluid.values`."""
    scenario, regions = fluid.scenario, fluid.scenario.regions
    periods, times = scenario.periods, np.arange(len(fluid.values))
    step = _VALUE_STEP * flows.sensitivity
    charge_step = 1 / (periods * scenario.lane_periods.mean() ** 2 * np.bincount(regions, 1 / step))
    vehicle_periods = periods * np.bincount(regions, scenario.locations.vehicles)

    def elapsed(charges: Floats) -> Floats:
        return np.outer(times, charges[regions])

    charges = leading_charges = fall_per_cycle(scenario, fluid.values) / periods
    # A vehicle's value as it arrives and once it has found no load, without the time charge.
    both = np.stack([fluid.values[:periods], spare_values(fluid)]) + elapsed(charges)[:periods]
    leading, empties = both, np.zeros((periods, *scenario.empty_miles.shape))
    for _ in range(ROUNDS):
        fallen = elapsed(leading_charges)
        values, spare = (
            (leading[0, times % periods] - fallen).ravel(),
            leading[1] - fallen[:periods],
        )
        due, idle = np.zeros(fallen.shape), np.empty(spare.shape)
        _hire(network, flows, values, spare, step, due.ravel(), idle)
        crowding = np.ones((2, spare.size))
        _move_empty(network, values, spare, step, crowding, empties, due.ravel(), idle)

        needed = np.bincount(regions, times @ due + times[:periods] @ idle)
        changed = np.maximum(0.0, charges + charge_step * (needed - vehicle_periods))
        # The next flows answer to where values are heading, which is what damps the swings.
        charges, leading_charges = changed, 2 * changed - charges
        excess = np.stack([np.zeros(idle.shape), idle])
        np.add.at(excess[0], times % periods, due)
        both, leading = both - step * excess, both - 2 * step * excess
        yield both[0, times % periods] - elapsed(charges)


def fall_per_cycle(scenario: Scenario, values: Floats) -> Floats:
    """By region, how much less a vehicle is worth one cycle later."""
    fall = np.bincount(scenario.regions, values[0] - values[scenario.periods])
    return np.maximum(0.0, fall / np.bincount(scenario.regions))


@compiled_in_place
def _hire(
    network: Network,
    flows: Flows,
    values: Floats,
    spare: Floats,
    step: Floats,
    arrivals: Floats,
    idle: Floats,
) -> None:
    """Move each market's vehicles toward what it would hire, and take them out of `arrivals`."""
    periods, size = spare.shape
    for period in range(periods):
        ahead, due = values[period * size :], arrivals[period * size :]
        for place in range(size):
            market = open_market(network, ahead, period, place, spare[period, place])
            vehicles = flows.vehicles[period, place]
            rent = reprice(network, flows, market, period, place, vehicles, _PACE)
            gain = spare[period, place] + rent - ahead[place]
            # One vehicle changes the rent by no more than about this.
            top = market.step * (market.scratch.shape[1] - 1)
            steepest = top / math.sqrt(2 * math.pi * (1 + vehicles))
            vehicles = max(0.0, vehicles + gain / max(step[place] / _HIRE_STEP, steepest))
            flows.vehicles[period, place] = vehicles
            due[place] -= vehicles
            idle[period, place] = haul(network, flows, due, period, place, vehicles)


@compiled_in_place
def _move_empty(
    network: Network,
    values: Floats,
    spare: Floats,
    step: Floats,
    crowding: Floats,
    empties: Floats,
    arrivals: Floats,
    idle: Floats,
) -> None:
    """Change each empty move and wait by its gain, and pass its vehicles from `idle` to `arrivals`.

    A first pass counts in `crowding` the moves that leave and reach each market, since the more of
    them change at once, the shorter their steps must be.
    """
    periods, size = spare.shape
    for is_counted in range(2):
        for period in range(periods):
            for place in range(size):
                start = period * size + place
                costs = network.empty_costs[period % len(network.empty_costs), place]
                for to in range(size):
                    end, flow = (
                        period * size + network.empty_node[place, to],
                        empties[period, place, to],
                    )
                    gain = values[end] - costs[to] - spare[period, place]
                    if gain <= 0 and flow == 0:
                        continue
                    if not is_counted:
                        crowding[0, start] += 1
                        crowding[1, end % spare.size] += 1
                        continue
                    drag = (
                        step[place] * crowding[0, start] + step[to] * crowding[1, end % spare.size]
                    )
                    flow = empties[period, place, to] = max(0.0, flow + _EMPTY_STEP * gain / drag)
                    arrivals[end] += flow
                    idle[period, place] -= flow
