"""What a truck is worth in each market, and what each lane hauls, under a trained policy."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.horizon import Horizon
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream
from policies.adp import ValuePolicy
from policies.learning.paths import Records, hauled_share
from policies.learning.training import BATCH, BatchSimulator


@dataclass(frozen=True, eq=False)
class TruckValues:
    """Means over simulated paths. Only differences between values of one period have meaning.

    `leaving[period, location]` is what the fleet gives up when a truck there is sent away, and
    `arriving[period, lead − 1, location]` what it gains from one that gets there `lead` periods
    later. `local_loss` takes the place of `leaving` for a truck that is back by the next period,
    which costs nothing if it would have stood idle. `taken[period, lane]` is the expected number
    of loads hauled.
    """

    scenario: Scenario
    leaving: Floats
    local_loss: Floats
    arriving: Floats
    taken: Floats

    def break_even(self, origin: Ints, destination: Ints, miles: Floats) -> Floats:
        """The rate per mile, by period, at which a load just pays for its miles and its truck.

        The moves need not be lanes of the scenario. One that outlasts its longest trip loses
        value for each further period as the trips in it do.
        """
        scenario = self.scenario
        lead = scenario.travel_periods(miles)
        covered = np.minimum(lead, scenario.longest_trip)
        arriving = self.arriving[:, covered - 1, destination]
        arriving = arriving - np.outer(self._period_value(), lead - covered)
        is_local = (origin == destination) & (lead == 1)
        leaving = np.where(is_local, self.local_loss[:, origin], self.leaving[:, origin])
        return np.asarray(scenario.cost_per_mile + (leaving - arriving) / miles)

    def _period_value(self) -> Floats:
        """By period, what a typical market loses when a truck comes a period later."""
        values = np.concatenate([self.leaving[:, None], self.arriving], axis=1)
        return np.asarray(np.median(values[:, -2] - values[:, -1], axis=1)).clip(min=0.0)


def truck_values(
    scenario: Scenario,
    prices: Prices,
    policy: ValuePolicy,
    *,
    paths: int = 96,
    seed: int = 0,
    workers: int | None = None,
) -> TruckValues:
    """Average the policy's marginal values over at least `paths` cycles."""
    prices.check(scenario)
    policy.check(scenario)
    means, margins = scenario.mean_loads(prices.rates), scenario.margins(prices.rates)
    size = len(scenario.locations)
    leaving, local_loss = np.zeros((2, scenario.periods, size))
    arriving = np.zeros((scenario.periods, scenario.longest_trip, size))
    share_taken, count = np.zeros(means.shape), 0
    for cycle in _cycles(
        BatchSimulator(scenario, prices, workers), policy, means, margins, paths, seed
    ):
        trucks, gain, loss = (field[:, :size] for field in (cycle.supply, cycle.gain, cycle.loss))
        local = cycle.local_loss[:, :size]
        # Where no truck stands, the first one to come is the one that a load would take.
        leaving += np.where(trucks > 0, loss, gain)
        local_loss += np.where(trucks > 0, local, gain)
        arriving += cycle.gain[:, size:].reshape(arriving.shape)
        share_taken += hauled_share.py_func(cycle.offered, cycle.taken, cycle.worth)  # type: ignore
        count += 1
    totals = (leaving, local_loss, arriving, means * share_taken)
    return TruckValues(scenario, *(total / count for total in totals))


def _cycles(
    simulator: BatchSimulator,
    policy: ValuePolicy,
    means: Floats,
    margins: Floats,
    paths: int,
    seed: int,
) -> Iterator[Records]:
    """The records of one cycle after another, once the fleets have warmed up."""
    stream, warm_up = Stream(seed, Purpose.SELECT), Horizon.of(simulator.scenario).warm_up
    for batch in range(warm_up + max(1, -(-paths // BATCH))):
        records = simulator.play(policy.slopes, means, margins, stream.keys(BATCH, batch * BATCH))
        if batch >= warm_up:
            yield from map(Records._make, zip(*records, strict=True))
