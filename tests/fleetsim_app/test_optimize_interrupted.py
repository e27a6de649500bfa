"""`optimize` through kills, Ctrl-C, a time limit and a full disk."""

import errno
import json
import os
import random
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from fleetsim import InputError, deadline
from fleetsim_app.runs import load_run
from pricing import SearchSettings, optimize
from pricing.running.checkpoint import Checkpoint
from pricing.stochastic.default_search.search import DefaultSearch
from scenarios import generate, save

PATHS = 64
OPTIMIZE = (
    f"optimize town --out run --set min_paths={PATHS} --set max_paths={PATHS} "
    "--replications 20 --workers 1 --json"
).split()
# Saves at every step, and dies just before a file of the given name is put in place.
KILLED_AT = """
import itertools, os, signal, sys
from fleetsim_app.cli import main
from pricing.running import checkpoint

name, last, times = sys.argv.pop(1), int(sys.argv.pop(1)), itertools.count(1)

def watch(event, arguments):
    if event == "os.rename" and arguments[1] == f"run/{name}" and next(times) == last:
        os.kill(os.getpid(), signal.SIGKILL)

checkpoint.Checkpoint.is_due = True
sys.addaudithook(watch)
main()
"""


def search(scenario, **options):
    settings = SearchSettings(min_paths=PATHS, max_paths=PATHS)
    return optimize(scenario, settings=settings, replications=20, **{"workers": 1} | options)


@pytest.fixture(scope="module")
def scenario():
    return generate(locations=3, periods=3, vehicles=8, loads=8, seed=1)


@pytest.fixture(scope="module")
def unbroken(scenario):
    return search(scenario)


@pytest.fixture(autouse=True)
def town(scenario, tmp_path):
    save(scenario, tmp_path / "town")


@pytest.fixture
def steps(monkeypatch):
    """The paths learnt from after each step of the search. `steps.then` is run after each."""

    class Steps(list):
        def then(self):
            pass

    taken, step = Steps(), DefaultSearch.step

    def counted(search):
        outcome = step(search)
        taken.append(search.paths)
        taken.then()
        return outcome

    monkeypatch.setattr(DefaultSearch, "step", counted)
    return taken


@pytest.fixture
def resume(cli, unbroken):
    """Finishes the run, which must end as if nothing had happened."""

    def finish():
        ended = cli(*OPTIMIZE, "--resume")
        assert ended.returncode == 0, ended.stderr
        run = load_run("run")
        assert np.array_equal(run.prices.rates, unbroken.prices.rates)
        assert np.array_equal(run.policy.slopes, unbroken.policy.slopes)
        assert json.loads(ended.stdout)["profit"]["mean"] == unbroken.profit.mean
        assert not [*Path("run").glob("*checkpoint*"), *Path("run").glob(".unfinished*")]

    return finish


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_run_killed_at_several_points_resumes_to_the_same_answer(resume, steps):
    for name, times in [("checkpoint.npz", 1), ("checkpoint.npz", 4), ("run.json", 1)]:
        command = [sys.executable, "-c", KILLED_AT, name, str(times), *OPTIMIZE, "--resume"]
        killed = subprocess.run(command, capture_output=True, text=True)
        assert killed.returncode == -signal.SIGKILL, killed.stderr
        with pytest.raises(InputError, match="not a finished run"):
            load_run("run")
    resume()
    assert steps == [PATHS]


def test_a_run_killed_while_writing_resumes_without_a_checkpoint(cli, resume):
    cli(*OPTIMIZE)
    Path("run", "run.json").unlink()
    resume()


def test_ctrl_c_leaves_the_best_prices_so_far(cli, scenario, resume, steps):
    steps.then = lambda: len(steps) == 3 and signal.raise_signal(signal.SIGINT)
    ended = cli(*OPTIMIZE)
    assert (ended.returncode, len(steps)) == (130, 3)
    assert "--resume --out run" in ended.stderr
    run = load_run("run")
    assert run.summary["status"] == json.loads(ended.stdout)["status"] == "interrupted"
    assert run.summary["gain"]["mean"] > 0
    assert not np.allclose(run.prices.rates, scenario.lanes.rate)
    resume()
    assert steps == sorted(set(steps))


def test_a_second_ctrl_c_stops_at_once(cli, steps):
    steps.then = lambda: [signal.raise_signal(signal.SIGINT) for _ in range(2)]
    ended = cli(*OPTIMIZE)
    assert (ended.returncode, ended.stdout) == (130, "")
    assert not Path("run").exists()


def test_a_time_limit_stops_at_the_first_step_beyond_it(cli, resume, steps, monkeypatch):
    # On this clock each step takes ten seconds, and nothing else takes any.
    monkeypatch.setattr(
        deadline, "time", type("Steps", (), {"perf_counter": lambda: 10 * len(steps)})
    )
    # A quarter of the limit is kept for the explanation and the report, which leaves 35 seconds.
    ended = cli(*OPTIMIZE, "--time-limit", 47)
    assert (ended.returncode, len(steps)) == (0, 4)
    assert load_run("run").summary["status"] == "time limit"
    assert "add --resume or --overwrite" in cli(*OPTIMIZE).stderr
    assert "another scenario, method" in cli(*OPTIMIZE, "--resume", "--seed", 1).stderr
    resume()
    assert steps == sorted(set(steps))


@pytest.mark.parametrize("repeats", [False, True])
def test_a_search_cut_at_every_step_ends_the_same_on_any_workers(shuttle, tmp_path, repeats):
    scenario = shuttle((5, 5), periods=2, loads=(4, 1), repeats=repeats)
    options = {"settings": SearchSettings(min_paths=80, max_paths=80), "replications": 2}
    whole = optimize(scenario, workers=1, **options)
    for cuts in count():
        file = tmp_path / "checkpoint.npz"
        cut = optimize(scenario, time_limit=0, checkpoint=file, workers=1 + cuts % 2, **options)
        if cut.status != "time limit":
            break
    assert cuts > 1
    assert np.array_equal(cut.prices.rates, whole.prices.rates)
    assert cut.trace["profit"].tolist() == whole.trace["profit"].tolist()


@pytest.mark.parametrize("room", [2, 4])
def test_a_full_disk_spares_the_last_checkpoint(cli, resume, steps, monkeypatch, room):
    """The disk fills while saving the third step, or while writing what the fourth found."""
    writes, flush = count(), os.fsync

    def filling(descriptor):
        if next(writes) >= room:
            os.ftruncate(descriptor, 5)
            raise OSError(errno.ENOSPC, "No space left on device")
        flush(descriptor)

    steps.then = lambda: len(steps) == 4 == room and signal.raise_signal(signal.SIGINT)
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "is_due", True)
        patch.setattr(os, "fsync", filling)
        ended = cli(*OPTIMIZE)
    assert (ended.returncode, "No space left" in ended.stderr) == (1, True)
    assert [path.name for path in Path("run").iterdir()] == ["checkpoint.npz"]
    resume()


def test_a_damaged_checkpoint_is_read_unchanged_or_refused(tmp_path):
    path, rng = tmp_path / "checkpoint.npz", random.Random(0)
    Checkpoint(path, "inputs").save({"price": [1.5, 2.5], "n": 7})
    whole = path.read_bytes()
    for at in [*range(len(whole))] * 2:
        path.write_bytes(whole[:at] + rng.randbytes(1) + whole[at + 1 :])
        try:
            state = Checkpoint(path, "inputs").load()
        except InputError as error:
            assert "remove it" in str(error)  # noqa: PT017 (either outcome is right)
        else:
            assert (state["price"].tolist(), state["n"]) == ([1.5, 2.5], 7)


def test_the_checkpoint_of_another_search_is_refused_and_kept(scenario, tmp_path):
    path = tmp_path / "checkpoint.npz"
    search(scenario, time_limit=0, checkpoint=path)
    saved = path.read_bytes()
    with pytest.raises(InputError, match="another scenario, seed"):
        search(scenario, seed=1, checkpoint=path)
    assert path.read_bytes() == saved
