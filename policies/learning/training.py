"""Learning value functions from simulated paths."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.deadline import out_of_time, share
from fleetsim.errors import InputError
from fleetsim.prices import Prices
from fleetsim.pricing_rule import PricingRule, as_prices
from fleetsim.progress import Progress, Update, silent
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream
from fleetsim.workers import in_parallel, slices
from policies.adp import ValuePolicy, as_functions, function_shape
from policies.bounds.fluid import rough_values
from policies.learning.batches import BATCH, BatchSimulator
from policies.learning.records import Records
from policies.learning.rents import Rents
from policies.learning.slope_updates import Smoothing, blend, learn_rents
from policies.period.segments import segment_of
from policies.period.solvers import Solver, period_solver

TRAINING_PATHS = 480
MAX_SLOPES = 100_000_000
# Money now must win a tie, or a level stretch of slopes draws a stock of vehicles that never earns
# its value. So first guesses lose this share, as do repeating values over the longest trip.
_IMPATIENCE = 0.003
# A cycle shorter than this teaches too little, so a training path is several of them.
_LEAST_PERIODS = 7
# Steps stay long for the periods in which the average market sees this many loads, but for at most
# so many paths. They may take up only a share of a training, whose rest must quiet the noise.
_TELLING_LOADS, _MOST_PATIENT_PATHS, _PATIENT_SHARE = 10, 440, 0.65


def train(
    scenario: Scenario,
    prices: Prices | PricingRule,
    *,
    paths: int = TRAINING_PATHS,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
    solver: Solver = "compiled",
) -> ValuePolicy:
    """Learn a dispatch policy for these prices, on paths that no evaluation reports on.

    `solver` solves every period of the training, and is the policy's own. The compiled one
    trains under a `SpotRule`. Any other pricing rule is stood in for by its usual rates.
    """
    prices = as_prices(scenario, prices)
    if paths < 1:
        raise InputError(f"paths is {paths}; train on 1 or more")
    if scenario.repeats:
        for_patience = _patient_paths(scenario, prices) / _PATIENT_SHARE / TRAINING_PATHS
        paths = round(paths * max(math.ceil(_LEAST_PERIODS / scenario.periods), for_patience))
    with share(0.4):
        values, stream = rough_values(scenario, prices), Stream(seed, Purpose.TRAIN)
    learner = Learner(scenario, prices, values, stream, workers, solver, planned_paths=paths)
    means, haul_values = scenario.mean_loads(prices.rates), scenario.haul_values(prices.rates)
    while learner.paths < paths and not (learner.paths and out_of_time()):
        progress(Update("Training a dispatch policy", learner.paths, paths))
        learner.learn(means, haul_values)
    return learner.policy()


class Learner:
    """Rents in training. From `prices` on, each batch may have others.

    `values[period, lead − 1, location]` is a first guess at what a vehicle is worth. It matters:
    a path teaches only the slopes beside the counts that it visits, so functions that start at
    zero take thousands of paths to draw vehicles to a busy market. `projects` is as in `Smoothing`.
    The steps are short enough for a good policy from `planned_paths` on.
    """

    def __init__(
        self,
        scenario: Scenario,
        prices: Prices,
        values: Floats,
        stream: Stream,
        workers: int | None = None,
        solver: Solver = "compiled",
        *,
        projects: bool = False,
        planned_paths: int = TRAINING_PATHS,
    ) -> None:
        period_solver(solver)
        self.scenario, self.stream, self.projects = scenario, stream, projects
        self.rents = _first_rents(scenario, values)
        self.average, self.usual = self.rents.copy(), np.zeros(self.rents.shape[:3])
        self.simulator = BatchSimulator(scenario, prices, workers, solver)
        self.demand = np.bincount(
            scenario.lanes.origin,
            scenario.mean_loads(prices.rates).mean(axis=0),
            len(scenario.locations),
        ).astype(float)
        self.patient_paths = min(_patient_paths(scenario, prices), _PATIENT_SHARE * planned_paths)
        self.paths = 0

    def learn(self, means: Floats, haul_values: Floats) -> Records:
        """Play one batch, move the rents toward what it showed, and give its records."""
        scenario, workers = self.scenario, self.simulator.workers
        keys = self.stream.keys(BATCH, first=self.paths)
        records = self.simulator.play(as_functions(self.rents, True), means, haul_values, keys)
        seen = self.paths + np.arange(BATCH)
        steps = 20 / np.minimum(40 + seen, 60 + 3 * (seen - self.patient_paths).clip(min=0))
        # Early paths teach a wide range of counts, or a flat stretch would shorten by one a path.
        spread = 16 / (32 + self.paths)
        discount = 1 - _IMPATIENCE / scenario.longest_trip if scenario.repeats else 1.0
        smoothing = Smoothing(steps, spread, self.demand, discount, self.projects)
        self.paths += BATCH
        rows = self.rents.reshape(scenario.periods, -1, self.rents.shape[-1])

        def update(part: slice) -> None:
            regions, repeats = scenario.regions, bool(scenario.repeats)
            learn_rents(rows, records, smoothing, regions, repeats, part.start, part.stop)
            blend(self.average[part].ravel(), self.rents[part].ravel(), self.averaging_weight)

        in_parallel(update, slices(scenario.periods, workers), workers)
        arrived = np.roll(records.arrived[..., : rows.shape[1]].mean(axis=0), -1, axis=0)
        blend(self.usual.ravel(), arrived.ravel(), self.averaging_weight)
        return records

    @property
    def averaging_weight(self) -> float:
        """The last batch's share of an average that rests mostly on the later half of them."""
        return 4 / (3 + self.paths / BATCH)

    def policy(self) -> ValuePolicy:
        """The policy so far, from the averaged rents."""
        return ValuePolicy.of(Rents(self.average, self.usual), self.simulator.solver)

    def state(self) -> dict[str, Any]:
        """Everything that `restore` needs to carry on to the same result."""
        return {**self._arrays(), "n": self.paths}

    def restore(self, state: Mapping[str, Any]) -> None:
        for name, array in self._arrays().items():
            array[:] = state[name]
        self.paths = int(state["n"])

    def _arrays(self) -> dict[str, Any]:
        own = {"rents": self.rents, "average": self.average, "usual": self.usual}
        return own | {
            f"fleet_{name}": each for name, each in self.simulator.fleets._asdict().items()
        }


def _patient_paths(scenario: Scenario, prices: Prices) -> float:
    """The paths through which the steps should stay long.

    A batch looks at most one period further ahead than the last. Where no end pins the values
    down, a market shows its worth only over the periods that it takes to see several loads.
    """
    if not scenario.repeats:
        return 0.0
    loads = scenario.mean_loads(prices.rates).sum() / (scenario.periods * len(scenario.locations))
    return float(min(BATCH * _TELLING_LOADS / max(loads, 1e-9), _MOST_PATIENT_PATHS))


def _first_rents(scenario: Scenario, values: Floats) -> Floats:
    rents = -np.diff(values, axis=1, append=0.0)
    return np.full(_rents_shape(scenario), (1 - _IMPATIENCE) * rents[..., None])


def _rents_shape(scenario: Scenario) -> tuple[int, ...]:
    """Functions need detail only as far as the vehicles at or bound for a market can matter."""
    lanes, size = scenario.lanes, len(scenario.locations)
    peak = scenario.loads.max(axis=0)
    busiest = max(np.bincount(ends, peak).max() for ends in (lanes.origin, lanes.destination))
    stock = 0.0
    if not scenario.repeats:
        demand = np.bincount(lanes.origin, scenario.loads.sum(axis=0), size)
        stock = 2 * np.minimum(scenario.locations.vehicles, demand).max()
    reach = min(scenario.fleet, int(max(24 + (2 + 2 * scenario.longest_trip) * busiest, stock)))
    shape = (*function_shape(scenario), segment_of(reach, MAX_SLOPES) + 1)
    if math.prod(shape) > MAX_SLOPES:
        raise InputError(
            "value functions for {} periods, trips of up to {} periods and {} locations would not "
            "fit in memory; use longer periods or fewer markets".format(*shape)
        )
    return shape
