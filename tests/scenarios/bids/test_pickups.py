"""3 March 2025 was a Monday."""

import pandas as pd
import pytest

from scenarios import ReadOptions, load_bids
from scenarios.bids.pickups import pickup_label


@pytest.fixture(scope="module")
def weekly(shuttle):
    return shuttle(repeats=True, period_hours=24)


def read(scenario, cells, **options):
    return load_bids(pd.DataFrame({"From": "Port", "To": "Inland"} | cells), scenario, **options)


def labels(found, scenario):
    spans = zip(found.bids.first_period, found.bids.last_period, strict=True)
    return [pickup_label(*span, scenario) for span in spans]


@pytest.mark.parametrize("header", ["Date", "Pickup date", "PU Date", "Ship date", "Ready"])
def test_a_row_is_placed_on_its_weekday(weekly, header):
    found = read(weekly, {header: ["2025-03-03", "2025-03-14 18:00", "Mar 9, 2025", None, "soon"]})
    assert found.bids.first_period.tolist() == [0, 4, 6, -1, -1]
    assert labels(found, weekly)[:4] == ["Monday", "Friday", "Sunday", "An average day"]
    assert found.remarks[3:] == ("", "Ignored 'soon', which is not a date.")


@pytest.mark.parametrize(
    "header", ["Bid due date", "Effective date", "Start date", "First ship date", "Delivery date"]
)
def test_a_contracts_dates_are_no_pickups_unless_named(weekly, header):
    dates = {header: ["2025-03-04"]}
    assert read(weekly, dates).bids.first_period.tolist() == [-1]
    assert read(weekly, dates, columns={"date": header}).bids.first_period.tolist() == [1]


def test_a_date_without_a_time_spans_its_day(shuttle):
    quarters = shuttle(periods=28, repeats=True, period_hours=6)
    found = read(quarters, {"Pickup": ["2025-03-04", "2025-03-04 13:30"]})
    assert (found.bids.first_period.tolist(), found.bids.last_period.tolist()) == ([4, 6], [7, 6])
    assert labels(found, quarters) == ["Tuesday", "Tuesday from 12:00"]


def test_dates_that_could_be_read_two_ways_are_not_guessed(weekly):
    dates = {"Date": ["03/04/2025"]}
    found = read(weekly, dates)
    assert found.bids.first_period.tolist() == [-1]
    assert "give --day-first or --month-first" in found.notes[-1]
    assert labels(read(weekly, dates, options=ReadOptions(day_first=True)), weekly) == ["Thursday"]


def test_dates_are_not_used_without_a_calendar_or_if_ruled_out(shuttle, weekly):
    dates = {"Date": ["2025-03-04"]}
    found = read(shuttle(period_hours=24), dates)
    assert found.bids.first_period.tolist() == [-1]
    assert found.notes[-1].startswith("Did not use 'Date'")
    assert read(weekly, dates, columns={"date": ""}).bids.first_period.tolist() == [-1]


def test_a_time_may_have_a_column_of_its_own(shuttle):
    hourly = shuttle(periods=24, repeats=True, period_hours=1)
    found = read(hourly, {"PU Date": "2025-03-04", "PU Time": ["0000", "14:30", "FCFS"]})
    assert found.bids.first_period.tolist() == [0, 14, -1]
