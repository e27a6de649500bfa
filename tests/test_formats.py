"""Folders that a release wrote still open, whole. Their reports are too large to keep here."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetsim import Curve, evaluate
from fleetsim.fingerprint import fingerprint
from fleetsim_app import load_run, load_study
from pricing import SearchSettings
from scenarios import load, load_prices

FORMAT_1 = Path(__file__).parent / "formats" / "1"
FORMAT_2 = FORMAT_1.with_name("2")


@pytest.mark.parametrize("folder", ["scenario", "run/scenario"])
def test_a_scenario_keeps_every_value(folder):
    scenario = load(FORMAT_1 / folder)
    places, lanes, nan = scenario.locations, scenario.lanes, np.nan
    assert (scenario.unit, scenario.cost_per_mile, scenario.miles_per_period) == ("km", 0.7, 600)
    assert (scenario.repeats, scenario.period_hours) == (True, 24)
    assert (scenario.elasticity_source, scenario.description[:13]) == ("assumed", "Three made-up")
    assert (places.names, lanes.names) == (("Inland", "NA", "Port"), ("", "", "dry", "reefer", ""))
    for found, written in [
        (places.vehicles, [5, 2, 9]),
        (places.lat, [48.1, 51.3, 53.5]),
        (places.lon, [11.6, 12.4, 10]),
        (lanes.origin, [0, 1, 2, 2, 2]),
        (lanes.destination, [2, 2, 0, 0, 1]),
        (lanes.miles, [780, 400, 780, 780, 400]),
        (lanes.rate, [1.1, 1.2, 1.6, 1.9, 1.5]),
        (lanes.elasticity, [3, 2.5, 3, 2, 3]),
        (lanes.curve, [Curve.LOGIT, Curve.KINKED, Curve.POWER, Curve.CONSTANT, Curve.POWER]),
        (lanes.shape[[0, 1, 2, 4]], [0.4, 1, 1.5, 1]),
        (lanes.min_rate, [0.9, 1, 1.3, 1.6, nan]),
        (lanes.max_rate, [1.3, 1.4, 1.9, 2.2, nan]),
        (lanes.history, [31, 12, 64, 20, nan]),
        (lanes.elasticity_error, [0.2, nan, nan, nan, nan]),
        (scenario.loads, [[1.5, 1, 3, 1, 2], [1.5, 1, 4.5, 1, 2]]),
        (scenario.empty_miles[[0, 1], [1, 0]], [430, np.inf]),
    ]:
        np.testing.assert_array_equal(found, written)
    # The great circle is 610.9 km.
    assert scenario.empty_miles[0, 2] == pytest.approx(1.25 * 610.9, abs=0.5)


def test_a_fitted_scenario_still_places_its_towns(answer):
    answer(
        "optimize", FORMAT_1 / "fitted", "--method", "fluid", "--replications", 5, "--out", "run"
    )
    Path("bids.csv").write_text("origin,destination\nNA,Inland\n")
    answer("quote", "run", "bids.csv", "--out", "quotes")
    assert pd.read_csv("quotes/bids-quoted.csv")["Priced as"].tolist() == ["Port to Inland"]


def test_a_run_still_earns_what_it_reported():
    run = load_run(FORMAT_1 / "run")
    assert run.prices.rates[:, 2].tolist() == [1.7866, 1.7963]
    sheet = load_prices(FORMAT_1 / "run" / "rate-sheet.xlsx", run.scenario)
    np.testing.assert_allclose(sheet.rates, run.prices.rates)
    with np.load(FORMAT_1 / "run" / "policy.npz") as saved:
        np.testing.assert_array_equal(run.policy.slopes, saved["slopes"])
    profit = evaluate(run.scenario, run.prices, run.policy, 400).profit
    assert run.summary["profit"]["low"] < profit.mean < run.summary["profit"]["high"]


def test_saved_work_is_still_recognised_by_its_inputs():
    record = json.loads((FORMAT_1 / "run" / "run.json").read_text())
    summary, scenario = record["summary"], load(FORMAT_1 / "scenario")
    choices = summary["method"], summary["vary"], SearchSettings(**record["settings"])
    assert fingerprint(scenario, *choices, summary["seed"]) == record["inputs"]


@pytest.mark.parametrize(
    ("folder", "profits"), [(FORMAT_1, [4171, 4971, 4596, 5723]), (FORMAT_2, [2432, 3741, 3741])]
)
def test_a_study_gives_the_tables_that_it_saved(folder, profits):
    study = load_study(folder / "study")
    assert study.results["profit"].round().tolist() == profits
    for name in ("results", "means", "comparisons"):
        saved = pd.read_csv(folder / "study" / f"{name}.csv").select_dtypes("number")
        saved = saved.dropna(axis=1, how="all")
        np.testing.assert_allclose(study.tables()[name][saved.columns].astype(float), saved)


@pytest.mark.parametrize("folder", ["scenario", "run/scenario"])
def test_a_scenario_of_format_2_keeps_every_value(folder):
    scenario = load(FORMAT_2 / folder)
    assert scenario.locations.labels == (
        "Inland (reefer)",
        "Inland (van)",
        "Port (reefer)",
        "Port (van)",
    )
    assert (scenario.notice, scenario.elasticity_range) == (1, (0.5, 2))
    assert (scenario.refusal_cost_source, scenario.history.revenue) == ("inferred", 16_000)
    for found, written in [
        (scenario.locations.vehicles, [0, 2, 2, 5]),
        (scenario.locations.deadhead, [0, 0, 45, 30]),
        (scenario.refusal_costs, [0, 900, 300]),
        (scenario.lane_periods, [1, 2, 1]),
        (scenario.running_costs * 450, [495, 620, 495]),
        (scenario.loads, [[2, 1, 4], [2, 1, 5]]),
        (scenario.empty_periods[[0, 1], [2, 3]], [2, 1]),
        (scenario.empty_cost[[0, 1], [2, 3]], [400, 484]),
    ]:
        np.testing.assert_allclose(found, written)


@pytest.mark.parametrize("folder", ["run", "spot-run"])
def test_a_run_of_format_2_still_earns_what_it_reported(folder):
    run = load_run(FORMAT_2 / folder)
    with np.load(FORMAT_2 / folder / "policy.npz") as saved:
        np.testing.assert_array_equal(run.policy.rents.slopes, saved["rents"])
    assert run.hedge == {"run": (0.5, 2), "spot-run": None}[folder]
    profit = evaluate(run.scenario, run.prices, run.policy, run.summary["replications"]).profit
    assert run.summary["profit"]["low"] < profit.mean < run.summary["profit"]["high"]


def test_saved_spot_rates_still_earn_more_than_the_fixed_ones():
    run = load_run(FORMAT_2 / "spot-run")
    fixed = evaluate(run.scenario, run.prices, run.policy, 1000)
    assert evaluate(run.scenario, run.spot.prices, run.spot.policy, 1000).gain_over(fixed).low > 0


@pytest.mark.parametrize(
    ("marker", "command"),
    [
        ("scenario/scenario.toml", "simulate scenario"),
        ("run/run.json", "simulate scenario --policy run"),
        ("run/run.json", "simulate scenario --prices run"),
        ("run/run.json", "quote run scenario/lanes.csv"),
        ("study/study.json", "study grid.toml --out study"),
    ],
)
def test_a_newer_format_asks_for_an_upgrade(cli, marker, command):
    shutil.copytree(FORMAT_1, ".", dirs_exist_ok=True)
    shutil.copy("study/study.toml", "grid.toml")
    file = Path(marker)
    if file.suffix == ".json":
        file.write_text(json.dumps({"format": 3, "all else": "new"}))
    else:
        file.write_text("format = 3\nall_else = 'new'\n")
    done = cli(*command.split())
    assert done.returncode == 2
    assert "format 3" in done.stderr
    assert "upgrade fleetsim" in done.stderr
