import json
import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from fleetsim import InputError
from fleetsim.processes import Processes
from fleetsim_app.studies import load_study

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_study_stopped_at_several_points_ends_with_the_same_tables(
    desk, finished, start, wait_for
):
    stops = [
        (signal.SIGKILL, 1, lambda: (desk.out / "study.json").exists()),
        (signal.SIGKILL, 2, lambda: len(desk.saved()) >= 2),
        (signal.SIGINT, 1, lambda: len(desk.saved()) >= 10),
    ]
    for number, workers, is_time in stops:
        study = start("fleetsim_app", "study", desk.file, "--out", desk.out, "--workers", workers)
        wait_for(is_time)
        study.suspend()
        children = study.children()
        # A kill reaches the parent alone, and Ctrl-C its whole group.
        (os.kill if number == signal.SIGKILL else os.killpg)(study.pid, number)
        if number == signal.SIGINT:
            study.resume()
        said = study.communicate(timeout=60)[1]
        wait_for(lambda children=children: all(map(is_gone, children)))
        with pytest.raises(InputError, match="not finished"):
            load_study(desk.out)
        assert not (desk.out / "results.csv").exists()
    assert study.returncode == 130
    assert "Finished cells are saved" in said
    assert "Traceback" not in said
    kept = len(desk.saved())
    assert desk.run().computed == 16 - kept
    assert desk.tables() == finished.tables()


def test_a_cell_that_kills_its_process_fails_alone(desk, cli):
    desk.write('policies = ["mine.py:crashing", "mine.py:idle"]')
    ended = cli("study", desk.file, "--workers", 2, "--json")
    assert ended.returncode == 1
    crashed, idle = json.loads(ended.stdout)["results"]
    assert "died" in crashed["error"]
    assert idle["profit"] == {"mean": 0, "low": 0, "high": 0}
    assert "1 of 2 cells failed" in ended.stderr
    assert load_study("runs/grid").failed == 1


def test_the_terminal_shows_each_combination(finished, cli, tmp_path):
    shutil.copytree(finished.out, tmp_path / "copy")
    ended = cli("study", finished.file, "--out", "copy")
    assert ended.returncode == 0
    assert "0 of 16 cells computed" in ended.stdout
    assert ended.stdout.count("±") == 8


def test_workers_are_fresh_processes_of_one_thread(spawned_workers, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with Processes(1) as processes:
        at_start = psutil.Process(processes.submit(os.getpid).result()).environ()
        assert (at_start["OPENBLAS_NUM_THREADS"], os.environ["OPENBLAS_NUM_THREADS"]) == ("1", "8")
        # A forked child would have this process's modules.
        assert not processes.submit(eval, "'pytest' in __import__('sys').modules").result()


def test_a_script_needs_no_guard_and_its_output_stays_its_own(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from fleetsim.processes import Processes\n"
        "with Processes(1) as processes:\n"
        "    processes.submit(print, 'noise').result()\n"
        "    print(processes.submit(abs, -3).result())\n"
    )
    ended = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)
    assert ended.stdout == "3\n"
