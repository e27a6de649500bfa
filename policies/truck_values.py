"""What a truck is worth in each market, and what each lane hauls, under a trained policy."""

from dataclasses import dataclass

import numpy as np

from fleetsim.arrays import Floats, Ints
from fleetsim.horizon import Horizon
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream
from policies.training import BATCH, Player
from policies.value_policy import ValuePolicy


@dataclass(frozen=True, eq=False)
class TruckValues:
    """Means over simulated paths. Only differences between values of one period have meaning.

    `leaving[period, location]` is what the fleet gives up when a truck there is sent away, and
    `arriving[period, lead − 1, location]` what it gains from one that gets there `lead` periods
    later. `taken[period, lane]` is the expected number of loads hauled.
    """

    scenario: Scenario
    leaving: Floats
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
        return np.asarray(scenario.cost_per_mile + (self.leaving[:, origin] - arriving) / miles)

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
    player, stream = Player(scenario, workers), Stream(seed, Purpose.SELECT)
    size, lanes = len(scenario.locations), scenario.lanes
    ends = scenario.lane_periods * size + lanes.destination
    batches, warm_up = max(1, -(-paths // BATCH)), Horizon.of(scenario).warm_up
    gains, losses = np.zeros(player.records.gain.shape[1:]), np.zeros((scenario.periods, size))
    share_taken = np.zeros(means.shape)
    for batch in range(warm_up + batches):
        records = player.play(policy.slopes, means, margins, stream.keys(BATCH, batch * BATCH))
        for offered, taken, _, gain, loss in zip(*records, strict=True) if batch >= warm_up else ():
            gains += gain
            # Where no truck stands, the first one to come is the one that a load would take.
            losses += np.where(np.isfinite(loss[:, :size]), loss[:, :size], gain[:, :size])
            # As in the price search, this counts the loads that did not happen to be offered.
            takes_more = (taken == offered) & (margins + gain[:, ends] > loss[:, lanes.origin])
            share_taken += (taken + takes_more) / (offered + 1)
    count = batches * BATCH
    arriving = gains[:, size:].reshape(scenario.periods, -1, size)
    return TruckValues(scenario, losses / count, arriving / count, means * share_taken / count)
