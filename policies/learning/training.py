"""Learning value functions from simulated paths."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from fleetsim.fleet_start import paying_loads, starting_vehicles
from fleetsim.prices import Prices
from fleetsim.progress import Progress, Update, silent
from fleetsim.sampling import draw_cycle
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys, Purpose, Stream
from fleetsim.workers import in_parallel, slices, worker_count
from policies.adp import ValuePolicy, by_node, function_shape
from policies.bounds.fluid import rough_values
from policies.learning.paths import Records, record_cycle, starting_supply
from policies.learning.slope_updates import Smoothing, blend, learn_slopes
from policies.period.graph import moves_of
from policies.period.segments import segment_ends, segment_of

# Paths played side by side on the same slopes. It is fixed, so results do not depend on the cores.
BATCH = 8
TRAINING_PATHS = 480
MAX_SLOPES = 100_000_000
# Money now must win a tie, or a level stretch of slopes draws a stock of vehicles that never earns
# its value. So first guesses lose this share, as do repeating values over the longest trip.
_IMPATIENCE = 0.003
# A cycle shorter than this teaches too little, so a training path is several of them.
_LEAST_PERIODS = 7
# Paths that each begin anew, and learn a vehicle at a time, do not find a count much beyond this.
_MANY_LOADS = 64


def train(
    scenario: Scenario,
    prices: Prices,
    *,
    paths: int = TRAINING_PATHS,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> ValuePolicy:
    """Learn a dispatch policy for these prices, on paths that no evaluation reports on."""
    prices.check(scenario)
    if paths < 1:
        raise InputError(f"paths is {paths}; train on 1 or more")
    paths *= long_trip_factor(scenario)
    if scenario.repeats:
        paths *= math.ceil(_LEAST_PERIODS / scenario.periods)
    values, stream = rough_values(scenario, prices), Stream(seed, Purpose.TRAIN)
    learner = Learner(scenario, prices, values, stream, workers)
    means, margins = scenario.mean_loads(prices.rates), scenario.margins(prices.rates)
    while learner.paths < paths:
        progress(Update("Training a dispatch policy", learner.paths, paths))
        learner.learn(means, margins)
    return learner.policy()


def long_trip_factor(scenario: Scenario) -> int:
    """How many times the usual paths to learn from, as values travel back one period a batch."""
    return min(4, math.ceil(scenario.longest_trip / 10))


class BatchSimulator:
    """Plays batches of cycles and records them. Where a scenario repeats, each fleet carries on."""

    def __init__(self, scenario: Scenario, prices: Prices, workers: int | None = None) -> None:
        self.scenario, self.workers = scenario, worker_count(workers)
        self.records = Records.blank(scenario, BATCH)
        self._start = starting_supply(scenario, prices)
        self.fleets = np.tile(self._start, (BATCH, 1))

    def play(self, slopes: Floats, means: Floats, margins: Floats, keys: Keys) -> Records:
        """A cycle for each of `BATCH` keys. The next call writes over the records."""
        moves, rows = moves_of(self.scenario), by_node(slopes)
        if not self.scenario.repeats:
            self.fleets[:] = self._start

        def play_share(share: slice) -> None:
            for path in range(BATCH)[share]:
                draw_cycle(means, keys[path], 0, self.records.offered[path])
                record_cycle(moves, rows, margins, self.fleets[path], self.records, path)

        in_parallel(play_share, slices(BATCH, self.workers), self.workers)
        return self.records


class Learner:
    """Value functions in training. From `prices` on, each batch may have others.

    `values[period, lead − 1, location]` is a first guess at what a vehicle is worth. It matters:
    a path teaches only the slopes beside the counts that it visits, so functions that start at
    zero take thousands of paths to draw vehicles to a busy market.
    """

    def __init__(
        self,
        scenario: Scenario,
        prices: Prices,
        values: Floats,
        stream: Stream,
        workers: int | None = None,
    ) -> None:
        self.scenario, self.stream = scenario, stream
        self.slopes = _first_slopes(scenario, prices, values)
        self.average = self.slopes.copy()
        self.simulator = BatchSimulator(scenario, prices, workers)
        self.paths = 0

    def learn(self, means: Floats, margins: Floats) -> Records:
        """Play one batch, move the slopes toward what it showed, and give its records."""
        scenario, workers = self.scenario, self.simulator.workers
        keys = self.stream.keys(BATCH, first=self.paths)
        records = self.simulator.play(self.slopes, means, margins, keys)
        steps = 20 / (40 + self.paths + np.arange(BATCH))
        # Early paths teach a wide range of counts, or a flat stretch would shorten by one a path.
        spread = 16 / (32 + self.paths)
        discount = 1 - _IMPATIENCE / scenario.longest_trip if scenario.repeats else 1.0
        smoothing = Smoothing(steps, spread, discount)
        self.paths += BATCH
        rows = self.slopes.reshape(scenario.periods, -1, self.slopes.shape[-1])

        def update(part: slice) -> None:
            regions, repeats = scenario.regions, scenario.repeats
            learn_slopes(rows, records, smoothing, regions, repeats, part.start, part.stop)
            blend(self.average[part].ravel(), self.slopes[part].ravel(), self.averaging_weight)

        in_parallel(update, slices(scenario.periods, workers), workers)
        return records

    @property
    def averaging_weight(self) -> float:
        """The last batch's share of an average that rests mostly on the later half of them."""
        return 4 / (3 + self.paths / BATCH)

    def policy(self) -> ValuePolicy:
        """The policy so far, from the averaged slopes."""
        return ValuePolicy(self.average)

    def state(self) -> dict[str, Any]:
        """Everything that `restore` needs to carry on to the same result."""
        fleets = self.simulator.fleets
        return {"slopes": self.slopes, "average": self.average, "fleets": fleets, "n": self.paths}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.slopes[:], self.average[:] = state["slopes"], state["average"]
        self.simulator.fleets[:], self.paths = state["fleets"], int(state["n"])


def _first_slopes(scenario: Scenario, prices: Prices, values: Floats) -> Floats:
    """Level at `values`, or where counts are large, tilted toward each market's paying loads.

    On level slopes every empty move that the fluid problem makes is a tie. A market that only
    such moves can feed then gains one vehicle a batch, or else the whole of an idle stock at once.
    """
    shape, size = _slopes_shape(scenario), len(scenario.locations)
    slopes = np.full(shape, (1 - _IMPATIENCE) * values[..., None])
    firsts = np.append(0, segment_ends(shape[-1] + 1)[:-1])
    is_stocked = starting_vehicles(scenario, prices) >= firsts[-1]
    paying = paying_loads(scenario, prices)
    loads = np.array([np.bincount(scenario.lanes.origin, row, size) for row in paying])
    is_busy = not scenario.repeats and min(loads.max(), scenario.fleet) > _MANY_LOADS
    if not (is_busy or is_stocked.any()):
        return slopes
    arrival = np.arange(scenario.periods)[:, None] + np.arange(1, scenario.longest_trip + 1)
    is_within = scenario.repeats | (arrival < scenario.periods)
    wanted = loads[arrival % scenario.periods, :, None]
    # A little more for a vehicle that can expect a load, and steadily less once there are plenty.
    excess = np.clip((firsts[:-1] - 2 * wanted - 12) / firsts[-1], 0, 1)
    tilt = 0.01 * (firsts[1:] <= wanted) - 0.3 * excess
    tilt[:, :, is_stocked] = tilt[~is_within] = 0
    slopes += np.ptp(values) * tilt
    return slopes


def _slopes_shape(scenario: Scenario) -> tuple[int, ...]:
    """Functions need detail only as far as a market's stock of vehicles can matter."""
    lanes, size = scenario.lanes, len(scenario.locations)
    peak = scenario.loads.max(axis=0)
    busiest = max(np.bincount(ends, peak).max() for ends in (lanes.origin, lanes.destination))
    stock = 0.0
    if not scenario.repeats:
        demand = np.bincount(lanes.origin, scenario.loads.sum(axis=0), size)
        stock = 2 * np.minimum(scenario.locations.vehicles, demand).max()
    reach = min(scenario.fleet, int(max(24 + 4 * busiest, stock)))
    shape = (*function_shape(scenario), segment_of(reach, MAX_SLOPES) + 1)
    if math.prod(shape) > MAX_SLOPES:
        raise InputError(
            "value functions for {} periods, trips of up to {} periods and {} locations would not "
            "fit in memory; use longer periods or fewer markets".format(*shape)
        )
    return shape
