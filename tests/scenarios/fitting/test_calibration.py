from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetsim import Prices, operating_figures
from policies import train
from scenarios import FitSettings, fit
from scenarios.fitting import hauling
from scenarios.hauled_history import hauled_history


@pytest.fixture
def history():
    """Two loads a day, and none back. At 1.50 a mile one earns 200, and the other loses 200."""
    days = pd.date_range("2025-03-03", periods=28)
    rows = [(day, "A", *load) for day in days for load in (("B", 1000), ("C", 1400))]
    return pd.DataFrame(rows, columns=["Date", "Origin", "Destination", "Revenue"]).assign(
        Miles=400
    )


def fitted(history, vehicles, cost=1.5, **settings):
    settings = FitSettings(**settings)
    return fit(history, vehicles=vehicles, cost_per_mile=cost, settings=settings, workers=1)


def today(scenario):
    prices = Prices.today(scenario)
    figures = operating_figures(scenario, prices, train(scenario, prices, workers=1), 24)
    return {name: figure.mean for name, figure in figures.items()}


def test_the_refusal_cost_just_covers_the_loss_on_loads_that_were_hauled(history):
    result = fitted(history, 10)
    scenario = result.scenario
    assert 190 < scenario.refusal_cost < 330
    assert scenario.has_notional_costs
    # Ten trucks haul all of a lane's loads or none, so they haul the 5% that were added too.
    figures = today(scenario)
    assert figures["loads_taken"] == pytest.approx(14 / 0.95, 0.03)
    assert figures["revenue"] == pytest.approx(16_800 / 0.95, 0.03)
    assert "--acceptance 100% closes that gap" in " ".join(result.notes)


def test_loads_that_pay_need_no_refusal_cost(history):
    scenario = fitted(history, 20, cost=0.5).scenario
    assert (scenario.refusal_cost, scenario.has_notional_costs) == (0, False)


@pytest.mark.parametrize("vehicles", [0, 3])
def test_a_fleet_that_is_too_small_is_told_of_one_that_would_do(history, vehicles):
    result = fitted(history, vehicles)
    # Each load takes a truck for two days, so 4.2 are at work on average.
    assert 5 <= result.fleet.vehicles_needed <= 9
    assert result.fleet.share_hauled <= vehicles / 4.2 + 0.02
    assert result.scenario.fleet == vehicles
    assert "cannot haul this history" in " ".join(result.notes)


def test_the_fleet_that_is_found_hauls_the_history(history):
    result = fitted(history, None)
    assert (result.fleet.vehicles_source, result.fleet.vehicles_needed) == ("found", None)
    assert today(result.scenario)["loads_taken"] == pytest.approx(14, 0.05)
    fewer = result.scenario.with_fleet(result.scenario.fleet - 2)
    assert today(fewer)["loads_taken"] < 0.95 * 14


def test_a_network_too_large_to_simulate_still_fits(history, monkeypatch):
    monkeypatch.setattr(hauling, "_MOST_BATCH_WORK", 0)
    result = fitted(history, None)
    assert (result.scenario.refusal_cost, result.fleet.share_hauled) == (600, None)
    assert "too large to simulate" in " ".join(result.notes)


def test_a_made_up_history_was_hauled_truck_by_truck_and_is_fitted_back(shuttle):
    truth = shuttle((14, 14), repeats=True, period_hours=24, notice=1, refusal_cost=900)
    truth = replace(truth, locations=replace(truth.locations, deadhead=[30, 10]))
    rows = hauled_history(truth, days=140)
    last = rows.groupby("truck")[["date", "destination"]].shift()
    moved = (last["destination"] != rows["origin"])[last["date"].notna()]
    within = rows["origin"].map({"Port": 30, "Inland": 10})
    assert ((rows["deadhead"] - within)[moved.index] % 1000 == 500 * moved).all()
    days = (rows["date"].dt.floor("D") - last["date"].dt.floor("D")).dt.days
    assert (days[moved.index] >= 1 + moved).all()

    share = len(rows) / (12 * 140)
    scenario = fitted(rows, None, cost=1.0, acceptance=min(share, 1), miles_per_period=600).scenario
    assert (scenario.fleet, scenario.notice) == (28, 1)
    np.testing.assert_allclose(scenario.locations.deadhead, [10, 30], atol=0.5)
    assert today(scenario)["empty_mile_share"] == pytest.approx(
        scenario.history.empty_mile_share, abs=0.02
    )
