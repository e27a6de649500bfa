import pickle
from pathlib import Path

import numpy as np
import pytest

from fleetsim import InputError, Prices, evaluate
from fleetsim.processes import Processes
from fleetsim_app.executors import choice
from fleetsim_app.user_policy import UserPolicy
from policies import MyopicPolicy, train
from scenarios import load


def test_a_long_evaluate_takes_processes_and_gives_the_same_paths(desk, cli, monkeypatch):
    pools = []
    monkeypatch.setattr(choice, "Processes", lambda count: pools.append(count) or Processes(count))

    def paths(name, workers, *policies):
        flags = [word for policy in policies for word in ("--policy", policy)]
        cli("evaluate", "town", *flags, "--replications", 9, "--workers", workers, "--out", name)
        return Path(name, "paths.csv").read_bytes()

    mixed = ("mine.py:sometimes", "rolling", "adp")
    monkeypatch.setattr(choice, "WORTH_PROCESSES_SECONDS", 1e9)
    short = paths("short", 2, *mixed)
    monkeypatch.setattr(choice, "WORTH_PROCESSES_SECONDS", 0.0)
    paths("compiled", 2, "myopic")
    assert paths("alone", 1, *mixed) == short
    assert pools == []
    assert paths("long", 2, *mixed) == short
    assert pools == [2]


def test_inputs_are_still_read_only_after_pickling(desk):
    scenario = load(desk.folder / "town")
    prices = Prices.today(scenario)
    sent = (scenario, prices, train(scenario, prices, paths=8))
    scenario, prices, policy = pickle.loads(pickle.dumps(sent, protocol=4))
    lanes, vehicles = scenario.lanes, scenario.locations.vehicles
    arrays = (scenario.loads, scenario.empty_cost, lanes.miles, vehicles, prices.rates)
    assert not any(array.flags.writeable for array in (*arrays, policy.slopes))


def test_a_sent_policy_brings_the_neighbour_that_it_was_read_with(desk):
    scenario = load(desk.folder / "town")

    def profits(policy):
        return evaluate(scenario, Prices.today(scenario), policy, 4).profits

    original = UserPolicy.read(desk.folder / "mine.py", "sometimes")
    desk.edit("chance.py", "0.8", "0.0")
    sent = pickle.dumps(UserPolicy.read(desk.folder / "mine.py", "sometimes"))
    (desk.folder / "chance.py").unlink()
    assert not profits(pickle.loads(sent)).any()
    assert profits(original).all()


def test_a_file_may_have_the_name_of_a_package_that_it_imports(desk):
    path = desk.folder / "policies.py"
    path.write_text(
        "from __future__ import annotations\n"
        "from dataclasses import dataclass\n"
        "from policies import MyopicPolicy\n"
        "@dataclass\n"
        "class Mine:\n"
        "    solver: str = 'compiled'\n"
        "    def __call__(self, state):\n"
        "        return MyopicPolicy(self.solver)(state)\n"
    )
    scenario = load(desk.folder / "town")
    mine, myopic = (
        evaluate(scenario, Prices.today(scenario), policy, 3).profits
        for policy in (UserPolicy.read(path, "Mine"), MyopicPolicy())
    )
    np.testing.assert_allclose(mine, myopic)


def test_a_policy_that_exits_is_an_error_and_not_the_end_of_the_command(desk):
    (desk.folder / "quits.py").write_text("import sys\nsys.exit(0)\n")
    with pytest.raises(InputError, match=r"line 2.*SystemExit"):
        UserPolicy.read(desk.folder / "quits.py", "policy")
