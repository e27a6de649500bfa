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
    ("header", "basis"), [("All-in rate", "all-in"), ("Linehaul", "linehaul"), ("Offer", None)]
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
