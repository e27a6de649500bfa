"""Spot rates through the commands: saved, played again, studied and used for a day's plan."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetsim import InputError, Stepper
from fleetsim_app import load_run, save_run
from pricing import optimize
from pricing.planning import Loads, Trucks, plan_day
from pricing.spot import optimizer
from scenarios import save
from tests.markov_chain import expected_profit

BRIEF = ("--set", "max_paths=64", "--set", "test_paths=8", "--replications", 100, "--workers", 1)
RULE = "def dear(position):\n    print('asked')\n    return 1.1 * position.usual_rates\n"


@pytest.fixture
def net(cli, shuttle, monkeypatch):
    monkeypatch.setattr(optimizer, "learning_paths", lambda _: 128)
    scenario = shuttle((3, 2), periods=4, loads=(3, 2), refusal_cost=300, notice=1)
    save(scenario, "net")
    return scenario


@pytest.fixture
def said(cli, net):
    done = cli("optimize", "net", "--spot", *BRIEF, "--out", "run")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_run_s_spot_rates_earn_again_what_it_reported(cli, answer, said):
    summary = load_run("run").summary
    gain = f"{summary['spot']['gain']['mean']:,.0f}"
    assert f"Spot   {gain}" in said
    assert f"follow the fleet add {gain}" in Path("run/report.html").read_text(encoding="utf-8")
    for word, figures in (("run", summary), ("run:spot", summary["spot"])):
        again = answer("evaluate", "net", "--prices", word, "--policy", word, "--replications", 100)
        assert again["results"][0]["profit"] == pytest.approx(figures["profit"])
    refused = cli("evaluate", "net", "--prices", "run:spot", "--hindsight")
    assert "--hindsight with run:spot needs fixed rates" in refused.stderr


def test_a_run_saved_from_python_opens_with_its_places_and_lanes_sorted(net, shuttle):
    scenario = shuttle((2, 1), periods=3, loads=(2, 1), refusal_cost=300)
    result = optimize(scenario, method="fluid", spot=True, replications=200, workers=1)
    save_run(result, "saved")
    run, spot = load_run("saved"), result.spot
    assert not spot.kept_fixed
    assert run.scenario.locations.names == scenario.locations.names[::-1]
    earned = expected_profit(scenario, spot.prices, spot.policy)
    assert expected_profit(run.scenario, *run.spot) == pytest.approx(earned)


def test_spot_rates_that_do_not_fit_or_are_damaged_are_named(cli, said, shuttle):
    save(shuttle(periods=4, miles_per_period=300), "slower")
    assert "trips of up to 2" in cli("simulate", "slower", "--prices", "run:spot").stderr
    save(shuttle(periods=4, lanes={"names": ("a", "b")}), "named")
    assert "other lanes" in cli("simulate", "named", "--prices", "run:spot").stderr
    Path("run/spot.npz").write_bytes(Path("run/spot.npz").read_bytes()[:300])
    with pytest.raises(InputError, match=r"spot\.npz: this is missing or damaged"):
        load_run("run")
    assert cli("optimize", "net", *BRIEF, "--out", "run", "--overwrite").returncode == 0
    assert "has no spot rates" in cli("simulate", "net", "--prices", "run:spot").stderr


def test_a_run_that_keeps_its_fixed_rates_says_so(cli, net, shuttle):
    save(shuttle((500, 500), periods=2, loads=(2, 2)), "ample")
    done = cli("optimize", "ample", "--spot", *BRIEF, "--out", "run")
    assert "the fixed ones are kept" in done.stdout
    run = load_run("run")
    assert run.spot.prices is run.prices


def test_a_rule_from_a_file_runs_and_its_mistake_has_a_line(cli, answer, net):
    Path("mine.py").write_text(RULE)
    Path("dear.csv").write_text("origin,destination,rate\nPort,Inland,2.2\nInland,Port,2.2\n")
    by_rule, by_file = (
        answer("simulate", "net", "--prices", word, "--policy", "myopic")["profit"]
        for word in ("mine.py:dear", "dear.csv")
    )
    assert by_rule == pytest.approx(by_file)
    assert "no pricing rule 'cheap'" in cli("simulate", "net", "--prices", "mine.py:cheap").stderr
    Path("mine.py").write_text(RULE.replace("usual_rates", "rates"))
    assert "mine.py, line 3" in cli("simulate", "net", "--prices", "mine.py:dear").stderr


def test_a_study_takes_rules_and_keeps_those_that_it_learns(cli, said):
    Path("mine.py").write_text(RULE)
    plan = (
        'scenarios = "net"\nreplications = 6\nprices = ["run:spot", "mine.py:dear", "reprice:2"]\n'
        'methods = [{ method = "auto", spot = true, settings = { max_paths = 64 } }]\n'
        'policies = "run:spot"\n'
    )
    Path("grid.toml").write_text(plan)
    tables = []
    for _ in range(2):
        done = cli("study", "grid.toml", "--workers", 1, "--out", "study")
        assert done.returncode == 0, done.stderr
        (rule,) = Path("study/prices").glob("*.npz")
        tables.append(
            (pd.read_csv("study/results.csv")["profit"].tolist(), rule.stat().st_mtime_ns)
        )
        for cell in Path("study/cells").iterdir():
            cell.unlink()
    assert tables[0] == tables[1]
    assert len(set(tables[0][0])) == 4


def test_a_day_s_plan_quotes_what_the_rule_did_on_that_day(cli, said):
    run = load_run("run")
    stepper = Stepper.start(run.scenario, run.spot.prices, replication=1)
    stepper.step(run.spot.policy(stepper.observe()))
    state = stepper.observe()
    lane, lanes = np.repeat([0, 1], state.loads), run.scenario.lanes
    loads = Loads(lanes.origin[lane], lanes.destination[lane], rate=state.rates[0, lane])
    plan = plan_day(run.scenario, *run.spot, Trucks.of(state), loads, period=1)
    assert plan.lanes["spot_rate"].to_numpy() == pytest.approx(state.rates[1])
    assert not np.allclose(state.rates[1], run.prices.rates[2])
    day = ("--date", "2025-03-31")
    cli("generate", "day", "run", *day, "--out", "day")
    files = ("--trucks", "day/trucks.csv", "--loads", "day/loads.csv")
    done = cli("plan", "run", *files, *day, "--out", "plan")
    assert "the pricing rule's, for pickup 1 period from now" in " ".join(done.stderr.split())
