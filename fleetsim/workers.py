"""Threads for compiled loops, which run without the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from fleetsim.errors import InputError

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def worker_count(workers: int | None) -> int:
    """The number asked for, or by default every core that this process may use."""
    if workers is None:
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if workers < 1:
        raise InputError(f"workers is {workers}; give 1 or more")
    return workers


def in_parallel(
    job: Callable[[Item], Answer], items: Sequence[Item], workers: int | None
) -> list[Answer]:
    """`job` of each item, in the items' order. A job must not itself ask for several workers."""
    count = worker_count(workers)
    if count == 1 or len(items) < 2:
        return [job(item) for item in items]
    return list(_pool(count, os.getpid()).map(job, items))


def slices(size: int, parts: int) -> list[slice]:
    """`range(size)` cut into at most `parts` runs of about equal length."""
    parts = min(size, parts)
    return [slice(size * part // parts, size * (part + 1) // parts) for part in range(parts)]


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """Kept, since training hands out work every few milliseconds. A forked child needs its own."""
    return ThreadPoolExecutor(count, thread_name_prefix="fleetsim")
