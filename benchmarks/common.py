"""What the benchmarks share: their inputs, their clock and their tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

# Real data are other people's files, and two cases are large, so they are not in the repository.
SHARED = Path(os.environ.get("FLEETSIM_SHARED", Path(__file__).parents[2] / "shared"))
# A child's peak memory starts from its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def case_folder(name: str) -> Path:
    own = Path(__file__).parents[1] / "cases" / name
    return own if own.is_dir() else SHARED / "cases" / name


def show(title: str, rows: pd.DataFrame | list[dict[str, object]]) -> None:
    """Print a Markdown table. A data frame's index is its first column."""
    table = rows.round(3).reset_index() if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows)
    lines = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n")
    sys.stdout.flush()


def fastest(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each job's least seconds. They take turns, so that a slow spell of the machine hits all."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            started = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - started)
    return best


def command(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a `fleetsim` command, in a process of its own."""
    words = [sys.executable, "-m", "fleetsim_app", *map(str, arguments)]
    done = subprocess.run([sys.executable, "-c", _METER, *words], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    seconds, kilobytes = map(float, done.stdout.split())
    return seconds, kilobytes / 1024


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts named on the command line, or else all."""
    by_name = {part.__name__: part for part in parts}
    if not set(sys.argv[1:]) <= set(by_name):
        raise SystemExit(f"choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
