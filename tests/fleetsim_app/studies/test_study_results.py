import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fleetsim import Curve, Lanes, Locations, Prices, Scenario, evaluate
from fleetsim_app.studies import load_study
from fleetsim_app.studies.comparisons import over_seeds, paired_differences
from fleetsim_app.studies.variants import variant
from policies import train
from pricing import SearchSettings, optimize
from scenarios import load, load_prices


def test_a_cell_is_what_the_library_gives_for_the_same_choices(finished):
    scenario = variant(load(finished.folder / "town"), {"vehicles": 12})
    found = optimize(scenario, settings=SearchSettings(min_paths=32, max_paths=32), seed=1)
    cells = finished.result.results.set_index(["vehicles", "prices", "policy", "seed"])
    profits = {}
    for name, prices in (("today", Prices.today(scenario)), ("quick", found.prices)):
        profits[name] = evaluate(scenario, prices, train(scenario, prices, seed=1), 10, seed=1)
        expected = profits[name].profit.columns("profit")
        assert cells.loc[12, name, "adp", 1][list(expected)].to_dict() == expected
    searched = cells.loc[12, "quick", "adp", 1]
    assert searched["bound"] == found.bound
    saved = load_prices(finished.out / searched["prices_file"], scenario)
    assert np.array_equal(saved.rates, found.prices.rates)


def test_rows_follow_the_order_of_the_file(finished):
    table = pd.read_csv(finished.out / "results.csv")
    assert list(table.columns[:5]) == ["scenario", "vehicles", "prices", "policy", "seed"]
    assert table["vehicles"].tolist() == [6] * 8 + [12] * 8
    assert table["prices"].tolist() == (["today"] * 4 + ["quick"] * 4) * 2
    assert table["seed"].tolist() == [0, 1] * 8
    assert set(table["status"]) == {"done"}


def test_each_cell_keeps_its_settings_and_versions(finished):
    records = [json.loads(path.read_text()) for path in finished.saved()]
    assert len(records) == 16
    assert {record["settings"]["vehicles"] for record in records} == {6, 12}
    assert {record["versions"]["numpy"] for record in records} == {np.__version__}
    searches = [record["search"] for record in records if record["search"]]
    assert [search["method_settings"]["max_paths"] for search in searches] == [32] * 8


def test_a_finished_folder_opens_to_the_same_tables(finished):
    opened = load_study(finished.out)
    for name, table in finished.result.tables().items():
        pd.testing.assert_frame_equal(opened.tables()[name], table)


def test_a_difference_is_a_paired_t_interval():
    rng = np.random.default_rng(0)
    old = rng.normal(1000, 300, 50)
    new = old + rng.normal(5, 1, 50)
    axes = {"scenario": ["a", "b"], "policy": ["old", "new"]}
    profits = {("a", "old"): {0: old}, ("a", "new"): {0: new}, ("b", "new"): {0: new}}
    (row,) = paired_differences(axes, profits).to_dict("records")
    assert (row["factor"], row["policy"], row["against"]) == ("policy", "new", "old")
    expected = stats.ttest_rel(new, old).confidence_interval()
    assert (row["difference_low"], row["difference_high"]) == pytest.approx(expected)


def test_intervals_cover_the_truth_when_training_has_luck_of_its_own():
    rng = np.random.default_rng(1)
    studies = rng.normal(0, 1, (400, 3, 1)) + rng.normal(0, 1, (400, 3, 100))
    covered = [found.low <= 0 <= found.high for found in map(over_seeds, map(list, studies))]
    assert np.mean(covered) > 0.92


def test_the_cost_of_vehicles_comes_off_without_new_work(desk):
    desk.write('policies = "mine.py:idle"', "vehicles = [2, 5]")
    assert desk.run().results["profit"].tolist() == [0, 0]
    desk.write('policies = "mine.py:idle"', "vehicles = [2, 5]", "vehicle_cost = 10")
    result = desk.run()
    assert result.computed == 0
    assert result.results["profit"].tolist() == [-60, -150]
    assert result.comparisons["difference"].tolist() == [-90]


def test_settings_change_what_they_name():
    lanes = Lanes([0, 1], [1, 0], 100, 2, [2, 4], [Curve.POWER, Curve.KINKED], [1.5, 1])
    base = Scenario(Locations(("A", "B"), [3, 1]), lanes, [[5, 1]], np.ones((2, 2)), 1.0)
    scaled = variant(base, {"fleet_scale": 2, "elasticity_scale": 0.5, "demand_scale": 3})
    assert scaled.locations.vehicles.tolist() == [6, 2]
    assert (scaled.lanes.elasticity.tolist(), scaled.lanes.shape.tolist()) == ([1, 2], [1.5, 0.5])
    assert scaled.loads.tolist() == [[15, 3]]
    given = variant(base, {"vehicles": 5, "elasticity": 8, "cost_per_mile": 0.25})
    assert given.locations.vehicles.tolist() == [4, 1]
    assert (given.lanes.elasticity.tolist(), given.lanes.shape.tolist()) == ([8, 8], [1.5, 2])
    assert given.cost_per_mile == 0.25


def test_the_report_shows_names_as_names(desk):
    (desk.folder / "town").rename(desk.folder / "<img src=x>")
    desk.file.write_text(
        'title = "<b>Ours</b>"\nscenarios = "<img src=x>"\nreplications = 5\n'
        'policies = ["myopic", "mine.py:idle"]'
    )
    desk.run()
    page = (desk.out / "report.html").read_text()
    assert "<img src=x>" not in page
    assert "&lt;b&gt;Ours&lt;/b&gt;" in page
    assert "Policy: against myopic" in page
