from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy import nan

from fleetsim import ByPeriod
from fleetsim_app import load_run
from fleetsim_app.studies.variants import variant
from scenarios import load_prices, save

BRIEFLY = ("--method", "fluid", "--replications", 4, "--workers", 1)


@pytest.fixture
def week(cli, shuttle):
    """Weekends cost more, and their customers care less about price."""
    calm = ByPeriod(elasticity=[[nan, nan]] * 5 + [[1, 1]] * 2)
    costs = [1] * 5 + [1.3] * 2
    scenario = shuttle(
        (60, 60), loads=(5, 5), repeats=True, period_hours=24, cost_per_mile=costs, by_period=calm
    )
    save(scenario, "week")
    return scenario


def test_a_weekday_and_a_weekend_rate_reach_every_file_of_a_run(answer, week):
    assert (
        answer("optimize", "week", "--vary", "weekend", *BRIEFLY, "--out", "run")["vary"]
        == "1-5,6-7"
    )
    run = load_run("run")
    assert run.prices.rates[:, 0] == pytest.approx([2] * 5 + [2.65] * 2, abs=0.01)
    assert run.scenario.terms.elasticity[:, 0].tolist() == [2] * 5 + [1] * 2
    sheet = pd.read_excel("run/rate-sheet.xlsx", engine="calamine")
    assert sheet["Proposed rate per mile, Sat-Sun"].tolist() == pytest.approx([2.65] * 2, abs=0.01)
    assert sheet["Break-even rate per mile, Sat-Sun"].mean() == pytest.approx(1.3, abs=0.02)
    assert "Proposed, Sat-Sun" in Path("run/report.html").read_text(encoding="utf-8")
    assert np.array_equal(load_prices("run/rate-sheet.xlsx", run.scenario).rates, run.prices.rates)

    sheet.loc[0, ["Proposed rate per mile, Sat-Sun", "Proposed rate per mile"]], notes = (3, 9), []
    edited = load_prices(sheet, run.scenario, notify=notes.append).rates
    assert edited[:, 0] == pytest.approx([2] * 5 + [3] * 2, abs=0.01)
    assert "'Proposed rate per mile' was edited" in "".join(notes)


def test_a_history_is_made_up_at_each_periods_rate_and_the_mean_cost(cli, week):
    save(replace(week, by_period=ByPeriod(rate=[[nan, nan]] * 5 + [[3, 3]] * 2)), "week")
    done = cli("generate", "history", "week", "--clean", "--days", 56, "--out", "made")
    assert "--cost-per-mile 1.08571" in done.stdout
    rows = pd.read_csv("made/history.csv", parse_dates=["date"])
    rates = (rows["revenue"] / rows["miles"]).groupby(rows["date"].dt.day_of_week >= 5).mean()
    assert rates.tolist() == pytest.approx([2, 3], rel=0.02)


def test_one_rate_for_periods_that_differ_today_is_pointed_out(cli, week):
    save(replace(week, by_period=ByPeriod(rate=[[nan, nan]] * 5 + [[3, nan]] * 2)), "week")
    done = cli("optimize", "week", "--vary", "lane", *BRIEFLY, "--out", "run")
    for text in (done.stdout, Path("run/report.html").read_text(encoding="utf-8")):
        assert "rates differ between periods that share one new" in " ".join(text.split())


def test_a_run_resumes_only_with_the_same_blocks(cli, answer, week):
    answer("optimize", "week", "--vary", "weekend", *BRIEFLY, "--out", "run")
    assert (
        "this run had another"
        in cli("optimize", "week", "--vary", "7-1", *BRIEFLY, "--out", "run", "--resume").stderr
    )
    answer("optimize", "week", "--vary", "6-7", *BRIEFLY, "--out", "run", "--resume")


def test_a_study_takes_blocks_and_keeps_the_pattern_of_costs(answer, week):
    Path("grid.toml").write_text(
        'scenarios = "week"\nreplications = 4\npolicies = "myopic"\ncost_per_mile = [0.9]\n'
        '[[methods]]\nmethod = "fluid"\nvary = "weekend"\n'
        '[[methods]]\nmethod = "fluid"\nvary = [1, 1, 1, 1, 1, 0, 0]\n'
        '[[methods]]\nmethod = "fluid"\nvary = "lane"\n'
    )
    answer("study", "grid.toml", "--workers", 1, "--out", "study")
    by_word, by_labels, by_lane = pd.read_csv("study/results.csv")["profit"]
    assert by_word == by_labels > by_lane
    assert variant(week, {"cost_per_mile": 0.76}).mile_costs == pytest.approx(
        [0.7] * 5 + [0.91] * 2
    )


@pytest.mark.parametrize(("vary", "is_lost"), [("weekend", True), ("lane", False)])
def test_a_price_test_says_when_it_drops_the_runs_weekend(cli, answer, week, vary, is_lost):
    answer("optimize", "week", "--vary", vary, *BRIEFLY, "--out", "run")
    done = cli("trial", "run", "--weeks", 4, "--around", "run", *BRIEFLY[2:], "--out", "test")
    assert done.returncode == 0
    assert ("which the test does not keep" in " ".join(done.stderr.split())) == is_lost
