import numpy as np
import pandas as pd
import pytest

from fleetsim import InputError
from scenarios.shipments import parse_column_flags, read_shipments

MILES = np.array([200.0, 450, 800, 1200, 1900])
CELLS = {
    "date": pd.date_range("2025-03-03", periods=5).astype(str),
    "origin": list("ABCDE"),
    "destination": list("FGHIJ"),
    "miles": MILES,
    "revenue": 2 * MILES,
    "rate": [2.9, 2.3, 2.1, 2.0, 1.8],
    "won": ["Won", "Lost", "lost", "WON", "Won"],
}
TOWNS = {
    "Origin City": ["Portland", "Portland"],
    "Origin State": ["OR", "ME"],
    "Origin Zip": ["97201", "04101"],
    "Dest City": ["Reno", "Reno, NV"],
    "Dest State": "NV",
}


@pytest.mark.parametrize(
    "headers",
    [
        "date=Ship Date, origin=From, destination=To, miles=Trip Miles, revenue=Rate",
        "date=POSTED, origin=HUBORIGIN, destination=HUBDESTINATION, rate=RATEPERMILE",
        "date=pickup, origin=pickup_zone, destination=dropoff_zone, revenue=fare",
        "date=PUDate, origin=OCity, destination=DCity, miles=Dist., rate=Rate, won=Status",
        "origin=Shipper City, destination=Consignee City, miles=km, rate=$/km, revenue=Linehaul",
    ],
)
def test_headers(headers):
    expected = dict(pair.split("=") for pair in headers.split(", "))
    frame = pd.DataFrame({header: CELLS[role] for role, header in expected.items()})
    decoys = {
        "Empty Miles": 5,
        "Fuel Surcharge": 90,
        "Load Tracking": 1_741_953_600,
        "Shipper": "X",
    }
    assert read_shipments(frame.assign(**decoys)).columns == expected


def test_a_town_goes_with_its_state():
    read = read_shipments(pd.DataFrame(TOWNS))
    assert read.origin.tolist() == ["Portland, OR", "Portland, ME"]
    assert read.destination.tolist() == ["Reno, NV", "Reno, NV"]
    assert "not 'Origin State', 'Origin Zip'" in read.notes[0]


def test_two_possible_origins_are_settled_by_known_places_or_by_the_user():
    frame = pd.DataFrame(TOWNS | {"Origin Market": "West", "Dest Market": "East"})
    with pytest.raises(InputError, match='--column "origin=Origin City"'):
        read_shipments(frame)
    assert read_shipments(frame, places=["OR", "ME"]).destination[0] == "NV"
    assert read_shipments(frame, finest=True).destination[0] == "Reno, NV"
    assert read_shipments(frame, columns={"origin": "origin market"}).destination[0] == "East"


def test_both_ends_in_one_column():
    read = read_shipments(pd.DataFrame({"Lane": ["Winston-Salem -> Reno", "Reno to Waco"]}))
    assert (read.origin.tolist(), read.destination[1]) == (["Winston-Salem", "Reno"], "Waco")


def test_short_trips_are_priced_per_load_if_the_price_grows_with_length():
    frame = pd.DataFrame({"from": "A", "to": "B", "miles": MILES / 400})
    assert "revenue" in read_shipments(frame.assign(price=1 + 2 * frame["miles"])).columns
    assert "rate" in read_shipments(frame.assign(price=4 + 1 / frame["miles"])).columns
    with pytest.raises(InputError, match="revenue=price"):
        read_shipments(frame.assign(price=[4, 9, 3, 8, 5]))


def test_units_are_converted():
    frame = pd.DataFrame({"from": ["A"], "to": "B", "Distance (km)": 160.9344, "Rate per mile": 2})
    read = read_shipments(frame)
    assert read.distances("mile") * read.rates("mile") == pytest.approx([200])
    assert read.rates("km") == pytest.approx([2 / 1.609344])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["origin"], "ROLE=HEADER"),
        (["orign=Origin City"], "did you mean 'origin'"),
        (["origin=Origin Cty"], "did you mean 'Origin City'"),
        (["origin=Dest City", "destination=Dest City"], "two roles"),
    ],
)
def test_bad_flags(flags, message):
    with pytest.raises(InputError, match=message):
        read_shipments(pd.DataFrame(TOWNS), columns=parse_column_flags(flags))


@pytest.mark.parametrize(
    "lane", ["Waco, TX-Reno, NV", "Waco, TX / Reno, NV", "Waco, TX TO Reno, NV"]
)
def test_other_marks_between_the_ends(lane):
    read = read_shipments(pd.DataFrame({"Lane": [lane]}))
    assert (read.origin[0], read.destination[0]) == ("Waco, TX", "Reno, NV")
