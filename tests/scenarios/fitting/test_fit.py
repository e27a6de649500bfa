import datetime

import numpy as np
import pandas as pd
import pytest

from fleetsim import InputError
from scenarios import FitSettings, fit

PLACES = pd.DataFrame({"code": list("ABC"), "Latitude": [30, 35, 40], "Longitude": -100})


@pytest.fixture
def history():
    """Eight weeks of two loads a day from A to B at 2.50 a mile, and one back at 1.50."""
    dates = pd.date_range("2025-01-06 08:30", periods=56)
    trips = [("A", "B", 1000.0), ("A", "B", 1000.0), ("B", "A", 600.0)]
    rows = [(date, start, end, 400.0, price) for date in dates for start, end, price in trips]
    return pd.DataFrame(rows, columns=["date", "origin", "destination", "miles", "revenue"])


def fitted(history, locations=None, **settings):
    settings = FitSettings(demand="offered", **settings)
    return fit(history, vehicles=10, cost_per_mile=1, locations=locations, settings=settings)


def with_row(history, **cells):
    return pd.concat([history, history[:1].assign(**cells)], ignore_index=True)


def assert_as_made(scenario):
    np.testing.assert_allclose(scenario.loads, [[2, 1]] * 7, 1e-4)
    np.testing.assert_allclose(scenario.lanes.rate, [2.5, 1.5], 1e-4)


def test_the_defaults(history):
    scenario = fitted(history).scenario
    assert_as_made(scenario)
    assert scenario.locations.vehicles.tolist() == [7, 3]
    assert (scenario.repeats, scenario.miles_per_period) == (True, 500)
    assert (scenario.elasticity_source, scenario.lanes.elasticity[0]) == ("assumed", 3)
    np.testing.assert_allclose(scenario.lanes.limits, [[2.125, 1.275], [2.875, 1.725]])


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"origin": "NULL"}, "no origin"),
        ({"destination": None}, "no destination"),
        ({"date": None}, "no date"),
        ({"date": "soon"}, "cannot be read"),
        ({"date": pd.Timestamp("2024-01-06")}, "far from all the others"),
        ({"destination": "Z", "miles": None}, "no distance"),
        ({"miles": 20, "revenue": 100}, "too small for its two ends"),
    ],
)
def test_a_row_set_aside_has_its_reason_and_changes_nothing(history, cells, reason):
    result = fitted(with_row(history, **cells))
    assert_as_made(result.scenario)
    assert (result.rows_read, result.rows_used) == (169, 168)
    assert result.set_aside["row"].tolist() == [170]
    assert reason in result.set_aside["reason"][0]


@pytest.mark.parametrize(
    ("column", "cell", "is_listed"),
    [
        ("revenue", None, False),
        ("revenue", "call", True),
        ("revenue", -5, True),
        ("revenue", 100_000, True),
        ("miles", None, False),
        ("miles", 0, True),
        ("miles", 1, True),
        ("miles", 40_000, True),
    ],
)
def test_a_load_with_a_bad_figure_still_counts(history, column, cell, is_listed):
    history = history.astype({column: object})
    history.loc[3, column] = cell
    result = fitted(history)
    assert_as_made(result.scenario)
    assert result.adjusted["row"].tolist() == [5] * is_listed


def test_a_gap_in_collection_does_not_lower_volumes(history):
    result = fitted(history[~history["date"].between("2025-01-15", "2025-02-14")])
    assert_as_made(result.scenario)
    assert any("Left out 30 days" in note for note in result.notes)


def test_dates_by_the_month_are_spread_over_it(history):
    history["date"] = history["date"].dt.to_period("M").dt.to_timestamp()
    loads = fitted(history[history["date"] < "2025-03"]).scenario.loads
    assert loads.sum(axis=1) == pytest.approx([162 / 62] * 7, 1e-4)


def test_a_posting_repeated_under_one_id_counts_once(history):
    result = fitted(with_row(history.assign(ID=history.index + 1), revenue=None))
    assert_as_made(result.scenario)
    assert result.set_aside["row"].tolist() == [170]


def test_miles_from_coordinates(history):
    scenario = fitted(history.drop(columns="miles"), PLACES).scenario
    assert scenario.lanes.miles == pytest.approx([1.2 * 5 * 69.094] * 2, 1e-4)
    assert scenario.lanes.miles * scenario.lanes.rate == pytest.approx([1000, 600], 1e-4)


@pytest.mark.parametrize("header", ["Distance (km)", "Distance"])
def test_kilometres_by_header_or_by_coordinates(history, header):
    history[header] = history.pop("miles") * 1.609344
    scenario = fitted(history, PLACES).scenario
    assert scenario.unit == "km"
    assert scenario.margins(scenario.lanes.rate) == pytest.approx([600, 200], 1e-4)
    assert scenario.miles_per_period == pytest.approx(804.672)


def test_hours_and_horizons(history):
    hourly = fitted(history, period="1h").scenario
    assert (hourly.periods, hourly.period_hours) == (24, 1)
    assert hourly.loads[8] == pytest.approx([2, 1], 0.01)
    apart = history.assign(time="17:10", date=history["date"].dt.date)
    assert fitted(apart, period="1h").scenario.loads[17] == pytest.approx([2, 1], 0.01)
    assert fitted(history, period="1h", cycle="week").scenario.periods == 168
    assert fitted(history, period="2d", scale=10).scenario.loads.tolist() == [[40, 20]]
    finite = fitted(history, horizon=10).scenario
    assert (finite.periods, finite.repeats) == (10, False)
    assert fitted(history, since=datetime.date(2025, 2, 24)).rows_used == 21


def test_markets(history):
    towns = pd.DataFrame({"name": ["A", "B", "Near A"], "lat": [30, 35, 30.2], "lon": -100})
    history.loc[::6, "origin"] = "Near A"
    history.loc[1, "origin"] = "Nowhere"
    result = fitted(history, towns, markets=2)
    assert_as_made(result.scenario)
    assert result.markets["market"].tolist() == ["A", "B", "A", "A"]
    assert result.adjusted["row"].tolist() == [3]


def test_too_many_places_are_refused_unless_grouped(history):
    towns = pd.DataFrame({"name": [f"T{n}" for n in range(2001)], "lat": np.linspace(30, 45, 2001)})
    history = history.loc[np.arange(2001) % 168].assign(
        origin=towns["name"].array, destination="T0"
    )
    with pytest.raises(InputError, match=r"2,001 locations.*--markets"):
        fitted(history)
    assert len(fitted(history, towns.assign(lon=-100), markets=5).scenario.locations) == 5


def test_one_load_is_enough(history):
    scenario = fitted(history[:1]).scenario
    assert (scenario.lanes.rate.tolist(), scenario.loads.sum()) == ([2.5], 7)


@pytest.mark.parametrize(
    ("suffix", "other", "names"),
    [("", 75201, "02134 75201"), (" ZIP", 4101, "02134 04101"), ("", 4101, "2134 4101")],
)
def test_zip_codes_get_their_zeros_back(history, suffix, other, names):
    for end in ("origin", "destination"):
        history[end + suffix] = history.pop(end).map({"A": 2134, "B": other})
    assert fitted(history).scenario.locations.names == tuple(names.split())


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda rows: rows.drop(columns="date"), {}, "--column date=HEADER"),
        (lambda rows: rows.drop(columns="revenue"), {}, "--column revenue=HEADER"),
        (lambda rows: rows.drop(columns="miles"), {}, "--column miles=HEADER"),
        (lambda rows: rows.assign(miles=None), {}, "looks like the distance"),
        (lambda rows: rows.assign(revenue=None), {}, "looks like the price"),
        (lambda rows: rows.assign(date=rows["date"].dt.date), {"period": "1h"}, "times of day"),
        (lambda rows: rows, {"markets": 1}, "--locations FILE"),
        (lambda rows: rows, {"period": "fortnight"}, "15min, 1h or 1d"),
        (lambda rows: rows, {"period": "5h", "cycle": "day"}, "divides"),
        (lambda rows: rows, {"horizon": 10**12}, "limit"),
        (lambda rows: rows, {"scale": float("nan")}, "above 0"),
        (lambda rows: rows, {"elasticity": 0, "max_change": None}, "--max-change"),
    ],
)
def test_errors_name_the_remedy(history, change, settings, message):
    with pytest.raises(InputError, match=message):
        fitted(change(history), **settings)


@pytest.mark.parametrize(
    ("file", "places", "origin", "settings", "locations", "rate", "loads"),
    [
        ("dispatch-2025.xlsx", "us-states.csv", None, {}, 49, 1.69, 57),
        ("load-board-2025.csv", None, "HubOrigin", {}, 115, 2.55, 6000),
        ("load-board-2025.csv", None, None, {"markets": 60}, 60, 2.55, 6000),
        ("nyc-taxis-2019.csv", "nyc-zones.csv", "pickup_borough", {"period": "1h"}, 5, 4.3, 206),
    ],
)
def test_real_files(shared, file, places, origin, settings, locations, rate, loads):
    folder = shared / "data" / "loads"
    result = fit(
        folder / file,
        vehicles=50,
        cost_per_mile=1.1,
        locations=places and folder / places,
        columns=origin and {"origin": origin},
        settings=FitSettings(demand="offered", **settings),
    )
    scenario = result.scenario
    miles = scenario.loads.sum(axis=0) * scenario.lanes.miles
    assert len(scenario.locations) == locations
    assert result.rows_used > 0.99 * result.rows_read
    assert np.average(scenario.lanes.rate, weights=miles) == pytest.approx(rate, 0.03)
    assert scenario.loads.sum() == pytest.approx(loads, 0.03)
    assert 0.8 < scenario.lanes.rate.min() < scenario.lanes.rate.max() < 60
