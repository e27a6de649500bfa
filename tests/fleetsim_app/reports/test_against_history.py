"""What the analyst sees of a fleet with a history, refusal costs, deadhead and equipment."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetsim import Lanes, Locations, Scenario
from fleetsim.history import History
from fleetsim_app.fleet_summary import say_result
from fleetsim_app.reports.maps import maps
from pricing.explanation.history_check import check_history
from scenarios import load_prices

MARKETS = (("Port (van)", 10, 10_000), ("Inland (van)", 2, 2000), ("Port (reefer)", 2, 9000))


@pytest.fixture(scope="module")
def run(run_of):
    """An ample fleet hauls all 17 loads, for 19,500: vans at 1,000 each and reefers at 1,500."""
    places = Locations(
        ("Port", "Inland") * 2, 40, deadhead=[100, 0] * 2, equipment=("van",) * 2 + ("reefer",) * 2
    )
    scenario = Scenario(
        places,
        Lanes([0, 1, 2, 3], [1, 0, 3, 2], miles=500, rate=[2, 2, 3, 3], elasticity=2),
        loads=[[10, 2, 4, 1]],
        empty_miles=np.full((4, 4), 500),
        cost_per_mile=1.0,
        repeats=True,
        period_hours=24,
        refusal_cost=600,
        refusal_cost_source="inferred",
        history=History(17, 19_500, 8500, 6900, 160, MARKETS),
    )
    return run_of(scenario, method="fluid", replications=100)


def test_simulated_today_stands_beside_the_history(run):
    history = run[1].summary()["history"]
    assert history["loaded_miles_per_truck_week"]["history"] == pytest.approx(8500 * 7 / 160)
    assert history["empty_mile_share"]["history"] == pytest.approx(6900 / 15_400)
    for name in ("loads", "revenue", "loaded_miles_per_truck_week", "empty_mile_share"):
        assert abs(history[name]["difference"]) < 0.02
        assert history[name]["by_construction"] == (name == "loads")
    assert history["markets"][0]["market"] == "Port (reefer)"
    assert history["markets"][0]["simulated_revenue"] == pytest.approx(6000, 0.06)
    assert history["warning"] is None


@pytest.mark.parametrize(
    ("changes", "gap", "cause"),
    [
        ({"loads": 34}, "50% fewer loads", "offers fewer loads"),
        ({"loads": 13}, "more loads", "--acceptance"),
        ({"revenue": 25_000}, "less revenue", "other lengths or rates"),
        ({"vehicles": 80}, "less loaded distance", "has 160 vehicles, and the history 80"),
        ({"empty_miles": 1000}, "points higher", "deadhead"),
    ],
)
def test_a_fleet_far_from_its_history_gets_a_warning(run, capsys, changes, gap, cause):
    folder, explanation = run
    scenario = explanation.result.scenario
    scenario = replace(scenario, history=replace(scenario.history, **changes))
    check = check_history(replace(explanation.result, scenario=scenario), workers=1)
    assert gap in check.warning
    assert cause in check.warning
    say_result(replace(explanation, history=check), "Shuttle", folder)
    lines = capsys.readouterr().out.splitlines()
    assert lines[[line[:4] for line in lines].index("Gain") + 1].endswith(check.warning)


def test_cash_leads_only_where_the_refusal_cost_was_inferred(run, capsys):
    folder, explanation = run
    result = explanation.result
    say_result(explanation, "Shuttle", folder)
    said = capsys.readouterr().out
    assert said.index("Cash per ") < said.index("Offered loads hauled") < said.index("Profit")
    assert f"Gain   {result.cash.gain}" in said
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert report.index("Gain in cash") < report.index("Against the history")

    real = replace(result, scenario=replace(result.scenario, refusal_cost_source="given"))
    say_result(replace(explanation, result=real), "Shuttle", folder)
    said = capsys.readouterr().out
    assert said.index("Profit") < said.index("Cash per ")
    assert "in cash" not in said


def test_break_even_has_the_deadhead_and_not_the_refusal_cost(run):
    van_out = run[1].lanes.iloc[0]
    assert van_out["break_even"] == pytest.approx((500 + 500 + 100) / 500, 0.03)
    assert (van_out["deadhead_cost"], van_out["time_cost"]) == pytest.approx((100, 0), abs=30)
    assert "Reaching the load costs 100 in deadhead." in van_out["reason"]


def test_each_kind_of_equipment_has_its_rates_and_its_map(run):
    folder, explanation = run
    scenario, sheet = explanation.result.scenario, folder / "rate-sheet.xlsx"
    rates = pd.read_excel(sheet, engine="calamine").set_index(["Origin", "Equipment"])
    assert rates.loc["Port", "Today's rate per mile"].to_dict() == {"van": 2, "reefer": 3}
    np.testing.assert_array_equal(
        load_prices(sheet, scenario).rates, explanation.result.prices.rates
    )
    _, vans, reefers = maps(explanation)
    assert reefers.title == "What a truck is worth: reefer"
    van_x, reefer_x = (np.array(chart.figure["data"][0]["x"]) for chart in (vans, reefers))
    np.testing.assert_equal(van_x, [*reefer_x[2:], np.nan, np.nan])
