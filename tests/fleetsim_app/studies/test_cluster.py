"""A real Dask scheduler and real workers, each a process that listens on loopback alone."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from fleetsim import FleetsimError
from fleetsim_app.studies import run_study

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# Even without a dashboard each node serves HTTP, by default on every interface.
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(start, wait_for, tmp_path_factory):
    """The scheduler's address and process, and its two workers."""
    elsewhere = tmp_path_factory.mktemp("cluster")
    file, options = elsewhere / "scheduler.json", {"cwd": elsewhere, "stderr": subprocess.DEVNULL}
    shared = (*LOOPBACK, "--scheduler-file", file)
    scheduler = start("distributed.cli.dask_scheduler", *shared, "--port", 0, **options)
    worker = ("distributed.cli.dask_worker", *shared, "--no-nanny", "--nthreads", 1)
    workers = [start(*worker, "--local-directory", elsewhere, **options) for _ in range(2)]
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    sockets = [each for node in (scheduler, *workers) for each in node.net_connections()]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    return address, scheduler, workers


def test_a_cluster_gives_the_local_results_through_its_losses(cluster, desk, finished, cli):
    """One story, since a cluster takes longer to start than all of this takes to run."""
    address, scheduler, (doomed, _) = cluster

    def compare(name, *flags):
        policies = ("--policy", "adp", "--policy", "mine.py:sometimes", "--policy", "rolling")
        ended = cli("evaluate", "town", *policies, "--replications", 6, "--out", name, *flags)
        assert ended.returncode == 0, ended.stderr
        return Path(name, "paths.csv").read_bytes()

    assert compare("there", "--scheduler", address) == compare("here", "--workers", 1)

    killed_at = []

    def sabotage(update):
        # Workers never see the user's files.
        for name in ("mine.py", "chance.py", "town/lanes.csv"):
            (desk.folder / name).unlink(missing_ok=True)
        if update.done >= 3 and not killed_at:
            doomed.kill()
            killed_at.append(update.done)

    result = run_study(desk.file, desk.out, scheduler=address, progress=sabotage)
    assert killed_at == [3]
    assert doomed.wait(timeout=10) == -9
    assert (result.computed, result.failed) == (16, 0)
    assert desk.tables() == finished.tables()

    with pytest.raises(FleetsimError, match="went away"):
        run_study(finished.file, "lost", scheduler=address, progress=lambda _: scheduler.kill())
    assert not Path("lost", "run.json").exists()
    assert not any("error" in path.read_text() for path in Path("lost", "cells").iterdir())


def test_an_address_with_no_scheduler_is_bad_input(desk, cli, monkeypatch):
    monkeypatch.setattr("fleetsim_app.executors.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        ended = cli("study", desk.file, "--out", desk.out, "--scheduler", address)
    assert ended.returncode == 2
    assert f"no Dask scheduler answers at '{address}'" in ended.stderr
    assert not desk.out.exists()


def test_without_dask_the_message_names_the_extra(desk, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "fleetsim[cluster]" in cli("evaluate", "town", "--scheduler", "unused").stderr


@pytest.mark.parametrize(
    ("theirs", "message"), [("0.0.1", "has fleetsim 0.0.1"), (ImportError(), "has no fleetsim")]
)
def test_a_worker_with_another_release_is_refused(desk, cli, monkeypatch, theirs, message):
    client = MagicMock()
    client.return_value.__enter__.return_value.run.return_value = {"worker-1": theirs}
    monkeypatch.setattr(distributed, "Client", client)
    ended = cli("study", desk.file, "--scheduler", "unused")
    assert ended.returncode == 2
    assert f"worker-1 {message}" in ended.stderr
