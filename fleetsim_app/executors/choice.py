"""Which executor a comparison of prices and policies is worth."""

import copy
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from itertools import accumulate

from fleetsim import FleetsimError, Policy, Prices, Scenario, simulate
from fleetsim.policy import compiled_loop
from fleetsim.processes import WORKER_LOST, Processes
from fleetsim.workers import worker_count

Candidates = Mapping[str, tuple[Prices, Policy]]

# A process takes a few seconds to load the library, so less work than this is not worth one.
WORTH_PROCESSES_SECONDS = 8.0


def is_worker_lost(error: BaseException) -> bool:
    """Whether a task failed by killing the processes that ran it. Dask may not be installed."""
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


@contextmanager
def comparison_executor(
    scenario: Scenario,
    candidates: Candidates,
    replications: int,
    workers: int | None,
    cluster: Executor | None,
) -> Iterator[Executor | None]:
    """The cluster if there is one; else processes for long work that threads cannot share."""
    count = worker_count(workers)
    try:
        if cluster is None and count > 1 and _is_long(scenario, candidates, replications):
            with Processes(count) as processes:
                yield processes
        else:
            yield cluster
    except Exception as error:
        if is_worker_lost(error):
            raise FleetsimError(WORKER_LOST) from error
        raise


def _is_long(scenario: Scenario, candidates: Candidates, replications: int) -> bool:
    seconds = (
        replications * _seconds_a_path(scenario, prices, policy)
        for prices, policy in candidates.values()
        if compiled_loop(policy, scenario, prices) is None
    )
    return any(total >= WORTH_PROCESSES_SECONDS for total in accumulate(seconds))


def _seconds_a_path(scenario: Scenario, prices: Prices, policy: Policy) -> float:
    trial = copy.copy(prices), copy.copy(policy)

    def timed() -> float:
        started = time.perf_counter()
        simulate(scenario, *trial)
        return time.perf_counter() - started

    # A first path also loads code, which matters unless it is long.
    first = timed()
    return first if first > WORTH_PROCESSES_SECONDS / 2 else timed()
