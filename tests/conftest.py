import json
import multiprocessing
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from fleetsim import ByPeriod, Lanes, Locations, Scenario, processes
from fleetsim_app.__main__ import sweep_memory_seldom
from fleetsim_app.cli import main

sweep_memory_seldom()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, which the tests that press it would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

SHARED = Path(os.environ.get("FLEETSIM_SHARED", Path(__file__).parents[2] / "shared"))
SPAWN = processes._SPAWN
LONGEST = ("test_the_readme_and_the_tutorial", "test_the_whole_path")
WITHOUT_A_FLEET = ("tests/pricing/robust/", "tests/pricing/routing/", "tests/pricing/tolls/")


def pytest_collection_modifyitems(config, items):
    """Order the tests for two processes, each of which starts on its own half of the list.

    The longest come first, so that neither process is left to finish alone. The second half opens
    with tests that simulate no fleet, so that only the first process compiles the simulator.
    """
    if hasattr(config, "workerinput"):
        half = len(items) // 2
        apart = [item for item in items if item.nodeid.startswith(WITHOUT_A_FLEET)]
        rest = [item for item in items if not item.nodeid.startswith(WITHOUT_A_FLEET)]
        rest.sort(key=lambda item: not item.name.startswith(LONGEST))
        items[:] = rest[:half] + apart + rest[half:]


@pytest.fixture(scope="session", autouse=True)
def preloaded_workers():
    """A worker process is a copy of one that has loaded the libraries, which saves it seconds.

    It still has nothing of the test's, and gets its task by pickle. `spawned_workers` undoes this.
    """
    with pytest.MonkeyPatch.context() as patch:
        if sys.platform == "linux":
            context = multiprocessing.get_context("forkserver")
            context.set_forkserver_preload(["fleetsim_app.studies.tasks"])
            patch.setattr(processes, "_SPAWN", context)
        yield


@pytest.fixture
def spawned_workers(monkeypatch):
    """Worker processes start from nothing, as a user's do."""
    monkeypatch.setattr(processes, "_SPAWN", SPAWN)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and the largest cases, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the real data and the largest cases in ../shared are absent")
    return SHARED


@pytest.fixture
def case_folder(request):
    """Finds a reference case by name."""

    def find(name):
        own = Path(__file__).parents[1] / "cases" / name
        return own if own.is_dir() else request.getfixturevalue("shared") / "cases" / name

    return find


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `fleetsim` in this process, in an empty folder, and gives its exit code and output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["fleetsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(arguments, ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def answer(cli):
    """Runs a command that must succeed, and gives its JSON."""

    def run(*arguments):
        done = cli(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture(scope="session")
def shuttle():
    """Builds a port and an inland market 500 miles apart, with more loads out than back."""

    def build(vehicles=(50, 50), periods=7, loads=(10, 2), lanes=None, **changes):
        fields = {"miles": 500, "rate": 2.0, "elasticity": 2} | (lanes or {})
        scenario = Scenario(
            Locations(("Port", "Inland"), vehicles),
            Lanes([0, 1], [1, 0], **fields),
            loads=np.tile(loads, (periods, 1)),
            empty_miles=[[0, 500], [500, 0]],
            cost_per_mile=1.0,
        )
        return replace(scenario, **changes)

    return build


@pytest.fixture(scope="session")
def random_scenario():
    """Builds a small scenario with parallel lanes, loops, missing moves and every demand curve."""

    def build(seed, **changes):
        rng = np.random.default_rng(seed)
        size, count, periods = rng.integers(1, 6), rng.integers(1, 10), rng.integers(1, 6)
        rate = rng.uniform(1, 3, count)
        limited = np.where(rng.random(count) < 0.4, rate, np.nan)
        empty_miles = rng.uniform(50, 900, (size, size))
        empty_miles[rng.random((size, size)) < 0.2] = np.inf
        scale = rng.choice([1, 1, 40])
        scenario = Scenario(
            Locations(tuple("ABCDE"[:size]), rng.integers(0, 6 * scale, size)),
            Lanes(
                *rng.integers(0, size, (2, count)),
                miles=rng.uniform(50, 900, count),
                rate=rate,
                elasticity=rng.uniform(1.5, 4, count),
                curve=rng.integers(0, 4, count),
                min_rate=0.85 * limited,
                max_rate=1.15 * limited,
            ),
            loads=rng.uniform(0, 3 * scale, (periods, count)) * (rng.random(count) < 0.9),
            empty_miles=empty_miles,
            cost_per_mile=rng.uniform(0.2, 1.2),
            miles_per_period=[None, 350][rng.integers(2)],
        )
        return replace(scenario, **changes)

    return build


@pytest.fixture(scope="session")
def with_terms():
    """Gives a scenario random deadhead and refusal costs, some of them a lane's own."""

    def build(scenario, seed):
        rng, count = np.random.default_rng([seed, 1]), len(scenario.lanes)
        own = np.where(rng.random(count) < 0.3, rng.uniform(0, 2000, count), np.nan)
        deadhead = rng.uniform(0, 80, len(scenario.locations))
        return replace(
            scenario,
            locations=replace(scenario.locations, deadhead=deadhead),
            lanes=replace(scenario.lanes, refusal_cost=own),
            refusal_cost=rng.uniform(0, 800),
        )

    return build


@pytest.fixture(scope="session")
def varying():
    """Gives a scenario random costs, demand curves and limits in some of its periods."""

    def build(scenario, seed, limits=True):
        rng, shape = np.random.default_rng([seed, 2]), scenario.loads.shape

        def some(values):
            return np.where(rng.random(np.shape(values)) < 0.5, values, np.nan)

        rate = scenario.lanes.rate * rng.uniform(0.88, 1.12, shape)
        by_period = ByPeriod(
            rate=some(rate),
            elasticity=some(rng.uniform(1.5, 4, shape)),
            curve=some(rng.integers(0, 4, shape)),
            min_rate=some(0.8 * rate) if limits else np.nan,
            max_rate=some(1.2 * rate) if limits else np.nan,
            trip_cost=some(scenario.lanes.miles * rng.uniform(0, 1.5, shape)),
        )
        moves = (scenario.periods, *scenario.empty_miles.shape)
        return replace(
            scenario,
            by_period=by_period,
            cost_per_mile=scenario.cost_per_mile * rng.uniform(0.3, 1.7, scenario.periods),
            empty_trip_costs=some(rng.uniform(0, 600, moves)),
        )

    return build
