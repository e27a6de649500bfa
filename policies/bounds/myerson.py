"""A bound on all prices by hindsight, which holds under any notice.

Rank a lane's customers by what they would pay, and give each load the profit that is added by
lowering the rate just far enough to win it. Whatever the rates, the loads hauled earn the sum of
those values on average (Myerson, 1981). So draw loads with such values, and dispatch them with the
whole path known: on average, no prices and no policy earn more.

Every move is scored against the fluid values. What the loads would earn above those, were a vehicle
always at hand, is known exactly. Only the shortfall from it is sampled, and that varies little.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import stdtrit

from fleetsim.arrays import Floats, Ints
from fleetsim.errors import InputError
from fleetsim.horizon import Horizon
from fleetsim.scenario import Scenario
from policies.bounds.fluid import Fluid
from policies.bounds.fluid_dual import LaneCurves
from policies.bounds.lane_profits import VOLUME, LaneProfits
from policies.bounds.shortfall import ShortfallFlow

CONFIDENCE = 0.99
_FEWEST_PATHS, _MOST_PATHS = 6, 32
_FEWEST_MOVES = 12
# The arcs of all paths together: at least, and for each lane and period. They are counted, not
# timed, so that the bound does not depend on the machine.
_LEAST_ARCS, _ARCS_PER_LANE_PERIOD = 150_000, 12
# With notice the search takes longer, and this is the only bound that keeps any chance.
_MORE_WITH_NOTICE = 2
_MOST_OVERRUN = 2
# More paths are not worth their time for less than this share of the bound.
_SLIGHT = 3e-4


def myerson_bound(
    fluid: Fluid,
    profits: LaneProfits,
    keep_going: Callable[[], bool],
    seed: int = 0,
    to_beat: float = math.inf,
) -> float:
    """The upper confidence limit of the bound, from the paths that there is time for.

    It is infinite if they are too few, or if the first show that it is no better than `to_beat`.
    """
    scenario = fluid.scenario
    budget = max(_LEAST_ARCS, _ARCS_PER_LANE_PERIOD * scenario.loads.size)
    budget *= _MORE_WITH_NOTICE if scenario.notice else 1
    cycles, markets = Horizon.of(scenario).scored, scenario.periods * len(scenario.locations)
    kept = max(_FEWEST_MOVES, budget // (_FEWEST_PATHS * cycles * markets))
    flow = ShortfallFlow(fluid, kept)
    loads = _ValuedLoads(fluid, profits, flow.loss_limit)
    arcs = flow.arcs_per_cycle + loads.means.sum()
    affordable = int(_MOST_OVERRUN * budget / (_FEWEST_PATHS * arcs))
    if affordable * scenario.periods < (2 * scenario.longest_trip if scenario.repeats else 1):
        raise InputError("there are too many loads for the hindsight bound; use the fluid bound")
    cycles = min(cycles, affordable)
    ceiling, rng = fluid.vehicle_charge + loads.surplus, np.random.default_rng(seed)
    paths = int(np.clip(budget / (cycles * arcs), _FEWEST_PATHS, _MOST_PATHS))
    samples: list[float] = []
    while len(samples) < paths and keep_going():
        samples.append(ceiling - flow.shortfall(*loads.draw(rng, cycles), cycles) / cycles)
        mean, slight = float(np.mean(samples)), _SLIGHT * abs(ceiling)
        if len(samples) >= paths // _FEWEST_PATHS and mean > to_beat - slight:
            return math.inf
        if len(samples) >= _FEWEST_PATHS and _upper_limit(samples) < mean + slight:
            break
    return _upper_limit(samples)


def _upper_limit(samples: list[float]) -> float:
    if len(samples) < _FEWEST_PATHS // 2:
        return math.inf
    error = np.std(samples, ddof=1) / math.sqrt(len(samples))
    return float(np.mean(samples) + stdtrit(len(samples) - 1, CONFIDENCE) * error)


class _ValuedLoads:
    """The loads that could be worth hauling, each with its value less its cost at fluid values.

    A load that one of the lane's offers wins and the next loses is worth the cost at which those
    two tie. One that the highest rate brings is worth that rate and the refusal cost.
    """

    def __init__(self, fluid: Fluid, profits: LaneProfits, loss_limit: Floats) -> None:
        scenario, lanes = fluid.scenario, fluid.scenario.lanes
        self.profits, self.curves = profits, LaneCurves.of(scenario)
        self.costs = fluid.costs / scenario.terms.rate
        limit = self.costs - loss_limit[:, lanes.origin] / self.curves.revenue
        self.volume = profits.best_offers(np.maximum(limit, _as_empty(scenario, self.curves)))[1]
        self.means = scenario.loads * self.volume
        income, volume = profits.best_offers(self.costs)
        refused = np.maximum(0.0, self.costs - self.curves.high - self.curves.refusal)
        each = income - volume * self.costs + profits.least * refused
        self.surplus = self.curves.in_money(scenario.loads * each)
        """What the loads that gain add in a mean cycle, less the refusal costs of all."""

    def draw(self, rng: np.random.Generator, cycles: int) -> tuple[Ints, Ints, Floats]:
        """The period, lane and gain of each load of one path."""
        periods, count = self.means.shape
        drawn = [
            np.repeat(np.arange(periods * count), rng.poisson(self.means).ravel())
            + cycle * periods * count
            for cycle in range(cycles)
        ]
        period, lane = np.divmod(np.concatenate(drawn), count)
        rank = rng.random(len(lane)) * self.volume[period % periods, lane]
        profits, curves = self.profits, self.curves
        at = period % len(profits.form), lane
        form, last = profits.form[at], profits.offers.shape[1] - 2
        winner = np.zeros(len(lane), dtype=np.int64)
        for stride in 2 ** np.arange(last.bit_length())[::-1]:
            dearer = np.minimum(winner + stride, last)
            winner = np.where(profits.offers[form, dearer, VOLUME] > rank, dearer, winner)
        certain = (curves.high + curves.refusal)[at]
        value = np.where(rank < profits.least[at], certain, profits.costs[winner + 1])
        return period, lane, curves.revenue[at] * (value - self.costs[period % periods, lane])


def _as_empty(scenario: Scenario, curves: LaneCurves) -> Floats:
    """By period and lane, the relative value at which a load only equals an empty move as quick."""
    ends = scenario.lanes.origin, scenario.lanes.destination
    as_quick = scenario.empty_periods[ends] <= scenario.lane_periods
    empty = np.where(as_quick, scenario.empty_costs[:, ends[0], ends[1]], np.inf)
    return curves.cost - empty / curves.revenue
