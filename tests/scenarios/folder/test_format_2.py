from dataclasses import replace

import numpy as np
import pytest

from fleetsim import InputError, Prices
from fleetsim.fingerprint import fingerprint
from scenarios import load, load_prices, save

SETTINGS = "format = 2\nperiods = 2\ncost_per_mile = 1\nnotice = 1\nrefusal_cost = 300\n"
FILES = {
    "scenario.toml": SETTINGS + "elasticity_range = [0.5, 2]\n",
    "locations.csv": (
        "location,equipment,vehicles,deadhead\nPort,Van,4,30\nport,reefer,2,45\nInland,van,3,\n"
    ),
    "lanes.csv": (
        "origin,destination,equipment,miles,rate,loads,elasticity,refusal_cost\n"
        "Port,Inland,van,400,2,5,3,\nPort,Inland,Reefer,400,3,1,3,900\nInland,Port,van,400,1,2,3,0\n"
    ),
    "distances.csv": "from,to,equipment,miles\nInland,Port,,380\nInland,Port,reefer,390\n",
}


@pytest.fixture
def folder(tmp_path):
    def write(name=None, old="", new=""):
        for file, text in FILES.items():
            assert file != name or old in text
            (tmp_path / file).write_text(text.replace(old, new) if file == name else text)
        return tmp_path

    return write


def test_each_kind_of_equipment_has_its_own_vehicles_lanes_and_moves(folder):
    scenario = load(folder())
    places, inf = scenario.locations, np.inf
    assert places.labels == ("Inland (reefer)", "Inland (Van)", "Port (reefer)", "Port (Van)")
    assert places.vehicles.tolist() == [0, 3, 2, 4]
    assert scenario.empty_miles[:2].tolist() == [[0, inf, 390, inf], [inf, 0, inf, 380]]
    assert scenario.lane_label(1) == "Port to Inland (reefer)"
    assert scenario.refusal_costs.tolist() == [0, 900, 300]
    assert scenario.margins(scenario.lanes.rate).tolist() == [0, 800 - 45, 400 - 30]
    assert (scenario.notice, scenario.elasticity_range) == (1, (0.5, 2))


def test_a_saved_scenario_and_its_prices_read_back(folder, tmp_path):
    scenario = load(folder())
    scenario = replace(scenario, loads=scenario.loads * [[1], [2]])
    save(scenario, tmp_path / "again")
    assert fingerprint(load(tmp_path / "again")) == fingerprint(scenario)
    prices = Prices.of(scenario, [1.1, 3.3, 2.2])
    table = prices.table(scenario)
    assert np.array_equal(load_prices(table[::-1], scenario).rates, prices.rates)
    with pytest.raises(InputError, match=r"which lane .* give 'Van' or 'reefer'"):
        load_prices(table.drop(columns="equipment"), scenario)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("scenario.toml", "notice = 1", "notice = -1", "notice is -1; give whole periods"),
        ("scenario.toml", "notice = 1", "notice = 1.5", "notice is 1.5; give whole periods"),
        ("scenario.toml", "notice = 1", "notice = 29", "from 0 to 28"),
        ("scenario.toml", "= 300", "= -3", "refusal_cost is -3; give a number"),
        ("scenario.toml", "= 300", "= 1e300", "refusal_cost is 1e.300"),
        ("scenario.toml", "[0.5, 2]", "[2, 0.5]", r"elasticity_range is \[2, 0.5\]; give two"),
        ("scenario.toml", "[0.5, 2]", "[0.5]", "give two multiples"),
        ("scenario.toml", "[0.5, 2]", "2", "give two multiples"),
        ("locations.csv", "4,30", "4,-30", "row 2, column 'deadhead'"),
        ("locations.csv", "port,reefer", "port,van", "row 3"),
        ("lanes.csv", ",900", ",-900", "row 3, column 'refusal_cost'"),
        ("lanes.csv", "Reefer", "refer", "row 3.*'refer' is missing.*did you mean 'reefer'"),
        ("lanes.csv", "Reefer", "", "row 3.*this is empty"),
        ("lanes.csv", "equipment", "notes", "add a column 'equipment'"),
    ],
)
def test_bad_values_are_named(folder, file, old, new, message):
    with pytest.raises(InputError, match=f"{file}.*{message}"):
        load(folder(file, old, new))


def test_format_1_still_ignores_the_new_columns(shuttle, tmp_path):
    save(shuttle(), tmp_path)
    settings, places = tmp_path / "scenario.toml", tmp_path / "locations.csv"
    settings.write_text(settings.read_text().replace("format = 2", "format = 1"))
    places.write_text("location,vehicles,deadhead,equipment\nPort,1,high,van\nInland,1,9,reefer\n")
    notes = []
    locations = load(tmp_path, notify=notes.append).locations
    assert not locations.deadhead.any()
    assert not locations.equipment
    assert len(notes) == 2
    assert "set format = 2" in notes[0]


@pytest.mark.parametrize(
    "change", [{"notice": 0.5}, {"notice": "2"}, {"refusal_cost": np.nan}, {"elasticity_range": 2}]
)
def test_python_gets_the_same_checks(shuttle, change):
    with pytest.raises(InputError, match=f"{next(iter(change))} is "):
        shuttle(**change)
