"""Vans serve Dallas, Denver and Tulsa. Reefers serve the first two, and lead from Denver."""

import numpy as np
import pandas as pd
import pytest

from fleetsim import InputError, Lanes, Locations, Scenario
from pricing.quotes.going_rates import GoingRates
from scenarios import load_bids
from scenarios.bids import load_bid_tabs

DALLAS, DENVER, TULSA = "Dallas, TX", "Denver, CO", "Tulsa, OK"


@pytest.fixture(scope="module")
def scenario():
    locations = Locations(
        (DALLAS, DALLAS, DENVER, DENVER, TULSA),
        5,
        lat=[32.78, 32.78, 39.74, 39.74, 36.15],
        lon=[-96.80, -96.80, -104.99, -104.99, -95.99],
        equipment=("Dry Van", "reefer", "Dry Van", "reefer", "Dry Van"),
    )
    lanes = Lanes([0, 2, 1, 3], [2, 0, 3, 1], miles=790, rate=[2, 2, 3, 3], elasticity=2)
    return Scenario(locations, lanes, [[9, 1, 2, 4]], np.full((5, 5), 790), cost_per_mile=1)


def read(scenario, rows, **options):
    return load_bids(pd.DataFrame(rows, columns=["From", "To", "Equipment"]), scenario, **options)


def ends(found):
    return list(zip(found.bids.origin.tolist(), found.bids.destination.tolist(), strict=True))


def test_a_row_goes_to_the_locations_of_its_kind_however_it_is_spelt(scenario):
    kinds = ["V", "53' van", "Refrigerated", "R"]
    found = read(scenario, [("Waco, TX", DENVER, kind) for kind in kinds])
    assert ends(found) == [(0, 2), (0, 2), (1, 3), (1, 3)]
    assert found.columns["equipment"] == "Equipment"


def test_a_row_with_no_kind_or_a_choice_gets_its_lanes_busiest(scenario):
    rows = [
        (DALLAS, DENVER, ""),
        (DENVER, DALLAS, ""),
        (DENVER, TULSA, ""),
        (DENVER, DALLAS, "V/R"),
    ]
    found = read(scenario, rows)
    assert ends(found) == [(0, 2), (3, 1), (2, 4), (3, 1)]
    assert found.remarks[1] == "Took reefer, as the row gives no equipment."
    assert found.remarks[3] == "Took reefer, as the row allows several kinds."
    assert "--equipment" in found.notes[-1]


def test_a_kind_that_the_fleet_lacks_is_not_priced_as_another(scenario):
    found = read(scenario, [(DALLAS, DENVER, "FB"), (DALLAS, TULSA, "reefer"), ("", TULSA, "V")])
    assert found.bids.origin.tolist() == [-1, -1, -1]
    assert found.remarks == (
        "The run has no equipment 'flatbed', only 'Dry Van', 'reefer'.",
        "No reefer equipment in the run serves both of these markets.",
        "An end of the haul is missing.",
    )


def test_the_user_may_give_the_kind_of_rows_without_one(scenario):
    rows = [(DALLAS, DENVER, ""), (DALLAS, DENVER, "van")]
    assert ends(read(scenario, rows, equipment="Reefer")) == [(1, 3), (0, 2)]
    with pytest.raises(InputError, match="no equipment 'tanker'; choose from 'Dry Van'"):
        read(scenario, rows, equipment="tanker")


def test_a_tab_may_be_named_for_its_kind(scenario, tmp_path):
    with pd.ExcelWriter(tmp_path / "bid.xlsx") as book:
        for name in ("Reefer lanes", "Van", "Flatbed", "Van Nuys"):
            pd.DataFrame({"From": [DENVER], "To": DALLAS}).to_excel(
                book, sheet_name=name, index=False
            )
    tabs, _ = load_bid_tabs(tmp_path / "bid.xlsx", scenario)
    assert [tab.bids.origin[0] for tab in tabs] == [3, 2, -1, 3]


def test_a_run_of_one_kind_says_that_it_ignores_the_files(shuttle):
    found = read(shuttle(), [("Port", "Inland", kind) for kind in ("van", "reefer")])
    assert ends(found) == [(0, 1), (0, 1)]
    assert found.notes[-1].startswith("Did not use 'Equipment'")


def test_a_new_lane_goes_at_the_rates_of_its_own_kind(scenario):
    to_and_from_tulsa = np.array([0, 4, 1]), np.array([4, 2, 1]), np.full(3, 790.0)
    rates = GoingRates.of(scenario).rate(*to_and_from_tulsa)
    assert rates.tolist() == pytest.approx([2, 2, 3], rel=0.01)
