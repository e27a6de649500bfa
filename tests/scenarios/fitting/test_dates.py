"""Dates without a year, in parts or by the week, and times of day that are missing or in UTC."""

import numpy as np
import pandas as pd
import pytest

from scenarios import FitSettings, ReadOptions, fit
from scenarios.shipments import read_shipments

# Five loads on each working day, over a turn of the year.
DAYS = pd.Series(pd.bdate_range("2024-12-02", "2025-01-24").repeat(5))
HAULS = pd.DataFrame({"From": "A", "To": "B", "Miles": 400, "Revenue": 1000}, DAYS.index)
WEEKS = DAYS.dt.isocalendar()
SATURDAYS = DAYS + pd.to_timedelta(5 - DAYS.dt.day_of_week, "D")


def fitted(columns, **settings):
    history = HAULS.assign(**columns)
    return fit(
        history, vehicles=8, cost_per_mile=1, settings=FitSettings(demand="offered", **settings)
    )


def dates(columns, **options):
    return read_shipments(HAULS.assign(**columns), options=ReadOptions(**options)).table["date"]


def in_words(form, december, january):
    months = DAYS.dt.month.map({12: december, 1: january})
    return [form.format(day, month) for day, month in zip(DAYS, months, strict=True)]


@pytest.mark.parametrize(
    "columns",
    [
        {"Year": DAYS.dt.year, "Month": DAYS.dt.month, "Day": DAYS.dt.day},
        {"Día": DAYS.dt.day, "Mes": in_words("{1}", "dic", "enero"), "Año": DAYS.dt.year - 2000},
        {"Date": DAYS.dt.strftime("%d-%b"), "Year": DAYS.dt.year},
        {"PU Date": DAYS.dt.strftime("%m/%d"), "Invoice Date": DAYS + pd.Timedelta(days=20)},
        {"Date": DAYS.dt.strftime("%m/%d/%Y").mask(DAYS.index % 7 == 0, DAYS.dt.strftime("%m/%d"))},
        {"Fecha": in_words("{0.day} de {1} de {0.year}", "diciembre", "enero")},
        {"Datum": in_words("{0.day}. {1} {0.year}", "Dez.", "Jänner")},
        {"Date": in_words("{0.day} {1} {0.year}", "décembre", "janv.")},
        {"Date": DAYS.dt.strftime("%Y-%m-%d FCFS")},
    ],
)
def test_the_very_dates(columns):
    np.testing.assert_array_equal(dates(columns), DAYS.to_numpy("M8[s]"))


@pytest.mark.parametrize(
    "columns",
    [
        *({"Date": DAYS.dt.strftime(form)} for form in ("%m/%d", "%d.%m.", "%b %d", "%a %d/%m")),
        {"Month": DAYS.dt.month, "Day": DAYS.dt.day},
    ],
)
def test_a_year_that_is_not_written_is_one_that_gives_the_right_weekdays(columns):
    result = fitted(columns)
    np.testing.assert_array_equal(result.scenario.loads, fitted({"Date": DAYS}).scenario.loads)
    assert "without a year" in "".join(result.notes)
    assert dates(columns, year=2021)[[0, -1]].tolist() == [
        pd.Timestamp("2021-12-02"),
        pd.Timestamp("2022-01-24"),
    ]


@pytest.mark.parametrize(
    "columns",
    [
        {"Week Ending": SATURDAYS},
        {"W/E": SATURDAYS.dt.strftime("%m/%d/%Y")},
        {"Date": SATURDAYS},
        {"Period": DAYS.dt.strftime("%G-W%V")},
        {"Week": DAYS.dt.strftime("%G-%V")},
        {"Semana": DAYS.dt.strftime("%G%V").astype(int)},
        {"Jahr": WEEKS["year"], "KW": WEEKS["week"]},
        {"Week #": WEEKS["week"]},
    ],
)
def test_dates_by_the_week_are_spread_over_it(columns):
    assert fitted(columns).scenario.loads[:, 0] == pytest.approx([25 / 7] * 7, 1e-4)


def test_pickups_on_one_weekday_stay_there():
    result = fitted({"Pickup Date": SATURDAYS})
    assert result.scenario.loads[5, 0] == pytest.approx(25, 0.01)
    assert "Every load is on a Saturday" in "".join(result.notes)


CLOCKS = np.resize(["10:30", "FCFS", "10:30", "", "ASAP"], len(DAYS))


@pytest.mark.parametrize(
    "columns",
    [
        {"Pickup Date": DAYS, "Pickup Time": CLOCKS},
        *(
            {"PU Date": DAYS, "PU Time": np.where(CLOCKS == "10:30", clock, "")}
            for clock in ("1030", "10h30", "0.4375", "1030-1500")
        ),
        {"Date": DAYS.dt.strftime("%Y-%m-%d ") + CLOCKS},
        {"Date": DAYS + pd.to_timedelta((CLOCKS == "10:30") * 630, "min")},
    ],
)
def test_a_load_without_a_time_is_not_at_midnight(columns):
    loads = fitted(columns, period="1h").scenario.loads[:, 0]
    assert loads[10] == pytest.approx(200 / 54, 0.01)
    assert loads[0] < 1e-3


@pytest.mark.parametrize("hours", [(0, 12), range(24)])
def test_a_true_midnight_stays(hours):
    hour = np.resize(hours, len(DAYS))
    times = (DAYS + pd.to_timedelta(hour, "h")).dt.strftime("%Y-%m-%d %H:%M")
    loads = fitted({"Date": times}, period="1h").scenario.loads[:, 0]
    assert loads[0] == pytest.approx(loads[12], 0.05)


@pytest.mark.parametrize(
    ("columns", "is_utc"),
    [
        ({"Date": DAYS.dt.strftime("%Y-%m-%dT02:30:00Z")}, True),
        ({"Date": (DAYS + pd.Timedelta(hours=2)).dt.tz_localize("UTC")}, True),
        ({"Date (UTC)": DAYS.dt.strftime("%Y-%m-%d 02:30")}, True),
        ({"Date": DAYS.dt.strftime("%Y-%m-%dT02:30:00-06:00")}, False),
        ({"Date": DAYS.dt.strftime("%Y-%m-%dT00:00:00Z")}, False),
    ],
)
def test_times_in_utc_are_pointed_out(columns, is_utc):
    assert ("in UTC" in "".join(fitted(columns).notes)) == is_utc
