from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleetsim import Locations
from scenarios import load_bids

DALLAS, DENVER = 0, 1


@pytest.fixture(scope="module")
def scenario(shuttle):
    cities = Locations(("Dallas, TX", "Denver, CO"), [5, 5], [32.78, 39.74], [-96.80, -104.99])
    return shuttle(locations=cities, empty_miles=[[0, 790], [790, 0]])


def from_places(scenario, origins, **options):
    rows = pd.DataFrame({"Origin": origins, "Destination": "Denver, CO"})
    return load_bids(rows, scenario, **options)


def test_a_market_is_found_however_it_is_spelt(scenario):
    found = from_places(
        scenario, ["DALLAS  TX", "Dallas (TX)", "dallas", "Dallas, OR", "Dalas, TX"]
    )
    assert found.bids.origin.tolist() == [DALLAS, DALLAS, DALLAS, -1, -1]
    assert found.remarks[:3] == ("", "", "Took 'dallas' for 'Dallas, TX'.")
    assert "is in no market (did you mean 'Dallas, TX'?)" in found.remarks[4]


def test_a_town_that_two_states_have_is_not_guessed(scenario):
    twins = Locations(("Portland, OR", "Portland, ME"), [1, 1])
    found = from_places(replace(scenario, locations=twins), ["Portland"])
    assert found.bids.origin[0] == -1
    assert "could be 'Portland, OR' or 'Portland, ME'" in found.remarks[0]


def test_a_town_joins_the_market_that_the_fit_gave_it(scenario):
    markets = pd.DataFrame({"place": ["Boulder, CO"], "market": ["Denver, CO"]})
    assert from_places(scenario, ["Boulder, CO"], markets=markets).bids.origin[0] == DENVER


def test_a_town_joins_its_state_where_states_are_the_markets(scenario):
    states = replace(scenario, locations=Locations(("TX", "CO"), [1, 1]))
    bids = from_places(states, ["El Paso, TX"]).bids
    assert (bids.origin[0], bids.destination[0]) == (DALLAS, DENVER)


def test_coordinates_place_a_town_only_near_a_market(scenario):
    points = pd.DataFrame(
        {"place": ["Waco", "Miami"], "lat": [31.55, 25.76], "lon": [-97.15, -80.19]}
    )
    found = from_places(scenario, ["Waco", "Miami"], locations=points)
    assert found.bids.origin.tolist() == [DALLAS, -1]
    assert "87 miles from Dallas, TX, the nearest market" in found.remarks[0]
    assert "too far from any market" in found.remarks[1]
    # Waco is 716 miles from Denver as the crow flies, and Dallas 662 for its 790 by road.
    assert found.bids.miles[0] == pytest.approx(716 * 790 / 662, rel=0.01)


def test_kilometres_are_read_into_the_scenarios_miles(scenario):
    row = {"From": "Dallas, TX", "To": "Denver, CO", "Km": 1609.344, "Rate per km": 1.0}
    found = load_bids(pd.DataFrame([row]), scenario)
    assert found.unit == "km"
    assert (found.bids.miles[0], found.bids.offer_per_mile[0]) == pytest.approx((1000, 1.609344))


@pytest.mark.parametrize(
    ("header", "basis"),
    [
        ("All-in rate", "all-in"),
        ("Rate w/ fuel", "all-in"),
        ("Linehaul", "linehaul"),
        ("Rate (ex FSC)", "linehaul"),
        ("Offer", None),
    ],
)
def test_the_header_of_the_offers_may_give_their_basis(scenario, header, basis):
    rows = pd.DataFrame(
        {"From": "Dallas, TX", "To": "Denver, CO", header: ["$1,800", "900", "call"]}
    )
    found = load_bids(rows.assign(**{"Your bid": None}), scenario)
    assert found.offer_basis == basis
    assert np.array_equal(found.bids.offer_per_load, [1800, 900, np.nan], equal_nan=True)
    assert found.remarks == ("", "", "Ignored 'call', which is not an offer.")


def test_a_market_is_found_in_any_form_of_address(scenario):
    forts = replace(scenario, locations=Locations(("Fort Worth, TX", "Denver, CO"), [1, 1]))
    spellings = ["Ft. Worth, Texas", "FORT WORTH-TX", "Fort Worth, TX 76102, USA", "Fort Worth/TX"]
    assert from_places(forts, spellings).bids.origin.tolist() == [0] * 4
    states = replace(scenario, locations=Locations(("WA", "Colorado"), [1, 1]))
    spellings = ["Washington", "Kent, Washington", "Vail CO", "Port Washington"]
    assert from_places(states, spellings).bids.origin.tolist() == [0, 0, 1, -1]


def to_denver(scenario, **columns):
    return load_bids(pd.DataFrame({"From": "Dallas, TX", "To": "Denver, CO"} | columns), scenario)


def test_the_other_figures_of_a_bid_form_are_no_offers(scenario):
    form = {"Annual Revenue": 9e4, "Annual Miles": 5e4, "Bid Qty": 120, "Gross Wt": 4e4}
    found = to_denver(scenario, **form, **{"Min Charge": 400, "Your Rate": ["$0.00"]})
    assert list(found.columns) == ["origin", "destination"]


def test_an_offer_that_is_no_price_gets_no_decision(scenario):
    found = to_denver(scenario, Revenue=[1800, 2.3, 216_000])
    np.testing.assert_equal(found.bids.offer_per_load, [1800, np.nan, np.nan])
    assert ["Ignored the offer" in remark for remark in found.remarks] == [False, True, True]


def test_offers_per_load_and_per_mile_may_share_a_column(scenario):
    bids = to_denver(scenario, Offer=["$1,900", "$2.40/mi"]).bids
    np.testing.assert_equal(
        [bids.offer_per_load, bids.offer_per_mile], [[1900, np.nan], [np.nan, 2.4]]
    )


def test_an_all_in_rate_never_stands_in_for_a_linehaul(scenario):
    found = to_denver(scenario, Linehaul=[1500, None], **{"All-in RPM": 2.3})
    assert found.offer_basis == "linehaul"
    assert np.isnan(found.bids.offer_per_mile).all()


def test_distances_are_held_against_the_usual_ones(scenario):
    in_km = to_denver(scenario, Distance=[1271, 1250, 1300])
    assert (in_km.unit, in_km.bids.miles[0]) == ("km", pytest.approx(790, abs=1))
    slipped = to_denver(scenario, Distance=[790, 79, 900])
    assert slipped.unit == "mile"
    assert slipped.remarks == ("", "Check the distance: the usual one is 790.", "")


def test_the_lanes_are_found_among_a_bid_workbooks_other_tables(scenario, tmp_path):
    sheets = {
        "Extras": {"Charge": ["Detention"], "Rate": 50, "Date": "2025-01-01"},
        "Fuel": {"From": [3.0], "To": 3.09, "Rate per mile": 0.3},
        "Lanes": {"From": ["Denver, CO"], "To": "Dallas, TX"},
    }
    with pd.ExcelWriter(tmp_path / "bid.xlsx") as book:
        for name, table in sheets.items():
            pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
    assert load_bids(tmp_path / "bid.xlsx", scenario).bids.origin.tolist() == [DENVER]
