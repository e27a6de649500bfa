from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetsim import Decision, InputError, simulate
from fleetsim_app import load_run, run_study
from policies import MyopicPolicy, RollingPolicy
from pricing import SearchSettings, optimize
from scenarios import load, save

POLICY = """
import numpy as np
from fleetsim import Decision

print("loaded")

def few(state):
    return Decision(np.minimum(state.loads, 3))
"""
BRIEF = ("--set", "max_paths=64", "--set", "test_paths=4", "--replications", 10, "--workers", 1)


@pytest.fixture
def scenario(cli, shuttle):
    save(shuttle(periods=1), "shuttle")
    Path("mine.py").write_text(POLICY)
    return load("shuttle")


def test_a_run_for_a_users_policy_is_quoted_but_not_played_without_its_code(cli, answer, scenario):
    summary = answer("optimize", "shuttle", "--policy", "mine.py:few", *BRIEF, "--out", "run")
    assert summary["policy"] == "mine.py:few"
    assert "dispatch policy mine.py:few" in Path("run/report.html").read_text(encoding="utf-8")
    again = ("evaluate", "shuttle", "--prices", "run", "--replications", 10, "--policy")
    assert answer(*again, "mine.py:few")["results"][0]["profit"] == pytest.approx(summary["profit"])
    assert "--policy mine.py:few" in " ".join(cli(*again, "run").stderr.split())

    resumed = ("optimize", "shuttle", "--policy", "mine.py:few", *BRIEF, "--out", "run", "--resume")
    Path("mine.py").write_text(POLICY.replace("3", "4"))
    assert "another scenario" in cli(*resumed).stderr
    Path("mine.py").unlink()

    Path("bid.csv").write_text("origin,destination\nPort,Inland\n")
    quoted = pd.read_csv(answer("quote", "run", "bid.csv")["file"])
    run = load_run("run")
    ends = (np.array([scenario.locations.names.index(name)]) for name in ("Port", "Inland"))
    cost = run.truck_values.break_even(*ends, np.array([500.0]))
    assert quoted.filter(regex="(?i)break").iloc[0, 0] == pytest.approx(cost.item(), abs=0.01)
    with pytest.raises(InputError, match="stores no code"):
        simulate(run.scenario, run.prices, run.policy)
    assert load_run("run", policy=Decision).policy is Decision

    Path("run/truck-values.npz").write_bytes(b"PK")
    assert "truck-values.npz: this is missing or damaged" in cli("quote", "run", "bid.csv").stderr


@pytest.mark.parametrize(
    ("word", "policy"), [("myopic", MyopicPolicy()), ("rolling:2", RollingPolicy(2))]
)
def test_a_built_in_policy_comes_back_from_the_run_folder(answer, scenario, word, policy):
    how = ("--method", "fluid", "--replications", 10, "--workers", 1)
    summary = answer("optimize", "shuttle", "--policy", word, *how, "--out", "run")
    assert load_run("run").policy == policy
    again = answer(
        "evaluate", "shuttle", "--prices", "run", "--policy", "run", "--replications", 10
    )
    assert again["results"][0]["profit"] == pytest.approx(summary["profit"])


def test_one_run_gives_the_next_its_policy_and_its_start(cli, answer, scenario):
    answer("optimize", "shuttle", *BRIEF, "--out", "first")
    carried = ("optimize", "shuttle", "--policy", "first", "--start", "first", *BRIEF)
    answer(*carried, "--out", "second")
    assert np.array_equal(load_run("second").policy.slopes, load_run("first").policy.slopes)
    assert cli(*carried, "--out", "first", "--overwrite").returncode == 2


def test_a_study_can_find_prices_for_each_cells_policy(scenario):
    Path("study.toml").write_text(
        'scenarios = "shuttle"\npolicies = ["mine.py:few", "myopic"]\nreplications = 10\n'
        'methods = [{ method = "auto", for_policy = true, settings = { max_paths = 64 } }]\n'
    )
    with ThreadPoolExecutor(1) as executor:
        cells = run_study("study.toml", "out", executor=executor).tables()["results"]
    policies = (lambda state: Decision(np.minimum(state.loads, 3)), MyopicPolicy())
    how = {"settings": SearchSettings(max_paths=64), "replications": 10, "workers": 1}
    alone = [optimize(scenario, policy=policy, **how).profit.mean for policy in policies]
    assert cells["profit"].tolist() == pytest.approx(alone)
