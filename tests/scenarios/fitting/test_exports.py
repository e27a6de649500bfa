"""One history, exported in the ways that different systems and people do, fits alike."""

import numpy as np
import pandas as pd
import pytest

from fleetsim import InputError
from fleetsim.fingerprint import fingerprint
from scenarios import FitSettings, ReadOptions, fit

ROWS = 60
CITIES = np.array(["Portland", "Portland", "Boston"], dtype=object)
STATES = np.array(["OR", "ME", "MA"], dtype=object)
ROW = np.arange(ROWS)
START, END = ROW % 3, (ROW + 1 + ROW // 3 % 2) % 3
MILES = 400.0 * (START + END) + ROW % 7
RATE = 1.75 + ROW % 5 / 4
WON = ROW % 4 > 1
DAYS = pd.Timestamp("2025-01-20") + pd.to_timedelta(ROW // 3, "D")
CLEAN = pd.DataFrame(
    {
        "date": DAYS,
        "origin": CITIES[START] + ", " + STATES[START],
        "destination": CITIES[END] + ", " + STATES[END],
        "miles": MILES,
        "revenue": MILES * RATE,
    }
)
CELLS = dict(CLEAN.items()) | {
    "city": CITIES[START],
    "state": STATES[START],
    "to_city": CITIES[END],
    "to_state": STATES[END],
    "us_date": DAYS.strftime("%m/%d/%Y"),
    "month": DAYS.strftime("%b %Y"),
    "window": DAYS.strftime("%H:00-17:00"),
    "dollars": CLEAN["revenue"].map("${:,.2f}".format),
    "rate": RATE,
    "either": np.where(WON, RATE, CLEAN["revenue"]),
    "cents": 100 * RATE,
    "metres": 1609 * MILES,
    "number": 50_000 + ROW,
    "with_empty": MILES + 8,
    "with_fuel": MILES * (RATE + 0.4),
    "paid": 0.8 * MILES * RATE,
    "by_weight": MILES * RATE / 400,
    "diesel": 3.5 + ROW / 100,
    "entered": DAYS - pd.Timedelta(days=2),
    "short_date": DAYS.strftime("%y-%m-%d"),
    "blank": "",
    "extra": 8,
    "name": "Acme",
}
ENDS = "Origin=origin,Destination=destination"
HAUL = f"Date=date,{ENDS},Miles=miles"


def export(folder, layout, above=""):
    """A CSV file from "Header=content,...", with some lines above the header."""
    headers, contents = zip(*(pair.split("=") for pair in layout.split(",")), strict=True)
    table = pd.DataFrame({at: CELLS[content] for at, content in enumerate(contents)})
    (folder / "export.csv").write_text(above + table.to_csv(index=False, header=headers))
    return folder / "export.csv"


def fitted(history, **arguments):
    return fit(
        history, vehicles=9, cost_per_mile=1, settings=FitSettings(demand="offered"), **arguments
    )


def assert_alike(result, expected):
    one, other = result.scenario, expected.scenario
    assert one.locations.names == other.locations.names
    np.testing.assert_allclose(one.loads, other.loads, 1e-5)
    np.testing.assert_allclose(one.lanes.rate, other.lanes.rate, 1e-5)


@pytest.fixture(scope="module")
def clean():
    return fitted(CLEAN)


@pytest.fixture(scope="module")
def quoted():
    return fitted(CLEAN.assign(won=WON))


@pytest.mark.parametrize(
    ("layout", "above"),
    [
        (
            "Order #=number,Shipper=name,Shipper City=city,Shipper St=state,Consignee City=to_city,"
            "Consignee St=to_state,Ship Date=us_date,Billed Miles=miles,Empty Miles=extra,"
            "Freight Charge=dollars,Stop Charge=extra,Total Charge=cents",
            "Acme Trucking\nRevenue report,01/20/2025 - 02/08/2025\n\n",
        ),
        (
            "Date=date,Shipper=name,City=city,State=state,Consignee=name,City=to_city,"
            "State=to_state,Miles=miles,Rate=dollars",
            "",
        ),
        ("Date=date,From=city,ST=state,To=to_city,ST.1=to_state,Miles=miles,Amt=revenue", ""),
        (
            "Date=date,City=city,State=state,City=to_city,State=to_state,Miles=miles,Rate=rate",
            ",Origin,,Destination,,,\n",
        ),
        (
            "=date,City=city,State=state,City=to_city,State=to_state,=miles,=rate",
            "Date,Origin,,Destination,,Miles,Rate\n",
        ),
        (
            "Source=name,Month=month,Delivery Date=date,Pickup=window,Delivery=window,"
            "Origin City=origin,Dest City=destination,Miles=miles,Revenue=revenue",
            "",
        ),
        (
            "Date=date,Origin=name,Origin City=city,Origin State=state,Destination=name,"
            "Dest City=to_city,Dest State=to_state,Miles=miles,Revenue=revenue",
            "",
        ),
        (f"{HAUL},Carrier Rate=paid,DAT Rate=paid,Diesel Price=diesel,Customer Total=revenue", ""),
        (f"{HAUL},Rate=by_weight,Freight Charge=revenue", ""),
        (f"{HAUL},Rate=rate,Total=with_fuel", ""),
        (f"{HAUL},Revenue excl. fuel=revenue,Revenue incl. FSC=cents", ""),
        (f"{HAUL},Loaded Miles=blank,Linehaul=blank,Amount=revenue", ""),
        (f"{ENDS},Date=date,Total Miles=with_empty,Deadhead=extra,Revenue=revenue", ""),
        (f"{ENDS},Date=date,Miles=with_empty,Ld Miles=miles,MT Miles=extra,Revenue=revenue", ""),
        (f"{ENDS},Date=date,Total Miles=with_empty,Loaded=miles,Revenue=revenue", ""),
        (f"{ENDS},Date=entered,Load Created=entered,PU Appt=date,Miles=miles,RPM=rate", ""),
        (f"{ENDS},Date=short_date,Miles=miles,RPM=rate", ""),
        (f"{HAUL},Load Rate=rate", ""),
        (f"{HAUL},Rate=either", ""),
        (f"Quote=number,{HAUL},Amount=revenue", ""),
    ],
)
def test_layouts(tmp_path, clean, layout, above):
    result = fitted(export(tmp_path, layout, above))
    assert_alike(result, clean)
    assert result.rows_read == result.rows_used == ROWS


def test_columns_with_one_header_are_told_apart_by_number(tmp_path, clean):
    file = export(tmp_path, "Date=date,City=origin,City=destination,Miles=miles,Rate=rate")
    with pytest.raises(InputError, match="give 'City#1' for the first"):
        fitted(file, columns={"origin": "City"})
    assert_alike(fitted(file, columns={"origin": "City#1", "destination": "City#2"}), clean)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (f"{HAUL},Rate=cents", '--column "rate=Rate"'),
        ("Date=date,From=origin,To=destination,Distance=metres,Rate=rate", "not miles or kilo"),
        ("Date=name,From=origin,To=destination,Miles=miles,Rate=rate", "row 2.*'Acme' cannot be"),
    ],
)
def test_what_the_data_cannot_settle_stops(tmp_path, layout, message):
    with pytest.raises(InputError, match=message):
        fitted(export(tmp_path, layout))


@pytest.mark.parametrize(
    ("layout", "warning"),
    [(f"{HAUL},Rate per mile=cents", "not in cents"), (f"{HAUL},RPM=rate,Loads=extra", "'Loads'")],
)
def test_what_looks_wrong_is_pointed_out(tmp_path, clean, layout, warning):
    assert warning in "".join(fitted(export(tmp_path, layout)).notes)
    assert warning not in "".join(clean.notes)


@pytest.mark.parametrize(
    ("header", "won", "lost"),
    [
        ("Status", "Accepted", "Rejected"),
        ("Status", "Delivered", "Lost - price"),
        ("Stage", "Closed Won", "Closed Lost"),
        ("W/L", "W", "L"),
        ("Won?", "x", None),
        ("Award", "Awarded", "Not awarded"),
        ("Result", 1, 0),
        ("Lost", "N", "Y"),
        ("Status", "Won", "Too high"),
        ("Status", "Approved", "Denied"),
        ("Won", -1, 0),
    ],
)
def test_quotes_won_and_lost(quoted, header, won, lost):
    result = fitted(CLEAN.assign(**{header: np.where(WON, won, lost)}))
    assert_alike(result, quoted)
    assert result.scenario.loads.sum() == pytest.approx(7 * WON.sum() / 20, 0.01)


@pytest.mark.parametrize(
    "cells",
    [
        {"Status": np.where(WON, 1, 0)},
        {"Status": np.where(WON, "Invoiced", "Not invoiced")},
        {"Status": np.where(ROW > 0, "Delivered", "Rejected")},
        {"Booked Online": np.where(WON, "Y", "N")},
        {"Cancelled": np.where(WON, "Not cancelled", "")},
        {"Cancel Date": "2025-06-01"},
        {"Trailer": np.where(WON, "Empty", "Loaded")},
        {"Driver": np.where(WON, "Won", "Smith")},
        {"Hazmat": np.where(WON, "Y", "N")},
    ],
)
def test_other_statuses_are_no_outcomes(clean, cells):
    assert_alike(fitted(CLEAN.assign(**cells)), clean)


@pytest.mark.parametrize(
    ("header", "kept", "cancelled"),
    [
        ("Load Status", "Paid", "CANCELED"),
        ("Void", "", "Y"),
        ("Stage", "DEL", "CXL"),
        ("Cancel Reason", "", "Snow"),
    ],
)
def test_cancelled_loads_are_set_aside(clean, header, kept, cancelled):
    history = pd.concat([CLEAN.assign(**{header: kept}), CLEAN[:9].assign(**{header: cancelled})])
    result = fitted(history)
    assert_alike(result, clean)
    assert result.summary()["set_aside"] == {"a status of cancelled": 9}
    assert fitted(history, columns={"cancelled": ""}).rows_used == ROWS + 9


def test_quotes_among_hauled_loads_are_set_aside(clean):
    history = pd.concat([CLEAN.assign(Status="Delivered"), CLEAN[:9].assign(Status="Quoted")])
    result = fitted(history)
    assert_alike(result, clean)
    assert result.summary()["set_aside"] == {"a quote neither won nor lost": 9}
    assert_alike(fitted(CLEAN.assign(Status="Quoted")), clean)


def test_a_workbook_with_a_summary_a_sheet_a_month_and_an_extract(tmp_path, clean):
    january = CLEAN["date"] < "2025-02"
    sheets = {
        "Summary": CLEAN.drop(columns="date"),
        "Jan": CLEAN[january],
        "Feb": pd.concat([CLEAN[~january], CLEAN[:1].assign(origin=None)]),
        "Top loads": CLEAN.nlargest(5, "revenue"),
    }
    with pd.ExcelWriter(tmp_path / "loads.xlsx") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    result = fitted(tmp_path / "loads.xlsx")
    assert_alike(result, clean)
    assert "'Jan', 'Feb' as one" in result.notes[0]
    assert result.set_aside[["sheet", "row"]].to_numpy().tolist() == [["Feb", 26]]
    one = ReadOptions(sheet="jan")
    assert fitted(tmp_path / "loads.xlsx", options=one).rows_read == january.sum()


@pytest.mark.parametrize("writer", ["to_csv", "to_excel", "to_parquet"])
def test_every_format_gives_the_very_same_scenario(tmp_path, clean, writer):
    with (tmp_path / "loads").open("wb") as file:
        getattr(CLEAN[::-1], writer)(file, index=False)
    assert fingerprint(fitted(tmp_path / "loads").scenario) == fingerprint(clean.scenario)


@pytest.mark.parametrize(
    "spelling", ["Boston, Massachusetts", "BOSTON MA 02134", "Boston, MA 02134-1000, USA", "Boston"]
)
def test_a_town_is_one_place_however_its_address_is_written(clean, spelling):
    is_respelt = (CLEAN["origin"] == "Boston, MA") & (ROW < 40)
    result = fitted(CLEAN.assign(origin=CLEAN["origin"].mask(is_respelt, spelling)))
    assert_alike(result, clean)
    assert f"Took '{spelling}' for 'Boston, MA'" in "".join(result.notes)


def test_a_town_of_two_states_joins_neither_without_its_own():
    result = fitted(CLEAN.assign(origin=CLEAN["origin"].mask(ROW == 0, "Portland")))
    assert len(result.scenario.locations) == 4


def test_coordinates_are_found_under_a_states_full_name():
    places = {"city": CITIES, "state": ["Oregon", "Maine", "Massachusetts"], "lon": [-73, -70, 0]}
    result = fitted(CLEAN, locations=pd.DataFrame(places).assign(lat=[45, 43, 0]))
    np.testing.assert_equal(result.scenario.locations.lat, [np.nan, 43, 45])


def test_a_town_that_the_user_names_keeps_its_state(tmp_path, clean):
    ends = "A City=city,A State=state,B City=to_city,B State=to_state"
    file = export(tmp_path, f"Date=date,{ends},Miles=miles,RPM=rate")
    assert_alike(fitted(file, columns={"origin": "A City", "destination": "B City"}), clean)


def test_quotes_that_come_in_turns_are_not_missed_by_the_sample():
    history = pd.concat([CLEAN] * 50).assign(Status=["Won", "Lost"] * (25 * ROWS))
    assert fitted(history).columns["won"] == "Status"


def test_columns_that_only_wins_have_are_passed_over(quoted):
    wins = {"Pickup Date": CLEAN["date"].where(WON), "Linehaul": CLEAN["revenue"].where(WON, 0)}
    assert_alike(fitted(CLEAN.assign(won=WON, **wins)), quoted)


@pytest.mark.parametrize(("loaded", "empty"), [("Loaded", "Deadhead"), ("L", "E")])
def test_empty_moves_are_not_demand(clean, loaded, empty):
    moves = CLEAN[:20].assign(origin="Boston, MA", revenue=0, Type=empty)
    assert_alike(fitted(pd.concat([CLEAN.assign(Type=loaded), moves])), clean)


@pytest.mark.parametrize("numbers", [{"Load": ROW + 1}, {"Order #": ROW // 2, "Load #": ROW + 1}])
def test_a_load_with_a_row_for_each_charge_counts_once_at_its_linehaul(clean, numbers):
    charges = [CLEAN.assign(**numbers, revenue=paid) for paid in (0.6 * MILES, MILES * RATE, MILES)]
    assert_alike(fitted(pd.concat(charges)), clean)


def test_the_number_of_a_standing_order_is_not_that_of_a_load(clean):
    assert_alike(fitted(CLEAN.assign(**{"Order #": ROW % 18})), clean)


@pytest.mark.parametrize(
    ("history", "warning"),
    [
        (CLEAN.assign(Currency=np.where(WON, "USD", "CAD")), "'CAD', 'USD'"),
        (pd.concat([CLEAN, CLEAN[:9]]), "9 rows that another repeats"),
        (CLEAN.assign(date=CLEAN["date"].where(ROW % 3 == 0)), "empty in 67% of the rows"),
    ],
)
def test_what_would_skew_a_fit_is_pointed_out(clean, history, warning):
    assert warning in "".join(fitted(history).notes)
    assert warning not in "".join(clean.notes)


def test_a_lost_minus_sign_in_the_coordinates_is_pointed_out():
    places = pd.DataFrame({"place": CITIES + ", " + STATES, "lat": [40, 41, 42]})
    right, wrong = (
        fitted(CLEAN, locations=places.assign(lon=[-80, -75, lon])) for lon in (-71, 71)
    )
    assert "coordinates, 'Boston, MA' would be" in "".join(wrong.notes)
    assert "would be" not in "".join(right.notes)
