"""How far the best dispatch of a known path falls short of the fluid values: a min-cost flow.

A move's gain is its profit plus the change in its vehicle's fluid value. The fluid problem takes
every load that gains and makes no move that loses. Whole vehicles and real loads cannot do both.

Most empty moves lose too much to be made, and a large network has no room for them. So each market
keeps its best few, and one arc to a hub stands for all the rest. It loses only what the best of
those would, and the hub reaches any market at any later time, so no shortfall is overstated.
"""

import numpy as np

from fleetsim.arrays import Floats, Ints
from policies.bounds.fluid import Fluid
from policies.min_cost_flow import best_flow
from policies.period.graph import moves_of
from policies.period.segments import UNLIMITED

_DIGITS = 6


class ShortfallFlow:
    """A scenario's waits and `kept` best empty moves from each market, ready for any loads.

    A node is a period and a location, or a period and the hub of a region. The hubs are numbered
    after the locations. `loss_limit[period, location]` is what the arc to the hub loses.
    """

    def __init__(self, fluid: Fluid, kept: int) -> None:
        scenario = self.scenario = fluid.scenario
        moves, size = moves_of(scenario), len(scenario.locations)
        self.width = size + int(scenario.regions.max()) + 1
        self.loss_limit = np.full((scenario.periods, size), np.inf)
        places, hubs = np.arange(size), np.arange(size, self.width)
        arcs = []
        for period in range(scenario.periods):
            ahead, costs = fluid.values[period:].ravel(), scenario.empty_cost_in(period)
            loss = np.maximum(0.0, ahead[:size, None] + costs - ahead[moves.empty_node])
            if kept < size:
                self.loss_limit[period] = np.partition(loss, kept, axis=1)[:, kept]
            limit = self.loss_limit[period]
            origin, to = np.nonzero(loss < limit[:, None])
            heads = scenario.empty_periods[origin, to] * self.width + to
            these = [(origin, heads, loss[origin, to])]
            if kept < size:
                cut, hub = np.flatnonzero(np.isfinite(limit)), size + scenario.regions
                these += [(cut, hub[cut], limit[cut]), (hub, self.width + places, np.zeros(size))]
                these += [(hubs, self.width + hubs, np.zeros(len(hubs)))]
            now = period * self.width
            arcs += [(tail + now, head + now, lost) for tail, head, lost in these]
        self._tails, self._heads, self._losses = map(np.concatenate, zip(*arcs, strict=True))
        self.arcs_per_cycle = len(self._tails)

    def shortfall(self, period: Ints, lane: Ints, gain: Floats, cycles: int) -> float:
        """The loads' gains that are missed, and the losses that are taken, by the best dispatch.

        Where the scenario repeats the fleet may start anywhere, since a real one is somewhere.
        """
        scenario, lanes, width = self.scenario, self.scenario.lanes, self.width
        vehicles, size = scenario.locations.vehicles, len(scenario.locations)
        sink = cycles * scenario.periods * width
        shifts = np.arange(0, sink, scenario.periods * width)[:, None]
        tails = [period * width + lanes.origin[lane], (self._tails + shifts).ravel()]
        arrival = period + scenario.lane_periods[lane]
        heads = [arrival * width + lanes.destination[lane], (self._heads + shifts).ravel()]
        gains = [gain, -np.tile(self._losses, cycles)]
        supplies = np.zeros(sink + 1 + width - size, dtype=np.int64)
        supplies[sink] = -scenario.fleet
        if scenario.repeats:
            lead, place = np.divmod(np.arange(scenario.longest_trip * size), size)
            tails.append(sink + 1 + scenario.regions[place])
            heads.append(lead * width + place)
            gains.append(np.zeros(len(place)))
            supplies[sink + 1 :] = np.bincount(scenario.regions, vehicles)
        else:
            supplies[:size] = vehicles
        earned = np.concatenate(gains)
        room = np.where(np.arange(len(earned)) < len(gain), 1, UNLIMITED)
        ends = np.concatenate(tails), np.minimum(np.concatenate(heads), sink)
        flow = best_flow(*ends, room, earned, supplies, _DIGITS)
        return float(np.maximum(gain, 0.0).sum() - earned @ flow)
