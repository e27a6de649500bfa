"""What a history shows of its fleet. A refusal cost is given here, so nothing is simulated."""

import numpy as np
import pandas as pd
import pytest

from fleetsim import InputError
from scenarios import FitSettings, fit, load, save


@pytest.fixture
def history():
    """For eight weeks, two trucks pass each other daily between Dallas and Houston."""
    rows = [
        (day, *ends, f"T{(day.day_of_year + number) % 2 + 1}")
        for day in pd.date_range("2025-01-06 08:00", periods=56)
        for number, ends in enumerate(
            [("Dallas, TX", "Houston, TX"), ("Houston, TX", "Dallas, TX")]
        )
    ]
    rows = pd.DataFrame(rows, columns=["Pickup Date", "Origin", "Destination", "Truck"])
    return rows.assign(Miles=250.0, Revenue=600.0)


def fitted(history, vehicles=4, columns=None, **settings):
    settings = FitSettings(**{"refusal_cost": 100} | settings)
    return fit(history, vehicles=vehicles, cost_per_mile=1, columns=columns, settings=settings)


@pytest.mark.parametrize(
    ("settings", "hauled", "offered"),
    [
        ({}, 14, 14 / 0.95),
        ({"acceptance": 0.7}, 14, 20),
        ({"acceptance": 1, "scale": 3}, 42, 42),
        ({"acceptance": 1, "horizon": 10}, 20, 20),
        ({"acceptance": 1, "period": "6h"}, 14, 14),
    ],
)
def test_hauled_loads_are_a_share_of_those_offered(history, settings, hauled, offered):
    scenario = fitted(history, **settings).scenario
    record = scenario.history
    assert scenario.loads.sum() == pytest.approx(offered, 1e-4)
    assert (record.loads, record.revenue, record.loaded_miles) == (
        hauled,
        600 * hauled,
        250 * hauled,
    )
    assert [market.loads for market in record.markets] == [hauled / 2] * 2


@pytest.mark.parametrize("sign", ["asked", "posted", "quotes"])
def test_offered_rows_give_the_plain_model(history, sign):
    rows = history.assign(Booked=history["Pickup Date"] - pd.Timedelta(days=3), Deadhead=30)
    if sign == "posted":
        rows = rows.rename(columns={"Pickup Date": "Posted"}).drop(columns="Booked")
    if sign == "quotes":
        rows = pd.concat([rows.assign(Outcome="Won"), rows.assign(Outcome="Lost")])
    result = fitted(rows, refusal_cost=None, demand="offered" if sign == "asked" else None)
    scenario = result.scenario
    assert scenario.loads.sum() == pytest.approx(14)
    assert (scenario.notice, scenario.refusal_cost, scenario.mean_deadhead) == (0, 0, 0)
    assert (scenario.history, result.summary()["demand"]) == (None, "offered")


def test_a_file_of_tenders_shows_its_own_acceptance(history):
    status = np.where(np.arange(len(history)) % 8, "Accepted", "Rejected")
    result = fitted(history.assign(**{"Tender Status": status}))
    assert result.fleet.acceptance == 7 / 8
    assert result.scenario.loads.sum() == pytest.approx(14)
    assert result.scenario.history.loads == 14 * 7 / 8
    assert "for a quote" not in " ".join(result.notes)


@pytest.mark.parametrize(
    ("ahead", "changes", "settings", "notice"),
    [
        ("3D", {}, {}, 3),
        ("12h", {}, {}, 1),
        ("-1D", {}, {}, 0),
        ("3D", {}, {"notice": 1}, 1),
        ("3D", {}, {"period": "1h"}, 28),
        (None, {}, {}, 2),
        (None, {}, {"period": "6h"}, 8),
        (None, {}, {"period": "1w"}, 0),
        (None, {"Origin": "A", "Destination": "B", "Miles": 3}, {"period": "1h"}, 0),
    ],
)
def test_notice(history, ahead, changes, settings, notice):
    if ahead:
        history["Booked On"] = history["Pickup Date"] - pd.Timedelta(ahead)
    assert fitted(history.assign(**changes), **settings).scenario.notice == notice


def test_a_truck_and_its_replacement_are_counted_once(history):
    result = fitted(history, vehicles=None)
    assert (result.scenario.fleet, result.fleet.vehicles_source) == (2, "counted")
    later = history["Pickup Date"] + pd.Timedelta(weeks=11)
    replaced = history.assign(**{"Pickup Date": later, "Truck": history["Truck"] + "b"})
    result = fitted(pd.concat([history, replaced]), vehicles=None)
    assert result.scenario.fleet == 2
    assert "of 4 in all" in " ".join(result.notes)


@pytest.mark.parametrize("has_trucks", [True, False])
def test_a_move_between_markets_is_empty_running_but_no_deadhead(history, has_trucks):
    history["Empty Miles"] = 20.0
    # Each day's load from Houston went, so its truck came back empty for the next from Dallas.
    late = history["Pickup Date"] >= "2025-02-03"
    history = history[~late | (history["Origin"] == "Dallas, TX")]
    history.loc[history["Pickup Date"] >= "2025-02-04", "Empty Miles"] = 300.0
    history = history.rename(columns={"Miles": "Loaded Miles"})
    scenario = fitted(history, columns={} if has_trucks else {"truck": ""}).scenario
    assert scenario.locations.deadhead.tolist() == [20, 20]
    empty = history["Empty Miles"].mean()
    assert scenario.history.empty_mile_share == pytest.approx(empty / (empty + 250), 1e-4)


@pytest.mark.parametrize(("truck", "share"), [("Truck", 1), ("", 0.5)])
def test_deadhead_from_the_map(history, truck, share):
    """Loads go to Fort Worth and leave from Dallas, 30 miles off, with the centre halfway."""
    history["Destination"] = history["Destination"].replace("Dallas, TX", "Fort Worth, TX")
    history = history.drop(columns="Miles")
    scenario = fitted(history, columns={"truck": truck}, markets=2).scenario
    assert scenario.locations.deadhead[0] == pytest.approx(share * 1.2 * 31, 0.15)
    assert (scenario.history.empty_miles is not None) == bool(truck)


def test_equipment_is_split_only_when_asked(history, tmp_path):
    reefers = history[:56].assign(Equipment="RFR", Revenue=900.0, Truck="T3")
    rows = pd.concat(
        [history.assign(Equipment="Dry Van"), reefers, history[:1].assign(Equipment="")]
    )
    whole = fitted(rows)
    assert len(whole.scenario.lanes) == 2
    assert '--column equipment="Equipment"' in " ".join(whole.notes)
    for result in (
        fitted(rows, None, columns={"equipment": "Equipment"}),
        fitted(rows, None, split_equipment=True),
    ):
        save(result.scenario, tmp_path)
        scenario = load(tmp_path)
        lanes = scenario.lane_table().assign(rate=scenario.lanes.rate, rows=scenario.lanes.history)
        by_kind = lanes.groupby("equipment").agg({"rate": "mean", "rows": "sum"})
        assert by_kind["rate"].tolist() == pytest.approx([3.6, 2.4], 1e-3)
        assert by_kind["rows"].tolist() == [56, 113]
        assert np.bincount(scenario.locations.kind, scenario.locations.vehicles).tolist() == [1, 2]
        assert scenario.history.markets[0].label == "Dallas, TX (reefer)"


@pytest.mark.parametrize(
    "settings",
    [
        {"notice": -1},
        {"notice": 1.5},
        {"notice": 29},
        {"acceptance": 0},
        {"acceptance": 1.2},
        {"acceptance": float("nan")},
        {"refusal_cost": -5},
        {"refusal_cost": float("inf")},
        {"demand": "all"},
    ],
)
def test_absurd_settings_are_named(settings):
    with pytest.raises(InputError, match=f"{next(iter(settings))} is "):
        FitSettings(**settings)
