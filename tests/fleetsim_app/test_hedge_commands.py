"""What the commands say and write about a hedge."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from scenarios import save

BRIEF = ("--set", "max_paths=128", "--set", "test_paths=16", "--replications", 40)


@pytest.fixture
def net(cli, shuttle):
    """Loads out cannot cover the empty return, and loads back fill it for nothing."""
    scenario = shuttle(periods=2, lanes={"rate": [1.8, 2.0], "elasticity": 3}, repeats=True)
    save(replace(scenario, elasticity_range=(0.5, 2)), "net")


def test_a_hedged_run_gives_its_worst_case_and_marks_its_sure_moves(cli, net):
    done = cli("optimize", "net", *BRIEF, "--out", "run")
    assert "; hedged for any from 1.5 to 6" in done.stdout
    hedge = json.loads(Path("run/run.json").read_text())["summary"]["hedge"]
    assert [case["multiple"] for case in hedge["cases"]] == [0.5, 1, 2]
    assert hedge["worst_gain"]["mean"] == min(case["gain"]["mean"] for case in hedge["cases"]) > 0
    assert f"{hedge['worst_gain']['mean']:,.0f}" in done.stdout
    sheet = pd.read_excel("run/rate-sheet.xlsx", engine="calamine")
    assert sheet["Right at any elasticity"].tolist() == ["yes", "yes"]
    assert "Unhedged rates, for 3" in Path("run/report.html").read_text(encoding="utf-8")
    Path("bids.csv").write_text("origin,destination\nPort,Inland\n")
    assert cli("quote", "run", "bids.csv", "--out", "quotes").returncode == 0
    assert "right at any elasticity" in Path("quotes/bids-quoted.csv").read_text()
    assert (
        "hedge"
        in cli("optimize", "net", *BRIEF, "--hedge", "1:2", "--resume", "--out", "run").stderr
    )


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        (("--method", "fluid"), "since only the method auto hedges"),
        (("--hedge", "none"), "as asked"),
    ],
)
def test_rates_that_are_not_hedged_say_so(cli, net, flags, why):
    done = cli("optimize", "net", "--replications", 4, *flags)
    assert f"These rates are not hedged, {why}." in done.stdout


def test_a_hedge_that_cannot_be_made_is_refused_before_any_work(cli, net):
    done = cli("optimize", "net", "--method", "fluid", "--hedge", "0.5:2", "--out", "run")
    assert (done.returncode, Path("run").exists()) == (2, False)
    assert "use the method auto" in done.stderr


def test_a_study_sets_hedged_rates_beside_unhedged_ones(cli, net):
    brief = "method = 'auto', settings = { max_paths = 128, test_paths = 16 }"
    Path("grid.toml").write_text(
        f"scenarios = 'net'\nreplications = 20\n"
        f"methods = [{{ {brief}, name = 'hedged' }}, {{ {brief}, name = 'raw', hedge = 'none' }}]\n"
    )
    assert cli("study", "grid.toml", "--workers", 1, "--out", "study").returncode == 0
    profit = pd.read_csv("study/results.csv").set_index("prices")["profit"]
    assert profit["raw"] > profit["hedged"]
