from dataclasses import replace

import pandas as pd
import pytest

from fleetsim import Locations
from scenarios import load_bids

BOSTON, SEATTLE, NOWHERE = 0, 1, -1


@pytest.fixture(scope="module")
def scenario(shuttle):
    cities = Locations(("Boston, MA", "Seattle, WA"), [5, 5], [42.36, 47.61], [-71.06, -122.33])
    return shuttle(locations=cities, empty_miles=[[0, 3000], [3000, 0]])


def bids(scenario, names=None, **columns):
    if names:
        scenario = replace(scenario, locations=replace(scenario.locations, names=names))
    rows = {name.replace("_", " "): cells for name, cells in columns.items()}
    return load_bids(pd.DataFrame(rows), scenario)


def test_a_new_town_or_zip_code_joins_the_nearest_market(scenario):
    towns = ["Worcester, MA", "Tacoma", "98402-1234", "Miami, FL", "Birchport"]
    found = bids(scenario, From=towns, To="Boston, MA")
    assert found.bids.origin.tolist() == [BOSTON, SEATTLE, SEATTLE, NOWHERE, NOWHERE]
    assert found.bids.miles[0] == pytest.approx(47, abs=3)
    assert "'Tacoma', taken for 'Tacoma, WA', is 25 miles from Seattle, WA" in found.remarks[1]


def test_a_namesake_is_settled_or_named(scenario):
    trip = {"From": ["Portland"], "To": "Boston, MA"}
    assert "could be 'Portland, OR' or 'Portland, ME'" in bids(scenario, **trip).remarks[0]
    assert bids(scenario, **trip, Miles=110).bids.origin[0] == BOSTON
    assert bids(scenario, **trip, From_Zip=97201).bids.origin[0] == SEATTLE


def test_a_town_of_another_state_is_not_the_market_of_its_name(scenario):
    columns = {"From_City": "Boston", "From_State": ["MA", "GA"], "To_City": "Seattle"}
    found = bids(scenario, ("Boston", "Seattle"), **columns, To_State="WA")
    assert found.bids.origin.tolist() == [BOSTON, NOWHERE]


def test_three_digits_are_zip_codes_only_where_something_says_so(scenario):
    assert bids(scenario, From_Zip=[21], To_Zip=981).bids.origin[0] == BOSTON
    assert bids(scenario, From=[980], To=981).bids.origin[0] == NOWHERE
    assert bids(scenario, ("021", "981"), From=["02134"], To=981).remarks == ("",)
    assert bids(scenario, ("02134-1000", "B"), From=["02134-1000"], To="B").remarks == ("",)
    assert bids(scenario, ("10001", "10002"), From=["10003"], To=10002).bids.origin[0] == NOWHERE
