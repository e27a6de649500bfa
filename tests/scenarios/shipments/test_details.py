"""The booking, truck, deadhead and equipment of each load."""

import numpy as np
import pandas as pd
import pytest

from fleetsim.fingerprint import fingerprint
from scenarios import FitSettings, fit
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.screening import screen
from scenarios.shipments import read_shipments
from scenarios.shipments.equipment import kind_of

HAULS = pd.DataFrame(
    {
        "Pickup Date": pd.date_range("2025-03-04", periods=4),
        "From": list("ABAB"),
        "To": list("BABA"),
        "Miles": 400,
        "Revenue": [1000, 800, 1010, 810],
    }
)
DETAILS = {
    "Booked On": ["01/03/2025", "02/03/2025", "", "soon"],
    "Unit #": ["T-1", "t-1", "T-2", "TBD"],
    "DH Miles": ["0", "35", "", "-4"],
    "Trailer": ["V", "53' van", "Reefer", None],
}


def screened(history, **columns):
    rows = read_shipments(history, columns=columns)
    return rows, screen(rows, FitSettings(), Ledger(rows.table.sheet, []))[0].sort_index()


def test_they_arrive_cleaned_and_change_nothing_else():
    rows, loads = screened(HAULS.assign(**DETAILS))
    assert loads["booked"].dt.strftime("%m-%d").fillna("").tolist() == ["03-01", "03-02", "", ""]
    assert loads["truck"].tolist() == ["T-1", "T-1", "T-2", ""]
    np.testing.assert_equal(loads["deadhead"].to_numpy(), [0, 35, np.nan, np.nan])
    assert loads["equipment"].tolist() == ["van", "van", "reefer", ""]
    assert sorted(rows.detected.values()) == sorted(DETAILS)
    plain, detailed = (
        fit(each, vehicles=2, cost_per_mile=1, settings=FitSettings(demand="offered"))
        for each in (HAULS, HAULS.assign(**DETAILS))
    )
    assert fingerprint(plain.scenario) == fingerprint(detailed.scenario)
    assert plain.columns == detailed.columns


def test_a_role_that_was_named_is_told_from_one_that_was_found():
    history = HAULS.assign(**DETAILS, Kit=["Walking floor", "WALKING FLOOR", "FB", ""])
    rows, loads = screened(history, equipment="Kit", truck="")
    assert loads["equipment"].tolist() == ["Walking floor", "Walking floor", "flatbed", ""]
    assert (rows.columns["equipment"], rows.detected.keys()) == ("Kit", {"booked", "deadhead"})
    assert set(loads["truck"]) == {""}


@pytest.mark.parametrize(
    "columns",
    [
        {"Trailer": [5301, 5302, 5303, 5301], "Unit": "km", "Empty": [0, 1, 0, 1], "Type": "R"},
        {"Booked By": "Ann", "Truck Pay": 700, "DH-D": 12},
    ],
)
def test_what_only_sounds_like_one_is_left(columns):
    assert not screened(HAULS.assign(**columns))[0].detected


def test_columns_that_make_no_sense_cause_no_refusal():
    odd = {"Deadhead": ["5 km", "3 mi", "1", "2"], "Truck": list("PQRS"), "Tractor": list("PQRS")}
    assert screened(HAULS.assign(**odd))[1]["deadhead"].isna().all()


@pytest.mark.parametrize(("header", "miles"), [("Total Miles", 390), ("Loaded Miles", 400)])
def test_deadhead_comes_off_only_a_distance_that_includes_it(header, miles):
    history = HAULS.rename(columns={"Miles": header}).assign(Approach=10)
    loads = screened(history, deadhead="Approach")[1]
    assert (set(loads["miles"]), set(loads["deadhead"])) == ({miles}, {10})


@pytest.mark.parametrize(
    ("kind", "spellings"),
    [
        ("van", ["V", "Dry Van", "53' van", "DRV", "VAN 48ft", "['Van']", "Caja seca"]),
        ("reefer", ["R", "RFR", "Refeer", "53ft Reefer", "Refrigerated Van", "Frigorífico"]),
        ("reefer or van", ["VR", "Van/Reefer", "['Van', 'Reefer']", "Reefer or Van"]),
        (None, ["Van or Sleigh", "53", ""]),
    ],
)
def test_spellings_of_equipment(kind, spellings):
    assert set(map(kind_of, spellings)) == {kind}
