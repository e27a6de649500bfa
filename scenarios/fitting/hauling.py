"""The share of its loads that a fleet would haul at today's rates, by a brief simulation.

Work is counted from the scenario, not timed, so that results do not depend on the machine.
"""

import math
from dataclasses import replace

import numpy as np

from fleetsim import Prices, Progress, Scenario, Update, evaluate
from fleetsim.arrays import Floats
from fleetsim.horizon import Horizon
from fleetsim.streams import Purpose, Stream
from policies.bounds.fluid import rough_values
from policies.learning.batches import BATCH
from policies.learning.training import Learner, train
from scenarios.fitting.demand import rounded
from scenarios.fitting.fleet import Spread

# The work that one trial aims at, about half a second, and that of a batch too dear to play.
_TRIAL_WORK, _MOST_BATCH_WORK = 1_600_000, 2_500_000
_BATCHES = (10, 32)
_LEAST_PERIODS = 7


class Hauling:
    """Tries fleets and refusal costs on one scenario, all on the same loads."""

    def __init__(
        self, scenario: Scenario, spread: Spread, workers: int | None, progress: Progress
    ) -> None:
        self.scenario, self._workers, self._progress = scenario, workers, progress
        self._spread = spread
        self._hauled: dict[tuple[int, float], Floats] = {}
        cycles = math.ceil(_LEAST_PERIODS / scenario.periods) if scenario.repeats else 1
        work = cycles * _batch_work(scenario)
        self.is_affordable = work <= _MOST_BATCH_WORK
        self.is_dear = work > _TRIAL_WORK / 3
        self._batches = cycles * int(np.clip(_TRIAL_WORK / work, *_BATCHES))

    def share(self, vehicles: int, refusal_cost: float) -> float:
        """The loads hauled over those offered."""
        if (vehicles, refusal_cost) not in self._hauled:
            trying = f"{vehicles:,} vehicles, {refusal_cost:,.4g} a refusal"
            self._progress(Update("Matching the fleet to the history", note=trying))
            fleet = replace(self._spread.fleet(self.scenario, vehicles), refusal_cost=refusal_cost)
            none = np.zeros(len(fleet.lanes))
            self._hauled[vehicles, refusal_cost] = self._simulated(fleet) if vehicles else none
        return min(
            1.0, float(self._hauled[vehicles, refusal_cost].sum() / self.scenario.loads.sum())
        )

    def counted_share(self, vehicles: int, refusal_cost: float) -> float:
        """The same by counting, on paths of its own.

        Training's estimate is less noisy, but some points too high where trucks are short: it takes
        a load for hauled once it is planned, though a later one may displace it.
        """
        fleet = replace(self._spread.fleet(self.scenario, vehicles), refusal_cost=refusal_cost)
        prices, horizon, cycles = Prices.today(fleet), Horizon.of(fleet), BATCH * self._batches
        policy = train(fleet, prices, paths=BATCH * _BATCHES[0], workers=self._workers)
        paths = max(2, cycles // horizon.cycles)
        played = evaluate(
            fleet, prices, policy, paths, workers=self._workers, warm_up=horizon.warm_up
        )
        taken, offered = (played.figures[name].sum() for name in ("loads_taken", "loads_offered"))
        return float(taken / (offered or 1))

    def with_refusals_placed(self, vehicles: int, acceptance: float) -> "Hauling":
        """The same loads on offer in all, with those that the history lacks moved between lanes.

        They go where this fleet refused loads, in the trial nearest the acceptance. Spread evenly,
        they let it haul extra good loads in place of bad ones that the real fleet did haul.
        """
        tried = (trial for trial in self._hauled if trial[0] == vehicles)
        nearest = min(tried, key=lambda trial: abs(self.share(*trial) - acceptance))
        offered = self.scenario.loads.sum(axis=0) + 1e-12
        refused, unseen = (offered - self._hauled[nearest]).clip(0), (1 - acceptance) * offered
        placed = min(1.0, refused.sum() / (unseen.sum() + 1e-12))
        added = (1 - placed) * unseen + placed * unseen.sum() * refused / (refused.sum() + 1e-12)
        loads = rounded(self.scenario.loads * (acceptance + added / offered))
        scenario = replace(self.scenario, loads=loads)
        return Hauling(scenario, self._spread, self._workers, self._progress)

    def _simulated(self, scenario: Scenario) -> Floats:
        """The loads hauled by lane. Training starts from the fluid values, and is the sample."""
        prices, stream = Prices.today(scenario), Stream(purpose=Purpose.SEARCH)
        learner = Learner(scenario, prices, rough_values(scenario, prices), stream, self._workers)
        means, values = scenario.loads, scenario.haul_values(prices.rates)
        hauled = [
            (learner.learn(means, values).hauled.mean(axis=0) * means).sum(axis=0)
            for _ in range(self._batches)
        ]
        return np.asarray(np.mean(hauled[len(hauled) // 2 :], axis=0))


def _batch_work(scenario: Scenario) -> float:
    """Roughly the arcs that a cycle's flows look at."""
    size, loads = len(scenario.locations), float(scenario.loads.sum()) / scenario.periods
    known = len(scenario.lanes) + size**2 / 4 + 20 * min(loads, 5 * len(scenario.lanes))
    return scenario.periods * ((scenario.notice + 1) * known + 10 * scenario.longest_trip * size)
