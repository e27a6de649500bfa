import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from fleetsim_app.studies import run_study
from scenarios import generate, save

POLICIES = """
import os
import signal
from pathlib import Path

from chance import thinned
from fleetsim import Decision


def sometimes(state):
    return Decision(thinned(state))


def idle(state):
    print("standing still")
    return Decision(0 * state.loads)


def broken(state):
    return 1 / 0


def crashing(state):
    os.kill(os.getpid(), signal.SIGKILL)
"""
NEIGHBOUR = """
def thinned(state):
    free, taken = state.vehicles.copy(), 0 * state.loads
    for lane, origin in enumerate(state.scenario.lanes.origin):
        taken[lane] = min(free[origin], state.rng.binomial(state.loads[lane], 0.8))
        free[origin] -= taken[lane]
    return taken
"""
GRID = """
scenarios = ["town"]
vehicles = [6, 12]
prices = ["today"]
methods = [{ method = "auto", name = "quick", settings = { min_paths = 32, max_paths = 32 } }]
policies = ["adp", "mine.py:sometimes"]
seeds = [0, 1]
replications = 10
"""
TABLES = ("results.csv", "means.csv", "comparisons.csv")


class Desk:
    """A user's folder: a small scenario, a file of policies, and a study of 16 cells."""

    def __init__(self, folder):
        self.folder, self.file, self.out = folder, folder / "grid.toml", folder / "out"
        save(generate(locations=3, periods=3, vehicles=8, loads=8, seed=1), folder / "town")
        (folder / "mine.py").write_text(POLICIES)
        (folder / "chance.py").write_text(NEIGHBOUR)
        self.file.write_text(GRID)

    def write(self, *lines):
        self.file.write_text("\n".join(['scenarios = "town"', "replications = 10", *lines]))

    def edit(self, name, old, new):
        path = self.folder / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self, **options):
        """In one thread of this process, which saves starting another."""
        with ThreadPoolExecutor(1) as executor:
            return run_study(self.file, self.out, executor=executor, **options)

    def tables(self):
        return {name: (self.out / name).read_bytes() for name in TABLES}

    def saved(self):
        return sorted((self.out / "cells").glob("*.json"))


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The study of 16 cells, run without a break. Tests must not change it."""
    desk = Desk(tmp_path_factory.mktemp("finished"))
    desk.result = desk.run()
    return desk


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 180
        while not (answer := condition()):
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.005)
        return answer

    return wait


@pytest.fixture
def start(tmp_path):
    """Starts `python -m ...` in a process group of its own, and ends whatever is left of it."""
    started = []

    def launch(*arguments, **options):
        command = [sys.executable, "-m", *map(str, arguments)]
        options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True} | options
        started.append(psutil.Popen(command, start_new_session=True, **options))
        return started[-1]

    yield launch
    for process in started:
        if process.is_running():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, 9)
        process.communicate()
