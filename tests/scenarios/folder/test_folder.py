from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from fleetsim import Curve, InputError, Lanes, Locations, Prices, Scenario
from scenarios import load, load_prices, save

FILES = {
    "scenario.toml": "format = 1\nperiods = 2\ncost_per_mile = 1\n",
    "locations.csv": "location,vehicles\nC,0\nA,2\nB,1\nIsland,4\n",
    "lanes.csv": "origin,destination,miles,rate,loads,elasticity\nC,B,50,3,0,2\na,b,100,2,5,2\n",
}
LANE_HEADERS = "origin,destination,miles,rate,loads,elasticity"
PARALLEL = (
    "origin,destination,miles,rate,loads,elasticity,lane\nA,B,9,2,1,2,van\nA,B,9,3,1,2,flat\n"
)


@pytest.fixture
def folder(tmp_path):
    def write(**changes):
        named = {".".join(key.rsplit("_", 1)): text for key, text in changes.items()}
        for name, text in (FILES | named).items():
            (tmp_path / name).write_text(text)
        return tmp_path

    return write


def assert_same(one, other):
    for field in fields(one):
        a, b = getattr(one, field.name), getattr(other, field.name)
        if isinstance(a, Lanes | Locations):
            assert_same(a, b)
        else:
            np.testing.assert_array_equal(a, b, err_msg=field.name)


def test_a_small_folder_by_hand(folder):
    scenario = load(
        folder(
            volumes_csv="origin,destination,period,loads\nA,B,2,7\n",
            distances_csv="origin,destination,miles\nB,A,90\nB,C,inf\n",
        )
    )
    assert scenario.locations.names == ("A", "B", "C", "Island")
    assert scenario.loads.tolist() == [[5, 0], [7, 0]]
    none = np.inf
    assert scenario.empty_miles[:3].tolist() == [
        [0, 100, 150, none],
        [90, 0, none, none],
        [150, 50, 0, none],
    ]


def test_file_names_may_be_in_capitals(folder):
    expected = load(path := folder())
    for name in FILES:
        (path / name).rename(path / name.upper())
    assert_same(load(path), expected)


def test_a_column_headed_miles_in_a_scenario_in_kilometres_is_pointed_out(folder):
    notes = []
    scenario = load(folder(**toml("per_mile", "per_km")), notify=notes.append)
    assert (scenario.unit, scenario.lanes.miles[0]) == ("km", 100)
    assert "Read 'miles' in kilometres" in notes[0]


def test_coordinates_come_before_chains_of_lanes(folder):
    scenario = load(folder(locations_csv="location,vehicles,lat,lon\nA,0,0,0\nB,0,1,0\nC,0,,\n"))
    assert scenario.empty_miles[0].tolist() == pytest.approx([0, 1.2 * 69.09, 150], abs=0.01)


@pytest.fixture
def rich():
    random = np.random.default_rng(0)
    lanes = Lanes(
        origin=[0, 0, 1, 2],
        destination=[1, 1, 1, 0],
        miles=random.uniform(10, 900, 4),
        rate=random.uniform(1, 3, 4),
        elasticity=[2, 3, 1.5, 2],
        curve=list(Curve),
        shape=[1.7, np.nan, 0.3, 0.5],
        min_rate=[0.5, np.nan, 1, np.nan],
        max_rate=[np.nan, 4, np.inf, np.nan],
        history=[1, 2, np.nan, 4],
        elasticity_error=[np.nan, np.nan, 0.2, np.nan],
        names=("flat", "van", "", "=x"),
    )
    places = Locations(("00501", '=A,"b"', "NA"), [3, 0, 1], [1.5, np.nan, 3], [2.5, np.nan, 4])
    empty = np.where(np.eye(3, k=1), np.inf, random.uniform(0, 500, (3, 3)))
    return Scenario(
        *(places, lanes, random.random((3, 4)) * [1, 0, 1, 1], empty, 0.7, 333.3, True),
        *("km", 0.25, "estimated", 'Two\nlines, "quoted" 🚚'),
    )


def test_round_trip(rich, tmp_path):
    save(rich, tmp_path)
    assert_same(load(tmp_path), rich)


def test_row_order_does_not_matter(rich, tmp_path):
    save(rich, tmp_path)
    for path in tmp_path.glob("*.csv"):
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *reversed(rows)]))
    assert_same(load(tmp_path), rich)


def test_saving_again_leaves_no_stale_table(rich, tmp_path):
    save(rich, tmp_path)
    save(replace(rich, loads=np.ones((1, 4))), tmp_path)
    assert load(tmp_path).loads.tolist() == [[1, 1, 1, 1]]


def test_unnamed_parallel_lanes_are_numbered(rich, tmp_path):
    save(replace(rich, lanes=replace(rich.lanes, names=())), tmp_path)
    assert load(tmp_path).lanes.names == ("1", "2", "", "")


def toml(old, new):
    return {"scenario_toml": FILES["scenario.toml"].replace(old, new)}


def lanes_with(column, first, second):
    header, one, two = FILES["lanes.csv"].splitlines()
    return {"lanes_csv": f"{header},{column}\n{one},{first}\n{two},{second}\n"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (toml("periods", "period"), "did you mean 'periods'"),
        (toml("format = 1", "format = 3\nnew = 1"), "upgrade fleetsim"),
        (toml("= 2", "= 0"), "periods is 0; give a whole number from 1"),
        (toml("= 2", '= "2"'), "without quotation marks"),
        (toml("= 2", "= 1000000000000"), "limit"),
        (toml("mile = 1", "mile = nan"), "cost_per_mile is nan"),
        (toml("mile = 1", "mile = 1,5"), "not valid TOML"),
        (toml("cost_per_mile = 1", ""), "'cost_per_mile' is missing"),
        ({"lanes_csv": FILES["lanes.csv"].replace("miles", "km")}, "write cost_per_km"),
        (
            {"lanes_csv": FILES["lanes.csv"].replace("C,", "Iland,")},
            "row 2, column 'origin': 'Iland' is missing from locations.csv .did you mean 'Island'",
        ),
        (
            {"lanes_csv": FILES["lanes.csv"].replace("C,", "A,")},
            "row 3: this lane is also in row 2",
        ),
        ({"lanes_csv": FILES["lanes.csv"].replace("0,2\n", "0,0\n")}, "row 2, column 'elasticity'"),
        (lanes_with("min_rate,max_rate", "2,1", ","), "row 2, column 'max_rate'"),
        (lanes_with("curve,win_rate", "logit,1", ","), "row 2, column 'win_rate'"),
        (lanes_with("win_rate", "", "0.5"), "row 3, column 'win_rate'.*curve is 'logit'"),
        (lanes_with("curve", "cubic", ""), "one of power, constant, logit, kinked"),
        ({"locations_csv": FILES["locations.csv"] + "a,1\n"}, "row 6.*also in row 3"),
        ({"volumes_csv": "origin,destination,period,loads\nA,B,3,1\n"}, "from 1 to 2"),
        ({"volumes_csv": "origin,destination,period,loads\nB,A,1,1\n"}, "no lane from 'B'"),
        (
            {"lanes_csv": PARALLEL, "volumes_csv": "origin,destination,period,loads\nA,B,1,1\n"},
            "give 'flat' or 'van'",
        ),
    ],
)
def test_errors(folder, changes, message):
    with pytest.raises(InputError, match=message):
        load(folder(**changes))


def test_prices_round_trip(rich):
    for shape in ((4,), (3, 4)):
        prices = Prices.of(rich, np.random.default_rng(1).random(shape))
        shuffled = prices.table(rich).sample(frac=1, random_state=0)
        assert (load_prices(shuffled, rich).rates == prices.rates).all()


def test_a_rate_sheet_gives_its_proposed_rates_in_the_scenarios_unit(folder, tmp_path):
    sheet = {"Origin": ["A", "A", "C"], "Destination": "B", "Period": [None, 2, None]}
    sheet |= {"Today's rate per km": 9, "Proposed rate per km": [1, 2, 3]}
    sheet |= {"Proposed rate per load": 500}
    pd.DataFrame(sheet).to_excel(tmp_path / "rate-sheet.xlsx", index=False)
    rates = load_prices(tmp_path / "rate-sheet.xlsx", load(folder())).rates
    np.testing.assert_allclose(rates, 1.609344 * np.array([[1, 3], [2, 3]]))


def test_a_lane_without_a_price_is_refused(folder):
    prices = pd.DataFrame({"origin": ["A"], "destination": "B", "rate": 2})
    with pytest.raises(InputError, match="no rate for the lane C to B"):
        load_prices(prices, load(folder()))


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"volume_csv": "origin,destination,period,loads\n"}, "did you mean 'volumes'"),
        ({"lanes_csv": f"{LANE_HEADERS}\nA,B,100,250,5,2\n"}, "If it is per load"),
        ({"lanes_csv": f"{LANE_HEADERS},period\nA,B,100,2,5,2,1\n"}, "belongs in volumes.csv"),
        ({"lanes_csv": FILES["lanes.csv"].replace("loads", "Loads (week)")}, "in each period"),
    ],
)
def test_slips_in_a_folder_written_by_hand_are_pointed_out(folder, changes, warning):
    notes = []
    load(folder(), notify=notes.append)
    load(folder(**changes), notify=notes.append)
    assert [warning in note for note in notes] == [True]


def test_limits_may_be_headed_as_the_rate_is(folder):
    lanes = f"{LANE_HEADERS},Minimum rate,Max rate per mile\nA,B,100,2,5,2,1.5,2.5\n"
    read = load(folder(lanes_csv=lanes)).lanes
    assert (read.min_rate[0], read.max_rate[0]) == (1.5, 2.5)


@pytest.mark.parametrize("edited", ["Proposed rate per mile", "Change", "Proposed rate per load"])
def test_an_edit_that_a_rate_sheet_ignores_is_pointed_out(folder, edited):
    scenario, notes = load(folder()), []
    sheet = pd.DataFrame({"Origin": ["A", "C"], "Destination": "B", "Change": 0.1})
    sheet[["Proposed rate per mile", "Proposed rate per load"]] = [[2.2, 220], [3.3, 165]]
    sheet[["Today's rate per mile", "Miles"]] = [[2, 100], [3, 50]]
    sheet.loc[1, edited] *= 1.2
    load_prices(sheet, scenario, notify=notes.append)
    assert [f"'{edited}' was edited" in note for note in notes] == [True] * ("mile" not in edited)
    with pytest.raises(InputError, match="could each be the rate"):
        load_prices(sheet.assign(Rate=9), scenario)
