"""Which executor a comparison of prices and policies is worth."""

import copy
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext

from fleetsim import FleetsimError, Policy, Prices, Scenario, simulate
from fleetsim.policy import CompiledPolicy
from fleetsim.workers import worker_count
from fleetsim_app.executors.processes import Processes

# A process takes a few seconds to load the library, so less work than this is not worth one.
WORTH_PROCESSES_SECONDS = 8.0
WORKER_LOST = (
    "the worker process died, and so did the next to try; "
    "look for a lack of memory, or for a crash in your policy"
)


def is_worker_lost(error: BaseException) -> bool:
    """Whether a task failed by killing the processes that ran it. Dask may not be installed."""
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


@contextmanager
def lost_workers_explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if is_worker_lost(error):
            raise FleetsimError(WORKER_LOST) from error
        raise


def processes_if_worthwhile(
    scenario: Scenario,
    candidates: Iterable[tuple[Prices, Policy]],
    replications: int,
    workers: int | None,
) -> AbstractContextManager[Executor | None]:
    """Processes for long work in the event engine, which threads cannot share; else nothing."""
    count, seconds = worker_count(workers), 0.0
    for prices, policy in candidates if count > 1 else ():
        if not isinstance(policy, CompiledPolicy) or policy.compile(scenario, prices) is None:
            seconds += replications * _seconds_a_path(scenario, prices, policy)
        if seconds >= WORTH_PROCESSES_SECONDS:
            return Processes(count)
    return nullcontext()


def _seconds_a_path(scenario: Scenario, prices: Prices, policy: Policy) -> float:
    trial = copy.copy(policy)

    def timed() -> float:
        started = time.perf_counter()
        simulate(scenario, prices, trial)
        return time.perf_counter() - started

    # A first path also loads code, which matters unless it is long.
    first = timed()
    return first if first > WORTH_PROCESSES_SECONDS / 2 else timed()
