"""Many paths at once: in a compiled loop on threads, in the engine, or on an executor."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fleetsim.arrays import Floats
from fleetsim.engine import Stepper
from fleetsim.horizon import Horizon
from fleetsim.policy import PathProfits, Policy, compiled_loop
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys
from fleetsim.tallies import FIRST_LANE, TallyingLoop
from fleetsim.workers import in_parallel, slices, worker_count

# Paths are handed out in rounds, so that progress shows, and Ctrl-C and a time limit are heard
# between them. Cores idle at the end of each, so rounds grow until they take this long.
_ROUND_SECONDS = 0.3
_GROWTH, _TASKS_PER_CORE = 4, 16
# An executor does not tell its size. This many tasks fill a fair cluster, and each carries the
# scenario and the policy, so more would mostly add traffic.
_EXECUTOR_TASKS = 128


@dataclass(frozen=True, eq=False)
class Paths:
    """The paths of one price set and policy. Those that no loop can tally go to the engine."""

    scenario: Scenario
    prices: Prices
    policy: Policy
    workers: int | None = None
    executor: Executor | None = None
    by_lane: bool = False
    play: Callable[..., Iterable[Floats]] | None = None
    """What runs a job of the engine for each key, if not this process."""

    def __post_init__(self) -> None:
        self.prices.check(self.scenario)

    @cached_property
    def loop(self) -> PathProfits | None:
        return compiled_loop(self.policy, self.scenario, self.prices)

    @property
    def gives_only_profits(self) -> bool:
        """Whether the policy's own loop plays them, though it keeps no tallies."""
        needs_more = self.by_lane or self.scenario.refusal_costs.any()
        return not (self.loop is None or isinstance(self.loop, TallyingLoop) or needs_more)

    def tallies(self, keys: Keys, warm_up: int | None = None) -> Floats:
        """A row for each key."""
        return np.concatenate(list(self.rounds(keys, warm_up)))

    def rounds(self, keys: Keys, warm_up: int | None = None) -> Iterator[Floats]:
        """The same rows, a few at a time."""
        horizon, loop = Horizon.of(self.scenario, warm_up), self.loop
        if self.executor is not None:
            inputs = self.scenario, self.prices, self.policy, self.by_lane, warm_up
            shares = [keys[share] for share in slices(len(keys), _EXECUTOR_TASKS)]
            yield from self.executor.map(partial(_play_share, *inputs), shares)
        elif isinstance(loop, TallyingLoop):
            yield from self._on_threads(
                lambda part: loop.tallies(part, horizon, self.by_lane), keys
            )
        elif loop and self.gives_only_profits and horizon.warm_up == horizon.usual_warm_up:
            yield from self._on_threads(lambda part: np.reshape(loop(part), (-1, 1)), keys)
        else:
            job = partial(engine_tally, warm_up=warm_up, by_lane=self.by_lane)
            yield from (tally[None] for tally in self.in_engine(job, keys))

    def in_engine(self, job: Callable[..., Floats], keys: Keys) -> Iterable[Floats]:
        """The job's answer for each key."""
        inputs = self.scenario, self.prices, self.policy
        return self.play(job, *inputs, keys) if self.play else (job(*inputs, key) for key in keys)

    def _on_threads(self, loop: PathProfits, keys: Keys) -> Iterator[Floats]:
        cores = worker_count(self.workers)
        done, size = 0, cores
        while done < len(keys):
            started, part = time.perf_counter(), keys[done : done + size]
            tasks = min(_TASKS_PER_CORE * cores, max(cores, len(part) // 8))
            shares = [part[share] for share in slices(len(part), tasks)]
            tallies = np.concatenate(in_parallel(loop, shares, cores))
            done += size
            if time.perf_counter() - started < _ROUND_SECONDS:
                size *= _GROWTH
            yield tallies


def engine_tally(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    key: np.uint64,
    warm_up: int | None = None,
    by_lane: bool = False,
) -> Floats:
    """One path's tally, from the event engine."""
    tally = Stepper(scenario, prices, key, warm_up=warm_up).run(policy).tally
    return tally if by_lane else tally[:FIRST_LANE].copy()


def _play_share(
    scenario: Scenario,
    prices: Prices,
    policy: Policy,
    by_lane: bool,
    warm_up: int | None,
    keys: Keys,
) -> Floats:
    return Paths(scenario, prices, policy, workers=1, by_lane=by_lane).tallies(keys, warm_up)
