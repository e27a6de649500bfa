import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetsim_app import load_run
from policies.space_time import SpaceTime
from pricing.deterministic.known_loads import best_dispatch
from scenarios import generate, generate_known_loads, save


@pytest.fixture
def network(tmp_path):
    save(generate(4, 3, 8, loads=10), tmp_path / "network")
    return tmp_path / "network"


def test_topaloglu_powell_takes_settings_and_saves_its_trace(answer, network):
    settings = ["--set", "test_every=2", "--set", "max-rounds=4", "--set", "load_value=numerical"]
    method = ["--method", "topaloglu-powell", "--replications", 100, *settings]
    result = answer("optimize", network, *method, "--out", "run")
    assert (result["status"], result["gain"]["low"] > 0) == ("iteration limit", True)
    assert pd.read_csv("run/trace.csv")["round"].tolist() == [2, 4]
    assert json.loads(Path("run/run.json").read_text())["settings"]["load_value"] == "numerical"


def test_fluid_prices_come_with_a_trained_policy(answer, network):
    fluid = answer("optimize", network, "--method", "fluid", "--replications", 99, "--out", "run")
    again = answer("evaluate", network, "--prices", "run", "--policy", "run", "--replications", 99)
    assert again["results"][0]["profit"] == pytest.approx(fluid["profit"])
    assert fluid["baseline"]["mean"] < fluid["profit"]["mean"] < fluid["bound"]


@pytest.mark.parametrize(
    "method", [["deterministic"], ["king-topaloglu", "--vary", "lane", "--set", "iterations=9"]]
)
def test_saved_rates_and_plan_earn_what_was_reported(cli, method):
    save(generate_known_loads(4, 5, 30), "network")
    done = cli("optimize", "network", "--method", *method, "--out", "run", "--json")
    profit, run = json.loads(done.stdout)["profit"], load_run("run")
    replanned = best_dispatch(SpaceTime(run.scenario, 5), run.prices.rates).profit
    assert profit["low"] == profit["high"] == pytest.approx(replanned)
    assert pd.read_csv("run/plan.csv")["profit"].sum() == pytest.approx(replanned)
    assert "rounded down" not in done.stderr


def test_known_loads_on_thin_lanes_come_with_a_warning(cli, network):
    assert "rounded down" in cli("optimize", network, "--method", "deterministic").stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["deterministic", "--vary", "lane"], "use the method king-topaloglu"),
        (["deterministic", "--set", "iterations=3"], "no setting 'iterations'"),
        (["king-topaloglu", "--set", "iterations=0"], "iterations is 0"),
        (["king-topaloglu", "--set", "step_offset=1"], "step_offset is 1"),
        (["topaloglu-powell", "--set", "step=fast"], "step is not valid"),
    ],
)
def test_what_a_method_cannot_do_is_said_and_nothing_is_written(cli, network, flags, message):
    done = cli("optimize", network, "--method", *flags, "--out", "run")
    assert (done.returncode, message in done.stderr) == (2, True)
    assert not Path("run").exists()


def test_evaluate_gives_each_policy_as_a_share_of_hindsight(answer, network):
    policies = [part for name in ("myopic", "rolling:1", "rolling") for part in ("--policy", name)]
    results = answer("evaluate", network, *policies, "--hindsight", "--replications", 40)
    profits, bounds, shares = (
        np.array([result[name]["mean"] for result in results["results"]])
        for name in ("profit", "hindsight", "hindsight_share")
    )
    assert shares == pytest.approx(profits / bounds)
    assert shares[0] == pytest.approx(shares[1])
    assert shares[1] < shares[2] < 1
