import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd
import pytest

from fleetsim import Prices, evaluate
from fleetsim_app.runs import load_run
from policies import MyopicPolicy
from pricing import SearchSettings, optimize
from scenarios import generate, load, save
from scenarios.example_carrier import committed_example

QUICK = ("--set", "min_paths=32", "--set", "max_paths=32", "--replications", 40)


@pytest.fixture
def network(tmp_path):
    save(generate(5, 4, 12, loads=15, miles_per_period=900), tmp_path / "network")
    return tmp_path / "network"


def test_a_run_gives_back_what_it_reported(answer, network):
    found = answer("optimize", network, *QUICK, "--seed", 3, "--out", "run")
    assert found["gain"]["mean"] == pytest.approx(
        found["profit"]["mean"] - found["baseline"]["mean"]
    )
    assert 0 < found["gain"]["low"] < found["profit"]["high"] < found["bound"]
    run = load_run("run")
    assert run.summary == {name: value for name, value in found.items() if name != "out"}
    again = evaluate(run.scenario, run.prices, run.policy, 40, seed=3).profit
    assert asdict(again) == pytest.approx(found["profit"])
    today = answer("evaluate", network, "--replications", 40, "--seed", 3)
    assert today["results"][0]["profit"] == pytest.approx(found["baseline"])


def test_prices_depend_on_neither_the_workers_nor_the_order_of_rows(answer, network):
    shutil.copytree(network, "shuffled")
    for path in Path("shuffled").glob("*.csv"):
        pd.read_csv(path, dtype=str).sample(frac=1, random_state=1).to_csv(path, index=False)
    runs = {"one": (network, 1), "two": (network, 2), "other": ("shuffled", 2)}
    for out, (folder, workers) in runs.items():
        answer("optimize", folder, *QUICK, "--workers", workers, "--out", out)
    answer("optimize", network, *QUICK, "--seed", 1, "--out", "reseeded")
    one, two, other, reseeded = (
        Path(out, "prices.csv").read_bytes() for out in (*runs, "reseeded")
    )
    assert one == two == other != reseeded


@pytest.mark.parametrize(("vary", "rates"), [("period", 4), ("3", 2), ("lane", 1)])
def test_a_rate_holds_for_as_long_as_was_asked(answer, network, vary, rates):
    answer("optimize", network, *QUICK, "--vary", vary, "--out", "run")
    table = pd.read_csv("run/prices.csv")
    assert table.groupby(["origin", "destination"])["rate"].nunique().max() == rates
    assert ("period" in table) == (vary != "lane")


def test_the_demo_ends_with_a_summary_and_says_what_is_made_up(cli, monkeypatch):
    """Small and brief, since the README's test and `make wheel` price the whole one."""
    carrier = committed_example()
    small = replace(carrier, loads=carrier.loads / 4, notice=0, elasticity_range=None)
    monkeypatch.setattr("scenarios.demo.committed_example", lambda: small.with_fleet(80))
    brief = {"settings": SearchSettings(max_paths=64), "replications": 30}
    monkeypatch.setattr(
        "fleetsim_app.pricing_job.optimize", lambda *given, **how: optimize(*given, **how | brief)
    )
    done = cli("demo")
    assert done.returncode == 0
    for words in ("made up", "Gain", "at an assumed elasticity", "Bound", "never saw"):
        assert words in done.stdout
    assert "Searching for prices" in done.stderr
    assert load_run("runs/run-1").summary["gain"]["low"] > 0


def test_the_summary_explains_a_loss_and_a_profit_above_the_bound(cli, shuttle):
    # At their cap, the 15 loads out earn 250 each, and the 2 back 500. Seed 1's paths bring more.
    save(shuttle(periods=1, lanes={"max_rate": [1.5, 2]}), "capped")
    summary = cli("optimize", "capped", *QUICK, "--seed", 1).stdout
    for words in ("1 period\n", "Gain   -", "limits on 1 lane;", "Bound  4,750", "came out above"):
        assert words in summary


@pytest.mark.parametrize("command", [["simulate"], ["evaluate", "--replications", 2]])
def test_what_a_policy_prints_stays_out_of_the_json(cli, network, command):
    Path("chatty.py").write_text(
        "from fleetsim import Decision\nprint('loaded')\n"
        "def wait(state):\n    print('waiting')\n    return Decision(0 * state.loads)\n"
    )
    done = cli(*command, network, "--policy", "chatty.py:wait", "--json")
    assert "out" in json.loads(done.stdout)
    assert {"loaded", "waiting"} <= set(done.stderr.split())


def test_evaluate_crosses_prices_with_policies_in_the_order_given(answer, network):
    scenario = load(network)
    dearer = Prices(1.1 * Prices.today(scenario).rates)
    dearer.table(scenario).to_csv("dearer.csv", index=False)
    words = ["--prices", "today", "--prices", "dearer.csv", "--policy", "myopic", "--policy", "adp"]
    found = answer("evaluate", network, *words, "--replications", 50, "--out", "out")
    assert [(result["prices"], result["policy"]) for result in found["results"]] == [
        (prices, policy) for prices in ("today", "dearer.csv") for policy in ("myopic", "adp")
    ]
    first, third = (
        evaluate(scenario, prices, MyopicPolicy(), 50)
        for prices in (Prices.today(scenario), dearer)
    )
    assert len(found["differences"]) == 3
    assert found["differences"][1]["low"] == pytest.approx(third.gain_over(first).low)
    assert pd.read_csv("out/paths.csv").iloc[:, 0].tolist() == pytest.approx(first.profits)


def test_simulate_logs_the_first_path_of_evaluate(answer, network):
    answer("optimize", network, *QUICK, "--out", "run")
    saved = ("--prices", "run", "--policy", "run", "--seed", 5)
    profit = answer("simulate", network, *saved, "--out", "one")["profit"]
    answer("evaluate", network, *saved, "--replications", 2, "--out", "many")
    assert pd.read_csv("one/events.csv")["profit"].sum() == pytest.approx(profit)
    assert pd.read_csv("many/paths.csv").iloc[0, 0] == pytest.approx(profit)
    by_or_tools = answer("simulate", network, *saved, "--solver", "ortools")["profit"]
    assert by_or_tools == pytest.approx(profit, rel=0.01)


def test_a_users_policy_runs_from_its_file(answer, shuttle):
    save(shuttle(vehicles=(3, 0), loads=(50, 0)), Path("network"))
    Path("mine.py").write_text(
        "from fleetsim import Decision\n"
        "def one_out(state):\n"
        "    return Decision([min(1, state.vehicles[state.scenario.lanes.origin[lane]], offered)\n"
        "                     for lane, offered in enumerate(state.loads)])\n"
    )
    found = answer("evaluate", "network", "--policy", "mine.py:one_out", "--replications", 3)
    assert found["results"][0]["profit"] == {"mean": 1500, "low": 1500, "high": 1500}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def act(state): return Decision(state.loads + 1)", "in period 1 the policy took"),
        ("def act(state): return None", "return a fleetsim.Decision"),
        ("def act(state): return 1 / 0", "mine.py, line 2: in period 1 act raised ZeroDivision"),
        ("def act(state) return", "mine.py, line 2"),
        ("def other(state): pass", "no policy 'act'"),
    ],
)
def test_a_faulty_policy_is_named_and_nothing_is_written(cli, network, source, message):
    Path("mine.py").write_text(f"from fleetsim import Decision\n{source}\n")
    done = cli("simulate", network, "--policy", "mine.py:act", "--out", "out")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("optimize", "absent"), "absent"),
        (("optimize", "network", "--method", "best"), "no method 'best'"),
        (("optimize", "network", "--vary", "weekly"), "vary is 'weekly'"),
        (("optimize", "network", "--set", "paths=9"), "no setting 'paths'"),
        (("optimize", "network", "--set", "max_paths=many"), "max_paths is not valid"),
        (("evaluate", "network", "--policy", "clever"), "no policy 'clever'"),
        (("evaluate", "network", "--policy", "network"), "not a finished run"),
        (("evaluate", "network", "--prices", "absent.csv"), "absent.csv"),
        (("generate", "--locations", 0), "locations"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, network, arguments, message):
    done = cli(*arguments, "--out", "out", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not Path("out").exists()


def test_a_bad_cell_is_named_by_file_row_and_column(cli, network):
    lanes = pd.read_csv(network / "lanes.csv", dtype=str)
    lanes.loc[2, "miles"] = "-5"
    lanes.to_csv(network / "lanes.csv", index=False)
    done = cli("optimize", network)
    assert done.returncode == 2
    assert all(words in done.stderr for words in ("lanes.csv", "row 4", "miles"))


def test_results_and_inputs_are_not_overwritten_unasked(cli, answer, network):
    myopic = ("simulate", network, "--policy", "myopic")
    answer(*myopic, "--out", "out")
    Path("out/notes.txt").write_text("mine")
    before = Path("out/events.csv").read_bytes()
    assert cli(*myopic, "--seed", 1, "--out", "out").returncode == 2
    assert cli(*myopic, "--out", network, "--overwrite").returncode == 2
    assert Path("out/events.csv").read_bytes() == before
    answer(*myopic, "--seed", 1, "--out", "out", "--overwrite")
    assert Path("out/events.csv").read_bytes() != before
    assert Path("out/notes.txt").read_text() == "mine"
    assert [answer(*myopic)["out"] for _ in range(2)] == ["runs/simulation-1", "runs/simulation-2"]


def test_a_policy_is_refused_for_another_network(cli, answer, network):
    answer("optimize", network, *QUICK, "--out", "run")
    answer("generate", "--locations", 6, "--out", "larger")
    done = cli("evaluate", "larger", "--policy", "run")
    assert done.returncode == 2
    assert "do not share the location" in done.stderr
    assert json.loads(Path("run/run.json").read_text())["format"] == 2
