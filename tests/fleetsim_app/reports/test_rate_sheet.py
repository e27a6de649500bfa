import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetsim_app.runs import load_run
from scenarios import load_prices


def read(folder, tab="Rates"):
    options = {"engine": "calamine", "dtype": object, "keep_default_na": False}
    return pd.read_excel(folder / "rate-sheet.xlsx", tab, **options)


def test_a_lanes_row_has_the_figures_worked_by_hand(shuttle_run):
    row = read(shuttle_run[0]).iloc[0]
    expected = {
        "Miles": 500,
        "Today's rate per mile": 2.0,
        "Proposed rate per mile": 2.5,
        "Break-even rate per mile": 2.0,
        "Today's rate per load": 1000,
        "Proposed rate per load": 1250,
        "Loads offered today": 70,
        "Expected loads hauled": 35,
        "Expected margin": 35 * 750,
    }
    assert (row["Origin"], row["Destination"]) == ("Port", "Inland")
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=0.04)
    assert "worth 500 less in Inland" in row["Reason"]


def test_a_sheet_in_kilometres_says_so_and_reads_back(run_of, shuttle):
    folder, explanation = run_of(shuttle(periods=1, unit="km"), method="fluid")
    headers = " ".join(read(folder))
    assert "Proposed rate per km" in headers
    assert "mile" not in (headers + " ".join(read(folder, "About")["Meaning"])).lower()
    result = explanation.result
    assert load_prices(folder / "rate-sheet.xlsx", result.scenario).rates == pytest.approx(
        result.prices.rates
    )


def test_hostile_names_stay_text_and_every_periods_rate_reads_back(hostile_run, formulas_in):
    folder, explanation = hostile_run
    scenario, rates = explanation.result.scenario, explanation.result.prices.rates
    assert not formulas_in(folder / "rate-sheet.xlsx")
    assert set(read(folder)["Origin"]) == set(scenario.locations.names)
    assert set(load_run(folder).scenario.locations.names) == set(scenario.locations.names)
    assert np.ptp(rates, axis=0).any()
    for name in ("rate-sheet.xlsx", "prices.csv"):
        assert load_prices(folder / name, scenario).rates == pytest.approx(rates)
    cells = pd.read_csv(folder / "prices.csv", dtype=str, keep_default_na=False)
    assert not cells["origin"].str.match(r"[-=+@]").any()


def test_one_edit_moves_a_lanes_rate_in_every_period(hostile_run):
    folder, explanation = hostile_run
    result, sheet = explanation.result, read(folder)
    sheet.loc[0, "Proposed rate per mile"] *= 1.1
    ratio = load_prices(sheet[::-1], result.scenario).rates / result.prices.rates
    busiest = explanation.lanes["loads_today"].argmax()
    assert ratio[:, busiest] == pytest.approx(1.1)
    assert np.delete(ratio, busiest, axis=1) == pytest.approx(1)


def test_an_edited_sheet_goes_straight_into_evaluate(cli, shuttle_run, tmp_path):
    # At 2.20 a week has 56 loads out, each 100 over the round trip, and 21 back at 750.
    folder, sheet = shuttle_run[0], read(shuttle_run[0])
    sheet["Proposed rate per mile"] = [2.2, 1.5]
    sheet.to_excel(tmp_path / "edited.xlsx", index=False)
    prices = ["--prices", folder, "--prices", folder / "rate-sheet.xlsx", "--prices", "edited.xlsx"]
    done = cli("evaluate", folder / "scenario", *prices, "--replications", 60, "--json")
    report = json.loads(done.stdout)
    assert report["differences"][0]["mean"] == 0
    assert report["results"][2]["profit"]["mean"] == pytest.approx(56 * 100 + 21 * 750, rel=0.04)


@pytest.mark.parametrize("seed", range(4))
def test_odd_scenarios_get_a_sheet_that_reads_back(run_of, random_scenario, seed):
    scenario = random_scenario(seed, repeats=bool(seed % 2))
    lanes = replace(scenario.lanes, names=tuple(f"lane {n}" for n in range(len(scenario.lanes))))
    folder, explanation = run_of(replace(scenario, lanes=lanes), method="fluid")
    result = explanation.result
    assert load_prices(folder / "rate-sheet.xlsx", result.scenario).rates == pytest.approx(
        result.prices.rates
    )


@pytest.mark.parametrize("oddity", [{"vehicles": (0, 0)}, {"loads": (0, 0)}])
def test_a_fleet_that_hauls_nothing_gets_a_sheet_of_zeros(run_of, shuttle, oddity):
    folder = run_of(shuttle(**oddity), method="fluid")[0]
    assert read(folder)["Expected margin"].tolist() == [0, 0]
