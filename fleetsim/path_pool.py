"""All cores for any policy: threads where it is compiled, and processes where it is Python."""

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from functools import lru_cache, partial
from typing import Any, Self, TypeVar

import cloudpickle
import numpy as np

from fleetsim.arrays import Floats
from fleetsim.errors import FleetsimError
from fleetsim.playing import Paths
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.processes import WORKER_LOST, Processes
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys
from fleetsim.tallies import PROFIT
from fleetsim.workers import slices, worker_count

Answer = TypeVar("Answer")
PathJob = Callable[[Scenario, Prices, Policy, np.uint64], Answer]

# A process takes about this long to load the library, so shorter work is not worth one.
PATIENCE_SECONDS = 3.0
_TASKS_PER_CORE = 2
_MOST_PATHS_A_TASK = 32


class _UnsendableError(Exception):
    """The policy could not be copied to a worker."""


class PathPool:
    """Plays paths on `workers` cores. Use it in a `with` block, whose end stops its processes.

    Processes start once the work has proved long. A policy that cannot be copied to them, such as
    one that holds a lock or a connection, is played here instead. The answers are the same.
    """

    def __init__(self, workers: int | None = None) -> None:
        self.workers = worker_count(workers)
        self._processes: Processes | None = None
        self._can_spread, self._seconds_here = self.workers > 1, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._processes is not None:
            self._processes.shutdown()
            self._processes = None

    def paths(self, scenario: Scenario, prices: Prices, policy: Policy) -> Paths:
        """The paths of these prices and this policy, to be played on the pool's cores."""
        return Paths(scenario, prices, policy, self.workers, play=self.play)

    def profits(
        self,
        scenario: Scenario,
        prices: Prices,
        policy: Policy,
        keys: Keys,
        warm_up: int | None = None,
    ) -> Floats:
        """The profit of each path, after the usual warm-up or this one."""
        return self.paths(scenario, prices, policy).tallies(keys, warm_up)[:, PROFIT]

    def play(
        self, job: PathJob[Answer], scenario: Scenario, prices: Prices, policy: Policy, keys: Keys
    ) -> Iterator[Answer]:
        """The job's answer for each key, in order."""
        done = 0
        while done < len(keys):
            if self._can_spread and self._seconds_here >= PATIENCE_SECONDS:
                try:
                    for answer in self._spread(job, scenario, prices, policy, keys[done:]):
                        done += 1
                        yield answer
                except _UnsendableError:
                    self._can_spread = False
            else:
                started = time.perf_counter()
                answer = job(scenario, prices, policy, keys[done])
                self._seconds_here += time.perf_counter() - started
                done += 1
                yield answer

    def _spread(
        self, job: PathJob[Answer], scenario: Scenario, prices: Prices, policy: Policy, keys: Keys
    ) -> Iterator[Answer]:
        try:
            # Unlike pickle, this also carries a lambda, or a function of a script or a notebook.
            packed = pickle.dumps(scenario), cloudpickle.dumps(policy)
        # An object's own way of being pickled can raise anything.
        except Exception as error:
            raise _UnsendableError from error
        self._processes = self._processes or Processes(self.workers)
        tasks = max(_TASKS_PER_CORE * self.workers, len(keys) // _MOST_PATHS_A_TASK)
        shares = [keys[share] for share in slices(len(keys), tasks)]
        try:
            for answers in self._processes.map(partial(_play_share, job, *packed, prices), shares):
                yield from answers
        except BrokenExecutor as error:
            raise FleetsimError(WORKER_LOST) from error


def _play_share(
    job: PathJob[Answer], scenario: bytes, policy: bytes, prices: Prices, keys: Keys
) -> list[Answer]:
    inputs = _unpacked(scenario), prices, _unpacked(policy)
    return [job(*inputs, key) for key in keys]


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Any:
    """Kept, so that a worker loads a user's file, and works out a scenario's tables, only once."""
    try:
        return pickle.loads(packed)
    except Exception as error:
        raise _UnsendableError from error
