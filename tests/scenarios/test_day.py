import datetime as dt
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import scenarios
from fleetsim import InputError
from scenarios.day import Clock, load_day
from scenarios.day.statuses import load_statuses
from scenarios.tables import read_sheet

CARRIER = scenarios.example()
TRUCKS = "Truck,Location\nT1,Dallas TX"
LOADS = "From,To,Pickup\nDallas TX,Miami FL,2025-03-04"


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


def read(trucks=TRUCKS, loads=LOADS, scenario=CARRIER, date="2025-03-04", **arguments):
    return load_day(table(trucks), table(loads), scenario, date=date, **arguments)


def markets(locations):
    return [CARRIER.locations.names[at].split(",")[0] if at >= 0 else None for at in locations]


def test_a_fleet_board_gives_where_and_when_each_truck_will_be_free():
    file = read(
        "Unit #,Driver,Home Terminal,Current City,Current State,Dest City,Dest State,ETA,Status\n"
        "1,Al,Miami,Fort Worth,TX,,,now,Available\n"
        "2,Bo,Miami,Little Rock,AR,Joliet,IL,3/5 12:00,Loaded\n"
        "3,Cy,Miami,Marietta,GA,,,Fri 06:00,\n"
        "4,Di,Miami,Xqzv,,,,tomorrow,\n"
        "5,Ed,Miami,Gary,IN,,,,In shop\n"
        "6,Fi,Miami,Plano,TX,,,soon,\n"
        "2,Bo,Miami,Memphis,TN,,,yesterday,\n"
    ).trucks
    assert markets(file.rows.location) == ["Dallas", "Chicago", "Atlanta", *[None] * 4]
    assert file.rows.free[:4].tolist() == [0, 1.5, 3.25, 1]
    assert file.rows.lon[0] == pytest.approx(-97.3, abs=0.1)
    for remark, words in zip(
        file.remarks[3:], ("Xqzv", "In shop", "soon", "another row"), strict=True
    ):
        assert words in remark


@pytest.mark.parametrize(
    "text",
    [
        "Tractor,Available At,Available Date\nA7,Denver CO,03/05/2025",
        "id,location,available\nA7,Denver,2025-03-05",
        "Vehicle ID,Latitude,Longitude,Free from\nA7,39.6,-105.1,5 Mar",
        "Truck,Empty Zip,Empty Date\nA7,80202,05/03/2025",
        "Truck No,Current City,State,Date,Available\nA7,Aurora,CO,2025-03-05,Yes",
        "Truck,Terminal,Projected Empty City,Next Available (CST)\nA7,Miami,Denver CO,3/5 9:00",
        "Truck,Terminal,Location,Hire Date,Free\nA7,Miami,Denver CO,2020-01-01,2025-03-05",
        "Truck,Parked,PTA\nA7,Denver CO,Wednesday",
    ],
)
def test_the_columns_of_trucks_are_found(text):
    trucks = read(text).trucks.rows
    assert (trucks.ids, markets(trucks.location), trucks.lead.tolist()) == (
        ("A7",),
        ["Denver"],
        [1],
    )


def test_a_column_can_be_named_and_a_missing_one_is_asked_for():
    text = "A,B,C\nA7,Denver CO,Miami FL"
    with pytest.raises(InputError, match="--truck-column place=HEADER"):
        read(text)
    trucks = read(text, truck_columns={"place": "C", "id": "A"}).trucks.rows
    assert (trucks.ids, markets(trucks.location)) == (("A7",), ["Miami"])


def test_loads_keep_their_own_figures_and_every_row():
    file = read(
        loads="Ref,Origin,Destination,PU Date,PU Time,Del Date,Miles,Linehaul,Status\n"
        "a,Arlington TX,Atlanta GA,3/4/2025,06:00,3/6/2025,800,$2100,Booked\n"
        "b,Seattle WA,Boston MA,3/12/2025,,3/19/2025,,,Tendered\n"
        "c,Xqzv,Boston MA,3/4/2025,,3/6/2025,900,1900,Covered\n"
        "d,Dallas TX,Boston MA,3/4/2025,,3/6/2025,1800,3900,Cancelled\n"
        "e,Dallas TX,Boston MA,whenever,,3/6/2025,1800,3900,Hot\n"
    ).loads
    loads = file.rows
    assert loads.ids == tuple("abcde")
    assert markets(loads.origin) == ["Dallas", "Seattle", None, None, None]
    assert loads.pickup[:2].tolist() == [0.25, 8]
    assert loads.booked.tolist() == [True, False, True, False, False]
    np.testing.assert_equal([loads.price[:2], loads.miles[:2]], [[2100, np.nan], [800, np.nan]])
    assert "Cancelled" in file.remarks[3]
    assert "'Hot'" in file.remarks[4]
    assert "whenever" in file.remarks[4]


@pytest.mark.parametrize(
    ("header", "cells", "meanings"),
    [
        ("Booked?", ["Y", "no", None], "booked offer offer"),
        ("Booked on", ["3/1/2025", None], "booked offer"),
        ("On offer", ["TRUE", "FALSE"], "offer booked"),
        ("Status", ["Not booked", "Offer accepted", "Pending award"], "offer booked offer"),
        ("Type", ["Spot", "Committed", "In transit", "yes"], "offer booked closed unknown"),
    ],
)
def test_a_status_is_read_under_its_header(header, cells, meanings):
    sheet = read_sheet(pd.DataFrame({header: cells, "Miles": 1}))
    assert load_statuses(sheet, 0).tolist() == meanings.split()


def test_without_a_date_the_plan_is_for_today_or_else_the_first_pickup():
    old = read(loads=f"{LOADS}\nDallas TX,Miami FL,2025-03-06", date=None)
    assert (old.clock.stamp, old.clock.period) == ("2025-03-04", 1)
    assert "the first pickup" in old.notes[0]
    current = read(loads=LOADS.replace("2025-03-04", "tomorrow"), date=None)
    assert (current.clock.stamp, current.loads.rows.lead[0]) == (str(dt.date.today()), 1)
    with pytest.raises(InputError, match="write it as 2025-03-31"):
        read(date="03/04/2025")


def test_short_periods_count_from_monday_midnight():
    shifts = replace(CARRIER, loads=CARRIER.loads.repeat(3, axis=0), period_hours=8)
    clock = Clock.at(shifts, np.datetime64("2025-03-04T09:30"))
    assert (clock.period, clock.stamp) == (4, "2025-03-04 08:00")
    times = np.array(["2025-03-04", "2025-03-04T20:00", "2025-03-05"], dtype="M8[s]")
    assert clock.leads(times).tolist() == [0, 1.5, 2]


def test_one_workbook_may_hold_both(tmp_path):
    path = tmp_path / "board.xlsx"
    with pd.ExcelWriter(path) as book:
        table(LOADS).to_excel(book, sheet_name="Sheet A", index=False)
        table(TRUCKS).to_excel(book, sheet_name="Sheet B", index=False)
    day = load_day(path, path, CARRIER, date="2025-03-04")
    assert (day.trucks.rows.ids, markets(day.loads.rows.destination)) == (("T1",), ["Miami"])


@pytest.mark.parametrize(
    ("header", "cells", "ids"),
    [("tms_id", "78", ("7", "8")), ("tms_id", "77", None), ("Shipper ID", "78", None)],
)
def test_a_systems_own_id_names_the_loads(header, cells, ids):
    rows = "".join(f"\n{cell},Dallas TX,Miami FL,2025-03-04" for cell in cells)
    found = read(loads=f"{header},From,To,Pickup{rows}").loads.rows.ids
    assert found == (ids or ("Row 2", "Row 3"))
