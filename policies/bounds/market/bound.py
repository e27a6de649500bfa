"""The market bound: only the flow of vehicles between markets is relaxed.

Each market may hire any whole number of vehicles, before it sees its loads, at a value set for its
place and period. It is paid the value at the far end for each one that it sends on. Under any real
policy those payments cancel, so at any values the markets' best earnings add up to a bound. This
follows Balseiro, Brown and Chen (2021), who relax a network's spokes in the same way.
"""

import math
from collections.abc import Callable

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.compiled import compiled_in_place
from fleetsim.errors import InputError
from fleetsim.scenario import Scenario
from policies.bounds.fluid import Fluid
from policies.bounds.fluid_dual import raise_values
from policies.bounds.lane_profits import LaneProfits
from policies.bounds.market import ending, repeating
from policies.bounds.market.network import Flows, Network, best_spare_move, lay_out, open_market
from policies.bounds.market.one_market import SCRATCH_ROWS, TRIAL, best_hire
from policies.period.graph import moves_of

# In a larger market chance costs under 1%, and the Poisson sums grow long.
_MOST_LOADS = 2_000
# The bound is added up on steps of value this many times finer than those of the search.
_FINER = 8


def market_bound(fluid: Fluid, profits: LaneProfits, keep_going: Callable[[], bool]) -> float:
    """What no prices and no policy can beat. It holds however soon `keep_going` says no."""
    scenario = fluid.scenario
    if scenario.notice:
        raise InputError("the market bound does not model notice; use the hindsight bound")
    network, flows = lay_out(fluid, profits)
    if flows.worthwhile.mean() > _MOST_LOADS:
        raise InputError(
            f"the market bound is not for markets of over {_MOST_LOADS:,} loads a period; "
            "use the fluid bound"
        )
    search = repeating if scenario.repeats else ending
    mean = fluid.values.copy()
    for done, values in enumerate(search.improving_values(fluid, network, flows)):
        # The values swing about the best ones, so the later half are averaged.
        mean += (values - mean) / max(1, done - search.ROUNDS // 2)
        if not keep_going():
            break
    return _bound_at(scenario, network, flows, mean if np.isfinite(mean).all() else fluid.values)


def _bound_at(scenario: Scenario, network: Network, flows: Flows, values: Floats) -> float:
    vehicles, regions = scenario.locations.vehicles, scenario.regions
    fleets = np.bincount(regions, vehicles)
    if scenario.repeats:
        fall = repeating.fall_per_cycle(scenario, values)
        values, total = _feasible_cycle(scenario, values, fall[regions]), fall @ fleets
    else:
        total = values[0] @ vehicles
    steps = _FINER * (network.scratch.shape[1] - 1)
    fine = network._replace(step=network.step / _FINER, scratch=np.zeros((SCRATCH_ROWS, steps + 1)))
    none, all_of_them = np.zeros_like(vehicles), fleets.astype(np.int64)[regions]
    for period in range(scenario.periods):
        is_given = period == 0 and not scenario.repeats
        fewest, most = (vehicles.copy(),) * 2 if is_given else (none, all_of_them)
        total += _add_up(fine, flows, values[period:].ravel(), period, fewest, most)
    return float(total)


def _feasible_cycle(scenario: Scenario, values: Floats, fall: Floats) -> Floats:
    """Values that fall by just this much each cycle, raised until no wait or empty move gains.

    A market would otherwise hire the whole fleet for the sake of that gain.
    """
    cycles, phase = np.divmod(np.arange(len(values)), scenario.periods)
    for _ in range(values.size):
        before = values[phase] - np.outer(cycles, fall)
        values = before.copy()
        raise_values(moves_of(scenario), values.ravel(), scenario.periods)
        if (values - before).max() <= 1e-12 * np.abs(before).max():
            break
    return before


@compiled_in_place
def _add_up(
    network: Network, flows: Flows, ahead: Floats, period: int, fewest: Ints, most: Ints
) -> float:
    """The most that one period's markets earn, each with from `fewest` to `most` vehicles."""
    total = 0.0
    for place in range(len(most)):
        spare = best_spare_move(network, ahead, period, place)[1]
        market = open_market(network, ahead, period, place, spare)
        for level in range(network.scratch.shape[1]):
            network.scratch[TRIAL, level] = flows.trials[period, place, level // _FINER]
        loads = flows.worthwhile[period, place]
        likely = int(min(flows.vehicles[period, place], loads + 3 * math.sqrt(loads)) + 0.5)
        likely = min(most[place], max(1, fewest[place], likely))
        total += best_hire(market, ahead[place] - spare, fewest[place], likely, most[place])
    return total
