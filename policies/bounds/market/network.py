"""Every market of a scenario in the arrays that the compiled passes work on.

`ahead` is the vehicles' values from one period on: flat, by period then location, and running past
the last period for the longest trip. `due` is the vehicles that arrive, laid out in the same way.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled_in_place, inlined
from policies.bounds.fluid import Fluid
from policies.bounds.fluid_dual import LaneCurves
from policies.bounds.lane_profits import LaneProfits
from policies.bounds.market.one_market import (
    CHOICE,
    COST,
    HAULED,
    LOADS,
    REVENUE,
    SCRATCH_ROWS,
    SLOPE,
    Market,
    choose_rates,
    lane_table,
    poisson,
)
from policies.period.graph import moves_of

_STEPS = 24
# Chance raises rates, so the steps reach this far above the best load's value at fluid rates.
_HEADROOM = 1.15


class Network(NamedTuple):
    """What does not change. Lanes are in order of origin, and those of `j` start at `first[j]`.

    `cost`, `form`, `empty_costs` and `lanes` have a row per period, or else one row for all.
    """

    first: Ints
    lane_node: Ints
    cost: Floats
    loads: Floats
    form: Ints
    offers: Floats
    empty_node: Ints
    empty_costs: Floats
    step: Floats
    """By period and location, the height of a step of value."""
    lanes: Floats
    scratch: Floats


class Flows(NamedTuple):
    """The fleet's mean moves as last estimated, by period and then by location or lane."""

    vehicles: Floats
    trials: Floats
    worthwhile: Floats
    """The loads on offer that are worth hauling."""
    hauled: Floats
    """Only the proportions among one origin's lanes count."""
    sensitivity: Floats
    """By location alone: about how far a vehicle's value there falls when one more comes."""


def spare_values(fluid: Fluid) -> Floats:
    """By period and location, the value of the best wait or empty move."""
    scenario, ends = fluid.scenario, moves_of(fluid.scenario).empty_node
    gains = (
        fluid.values[now:].ravel()[ends] - scenario.empty_cost_in(now)
        for now in range(scenario.periods)
    )
    return np.array([gain.max(axis=1) for gain in gains])


def lay_out(fluid: Fluid, profits: LaneProfits) -> tuple[Network, Flows]:
    """The markets, and a first guess at their flows: those of the fluid rates."""
    scenario, lanes, rates = fluid.scenario, fluid.scenario.lanes, fluid.rates
    periods, size, moves = scenario.periods, len(scenario.locations), moves_of(scenario)
    curves, market = LaneCurves.of(scenario), (np.arange(periods)[:, None], lanes.origin)
    surplus = lanes.miles * (rates - fluid.costs) + scenario.refusal_costs
    value = surplus + (fluid.values[:periods] - spare_values(fluid))[market]
    volume = scenario.mean_loads(rates) * (value > 0)

    top = np.full((periods, size), 1e-3 * curves.revenue.mean())
    np.maximum.at(top, market, np.where(scenario.loads > 0, value, 0.0))
    step = _HEADROOM * top / _STEPS
    at_level = np.zeros((periods, size, _STEPS + 1))
    np.add.at(at_level, (*market, np.clip(value / step[market], 0, _STEPS - 1).astype(int)), volume)
    trials = np.ascontiguousarray(at_level[..., ::-1].cumsum(axis=2)[..., ::-1])

    usual = volume.mean(axis=0)
    traffic = [np.bincount(end, usual, size) for end in (lanes.origin, lanes.destination)]
    worth = np.average(curves.revenue.mean(axis=0) + scenario.refusal_costs, weights=usual + 1e-12)
    order = np.argsort(lanes.origin, kind="stable")
    network = Network(
        first=np.searchsorted(lanes.origin[order], np.arange(size + 1)),
        lane_node=moves.lane_node[order],
        cost=curves.cost.take(order, axis=1),
        loads=scenario.loads.take(order, axis=1),
        form=profits.form.take(order, axis=1),
        offers=profits.offers,
        empty_node=moves.empty_node,
        empty_costs=moves.empty_costs,
        step=step,
        lanes=lane_table(curves, profits).take(order, axis=1),
        scratch=np.zeros((SCRATCH_ROWS, _STEPS + 1)),
    )
    loads, sensitivity = trials[..., 0], worth / (1 + np.maximum(*traffic))
    return network, Flows(loads.copy(), trials, loads.copy(), volume.take(order, 1), sensitivity)


@inlined
def best_spare_move(network: Network, ahead: Floats, period: int, place: int) -> tuple[int, float]:
    """Where a vehicle without a load does best to go, and what it is then worth."""
    best, most = place, -math.inf
    costs = network.empty_costs[period % len(network.empty_costs), place]
    for to in range(len(network.empty_node)):
        worth = ahead[network.empty_node[place, to]] - costs[to]
        if worth > most:
            best, most = to, worth
    return best, most


@inlined
def open_market(network: Network, ahead: Floats, period: int, place: int, spare: float) -> Market:
    """A market in which a vehicle without a load is worth `spare`."""
    first, stop, row = network.first[place], network.first[place + 1], period % len(network.lanes)
    lanes, cost = network.lanes[row], network.cost[period % len(network.cost)]
    for lane in range(first, stop):
        hurdle = spare - ahead[network.lane_node[lane]]
        lanes[lane, COST] = cost[lane] + hurdle / lanes[lane, REVENUE]
        lanes[lane, LOADS] = network.loads[period, lane]
    own, step = slice(first, stop), network.step[period, place]
    return Market(lanes[own], network.form[row][own], network.offers, step, network.scratch)


@compiled_in_place
def _rent(market: Market, trial: Floats, vehicles: float) -> float:
    """What one more vehicle adds to a trial. Also puts the trial's tangents in `SLOPE`.

    Both are smoothed between whole numbers of vehicles, by a quadratic spline.
    """
    scratch, top, whole = market.scratch, len(trial) - 1, max(1, int(vehicles + 0.5))
    beyond, rent = max(0.0, vehicles + 0.5 - whole), 0.0
    for level in range(top):
        fewer, one_short = poisson(whole - 1, trial[level])
        exactly = one_short * trial[level] / whole
        rent += market.step * max(0.0, 1 - fewer - one_short - beyond * exactly)
        fewer += one_short * (1 - (1 - beyond) ** 2 / 2)
        scratch[SLOPE, level] = fewer + exactly * beyond**2 / 2
    scratch[SLOPE, top] = 1.0
    return rent


@inlined
def reprice(
    network: Network,
    flows: Flows,
    market: Market,
    period: int,
    place: int,
    vehicles: float,
    pace: float,
) -> float:
    """Move a market's flows toward the rates that suit it, and give what a vehicle adds there."""
    trial, scratch = flows.trials[period, place], market.scratch
    _rent(market, trial, vehicles)
    worthwhile = choose_rates(market)[1]
    # In a large market a small change in loads turns plenty into shortage.
    share = min(pace, 1 / (1 + math.sqrt(flows.worthwhile[period, place])))
    flows.worthwhile[period, place] += share * (worthwhile - flows.worthwhile[period, place])
    for level in range(len(trial)):
        trial[level] += share * (scratch[CHOICE, level] - trial[level])
    for lane in range(network.first[place], network.first[place + 1]):
        change = market.lanes[lane - network.first[place], HAULED] - flows.hauled[period, lane]
        flows.hauled[period, lane] += share * change
    return _rent(market, trial, vehicles)


@inlined
def haul(
    network: Network, flows: Flows, due: Floats, period: int, place: int, vehicles: float
) -> float:
    """Add to `due` the vehicles that find a load, and give the number that do not."""
    loads, total = flows.worthwhile[period, place], 0.0
    for lane in range(network.first[place], network.first[place + 1]):
        total += flows.hauled[period, lane]
    if total <= 0:
        return vehicles
    fewer, exactly = poisson(int(vehicles), loads)
    busy: float = loads * fewer + vehicles * (1 - fewer - exactly)
    for lane in range(network.first[place], network.first[place + 1]):
        due[network.lane_node[lane]] += busy * (flows.hauled[period, lane] / total)
    return vehicles - busy
