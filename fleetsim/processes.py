"""Spawned worker processes that fail one at a time, and that never outlive their parent."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from concurrent.futures import ThreadPoolExecutor as Threads
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any, TypeVar

Answer = TypeVar("Answer")

WORKER_LOST = (
    "every worker process that took this on died; "
    "look for a lack of memory, or for a crash in your policy"
)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_SPAWN = multiprocessing.get_context("spawn")
_spawning = threading.Lock()


class Processes(Executor):
    """Up to `count` processes, started as they are needed. Shutting down stops them at once.

    One dead process breaks a whole `ProcessPoolExecutor`, so each has a pool of its own, which a
    thread feeds. A task whose process dies is tried once more, and then raises `BrokenProcessPool`.
    """

    def __init__(self, count: int) -> None:
        self._feeders = Threads(count, thread_name_prefix="fleetsim-feeder")
        self._own = threading.local()
        self._pools: list[ProcessPoolExecutor] = []
        self._lifeline, self._our_end = _SPAWN.Pipe(duplex=False)

    def submit(self, task: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> Future[Answer]:
        def run() -> Answer:
            with suppress(BrokenProcessPool):
                return self._attempt(task, args, kwargs)
            return self._attempt(task, args, kwargs)

        return self._feeders.submit(run)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._our_end.close()
        self._feeders.shutdown(cancel_futures=True)
        for pool in self._pools:
            pool.shutdown()
        self._lifeline.close()

    def _attempt(self, task: Callable[..., Answer], args: Any, kwargs: Any) -> Answer:
        if self._our_end.closed:
            raise CancelledError
        try:
            if getattr(self._own, "pool", None) is None:
                self._own.pool = self._start()
            answer: Answer = self._own.pool.submit(task, *args, **kwargs).result()
        except BrokenProcessPool:
            self._own.pool = None
            raise
        return answer

    def _start(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(1, _SPAWN, _become_worker, (self._lifeline,))
        self._pools.append(pool)
        with _spawning, _main_script_hidden(), _one_thread():
            # A pool spawns its process with its first task.
            pool.submit(int)
        return pool


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """A spawned process runs the caller's script again, unless it sees none. Ours need none."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _one_thread() -> Iterator[None]:
    """A worker loads NumPy before any code of ours runs, so it must inherit these limits."""
    before = {name: os.environ[name] for name in _THREAD_LIMITS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    try:
        yield
    finally:
        for name in _THREAD_LIMITS:
            del os.environ[name]
        os.environ.update(before)


def _become_worker(lifeline: Connection) -> None:
    # Ctrl-C reaches every process of the terminal, and is the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a user's policy prints must not land in the output of --json.
    sys.stdout = sys.stderr
    threading.Thread(target=_exit_when_closed, args=(lifeline,), daemon=True).start()


def _exit_when_closed(lifeline: Connection) -> None:
    """The pipe closes when the parent shuts down, and also when it is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)
