"""Jobs that spare cores work through while the calling thread does something else."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

Answer = TypeVar("Answer")


@dataclass
class _Job(Generic[Answer]):
    work: Callable[[], Answer]
    future: Future[Answer]


class Backlog(Generic[Answer]):
    """Answers come in the order of their jobs, so the number of workers changes only the speed.

    The calling thread is one of the workers. A job must change nothing that another can see, and
    a long one should give up once the backlog is `closed`.
    """

    def __init__(self, workers: int) -> None:
        self.closed = False
        self._threads = ThreadPoolExecutor(workers - 1, "fleetsim-tolls") if workers > 1 else None
        self._jobs: deque[_Job[Answer]] = deque()

    def __len__(self) -> int:
        return len(self._jobs)

    def add(self, work: Callable[[], Answer], *, shared: bool = True) -> None:
        """Put a job at the end. One that is not `shared` is left for the calling thread."""
        future = self._threads.submit(work) if self._threads and shared else Future()
        self._jobs.append(_Job(work, future))

    def take(self) -> Answer:
        """The answer to the oldest job. Rather than wait for it, do those that nobody has begun."""
        for job in self._jobs:
            if self._jobs[0].future.done():
                break
            if job.future.cancel():
                job.future = Future()
                job.future.set_result(job.work())
        return self._jobs.popleft().future.result()

    def close(self) -> None:
        """Drop the jobs that were not begun, and wait for the others."""
        self.closed = True
        if self._threads:
            self._threads.shutdown(cancel_futures=True)
