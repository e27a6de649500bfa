"""What a truck is worth in each market, and what each lane hauls, under a trained policy."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.deadline import out_of_time, share
from fleetsim.display import brief
from fleetsim.horizon import cycle_work
from fleetsim.playing import Paths
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.settling import Replications
from fleetsim.streams import Purpose, Stream
from policies.adp import ValuePolicy
from policies.learning.batches import BATCH, BatchSimulator

_SETTLING_PATHS = 256
_SETTLING_WORK = 30_000
_EVERY = slice(None)


@brief
@dataclass(frozen=True, eq=False)
class TruckValues:
    """Means over simulated paths. Only differences between values of one period have meaning.

    `leaving[period, location]` is what the fleet gives up when a truck there is sent away, and
    `arriving[period, lead − 1, location]` what it gains from one that gets there `lead` periods
    later. `local_cost`, by the same indices, is what it gives up for a truck that comes back to
    where it left, which is nothing if it would have stood idle. `taken[period, lane]` is the
    expected number of loads hauled. With notice, all are for a load that is known that far ahead.
    """

    scenario: Scenario
    leaving: Floats
    local_cost: Floats
    arriving: Floats
    taken: Floats

    def break_even(
        self, origin: Ints, destination: Ints, miles: Floats, periods: Ints | slice = _EVERY
    ) -> Floats:
        """The rate per mile, by period, at which a load just pays for its miles and its truck.

        Its miles include the deadhead. A refusal cost is left out, since a load that was never
        taken on need not be refused.

        The moves need not be lanes of the scenario. One that outlasts its longest trip loses
        value for each further period as the trips in it do. `periods` picks the rows that are
        wanted, by default all.
        """
        scenario = self.scenario
        lead, running_cost = _trip_terms(scenario, origin, destination, miles, periods)
        covered = np.minimum(lead, scenario.longest_trip)
        leaving, arriving = self.leaving[periods], self.arriving[periods]
        away = leaving[:, origin] - arriving[:, covered - 1, destination]
        local = self.local_cost[periods][:, covered - 1, origin]
        trip = np.where(origin == destination, local, away)
        trip += np.outer(self._period_value()[periods], lead - covered)
        deadhead = np.outer(scenario.mile_costs[periods], scenario.locations.deadhead[origin])
        return np.asarray(running_cost + (trip + deadhead) / miles)

    def _period_value(self) -> Floats:
        """By period, what a typical market loses when a truck comes a period later."""
        values = np.concatenate([self.leaving[:, None], self.arriving], axis=1)
        return np.asarray(np.median(values[:, -2] - values[:, -1], axis=1)).clip(min=0.0)


def _trip_terms(
    scenario: Scenario, origin: Ints, destination: Ints, miles: Floats, periods: Ints | slice
) -> tuple[Ints, Floats]:
    """Each trip's time, and its cost per mile in these periods: as its lane states, if it does."""
    lanes, asked = scenario.lanes, [origin, destination, miles]
    running = np.broadcast_to(scenario.terms.running_costs, scenario.loads.shape)[periods]
    if all(map(np.array_equal, asked, [lanes.origin, lanes.destination, lanes.miles])):
        return scenario.lane_periods, running
    per_mile = scenario.mile_costs[periods, None]
    times, costs = scenario.travel_periods(miles), per_mile.repeat(len(miles), axis=1)
    has_own = ~np.isnan(np.fmax(lanes.travel_periods, lanes.trip_cost))
    for lane in np.flatnonzero(has_own | (running != per_mile).any(axis=0)):
        same = (origin == lanes.origin[lane]) & (destination == lanes.destination[lane])
        times[same], costs[:, same] = scenario.lane_periods[lane], running[:, [lane]]
    return times, costs


def truck_values(
    scenario: Scenario,
    prices: Prices,
    policy: ValuePolicy,
    *,
    paths: int = 96,
    seed: int = 0,
    workers: int | None = None,
) -> TruckValues:
    """Average the policy's marginal values over at least `paths` cycles of a settled fleet."""
    prices.check(scenario)
    policy.check(scenario)
    simulator = BatchSimulator(scenario, prices, workers, policy.solver)
    means, haul_values = scenario.mean_loads(prices.rates), scenario.haul_values(prices.rates)
    stream = Stream(seed, Purpose.SELECT)
    keys = (stream.keys(BATCH, batch * BATCH) for batch in count())
    with share(0.5):
        trial = Paths(scenario, prices, replace(policy, solver="compiled"), workers)
        tests = int(np.clip(_SETTLING_WORK / cycle_work(scenario), 3, _SETTLING_PATHS))
        for _ in range(Replications(trial, stream.keys(tests)).settle()[0]):
            if out_of_time():
                break
            simulator.play(policy.functions, means, haul_values, next(keys))
    by_node, hauled = np.zeros((3, *simulator.records.gain.shape[1:])), np.zeros(means.shape)
    batches = 0
    while not batches or (batches * BATCH < paths and not out_of_time()):
        records = simulator.play(policy.functions, means, haul_values, next(keys))
        by_node += [each.mean(axis=0) for each in (records.loss, records.local_cost, records.gain)]
        hauled += records.hauled.mean(axis=0)
        batches += 1
    loss, local_cost, gain = (
        by_node.reshape(3, scenario.periods, -1, len(scenario.locations)) / batches
    )
    return TruckValues(
        scenario, loss[:, 0], local_cost[:, 1:], gain[:, 1:], means * hauled / batches
    )
