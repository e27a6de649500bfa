import json
import runpy
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest

from fleetsim import Decision, InputError, Prices, simulate
from policies import train
from scenarios import load, load_rl4amod, save

REQUEST = ("time_stamp", "origin", "destination", "demand", "travel_time", "price")
EMPTY = ("time_stamp", "origin", "destination", "reb_time")


def rows(names, *values):
    return [dict(zip(names, row, strict=True)) for row in values]


TOWN = {
    "nlat": 3,
    "nlon": 1,
    "demand": rows(
        REQUEST,
        (484, 1, 0, 0.5, 1, 9),
        (480, 0, 0, 1, 4, 5),
        (480, 0, 1, 1, 4, 10),
        (483, 0, 1, 3, 12.4, 30),
        (481, 1, 2, 0, 5, 50),
        (479, 0, 1, 9, 9, 99),
        (560, 0, 1, 9, 9, 99),
    ),
    "rebTime": rows(EMPTY, (8, 0, 1, 7), (8, 1, 0, 1), (8, 1, 1, 1), (9, 0, 1, 40)),
    "totalAcc": [{"hour": 8, "acc": 50}, {"hour": 9, "acc": 14}],
}
SETTINGS = {"town": {"demand_ratio": 2, "json_hr": 8, "beta": 0.5, "test_tstep": 4}}


@pytest.fixture
def town(tmp_path):
    def write(city=TOWN, settings=SETTINGS):
        file = tmp_path / "scenario_town.json"
        file.write_text(city if isinstance(city, str) else json.dumps(city))
        if settings is not None:
            (tmp_path / "calibrated_parameters.json").write_text(json.dumps(settings))
        return file

    return write


def test_a_town_worked_by_hand(town):
    scenario = load_rl4amod(town())
    assert scenario.lane_table().to_numpy().tolist() == [
        ["0", "1", "08:00"],
        ["0", "0", "08:00"],
        ["1", "0", "08:04"],
    ]
    assert scenario.loads.tolist() == [[8, 2, 0], [0, 0, 1]] + [[0, 0, 0]] * 18
    # The first lane's mean fare is 25, and its 10.3 minutes are three steps that cost 2 each.
    assert scenario.margins(scenario.lanes.rate).tolist() == [25 - 6, 5 - 2, 9 - 2]
    assert scenario.lane_periods.tolist() == [4, 2, 2]
    assert scenario.empty_cost.tolist() == [[0, 4, np.inf], [2, 0, np.inf], [np.inf, np.inf, 0]]
    assert scenario.empty_periods[:2, :2].tolist() == [[1, 3], [2, 1]]
    assert scenario.locations.vehicles.tolist() == [4, 4, 4]


def test_settings_that_are_given_come_before_those_of_the_file(town):
    alone = load_rl4amod(town(settings=None), hour=8, demand_ratio=1, cost_per_minute=0)
    assert (alone.period_hours, alone.fleet, alone.loads.sum()) == (0.05, 48, 5.5)
    assert load_rl4amod(town(), demand_ratio=4).loads.sum() == 22


def test_a_saved_town_earns_the_same(town, tmp_path):
    scenario = load_rl4amod(town())
    save(scenario, tmp_path / "saved")

    def profit(scenario):
        def serve(state):
            return Decision(state.loads, np.eye(3, k=1) * [0, state.period == 0, 0])

        loads = np.minimum(scenario.loads, 1)
        return simulate(scenario, Prices.today(scenario), serve, loads=loads).profit

    assert profit(scenario) == profit(load(tmp_path / "saved")) == 19 + 3 + 7 - 4


def test_training_starts_from_the_lanes_own_times(town):
    scenario = load_rl4amod(town())
    assert train(scenario, Prices.today(scenario), paths=1).slopes.shape[:3] == (20, 4, 3)


def changed(part, index, **values):
    city = deepcopy(TOWN)
    city[part][index].update(values)
    return city


@pytest.mark.parametrize(
    ("city", "given", "message"),
    [
        ('{"nlat": 3, "demand": [', {}, "the file: Invalid JSON"),
        ({"nlat": 3, "nlon": 1, "demand": []}, {}, "rebTime: Field required; an RL4AMOD city is"),
        (changed("demand", 2, demand=-1), {}, r"demand\[2\].demand: .* greater than or equal to 0"),
        (changed("demand", 2, price=float("nan")), {}, r"demand\[2\].price"),
        (changed("demand", 1, origin=3), {}, r"demand\[1\]: there is no region 3"),
        (changed("rebTime", 0, destination=7), {}, r"rebTime\[0\]: there is no region 7"),
        (changed("demand", 0, price=0), {}, "from region 1 to 0 pays nothing"),
        (changed("rebTime", 0, reb_time=1e6), {}, "a trip takes 250,000 steps"),
        (changed("totalAcc", 1, acc=1e12), {}, "totalAcc is over the limit"),
        (TOWN | {"nlon": 10**6}, {}, "3,000,000 locations are more than the limit"),
        (TOWN, {"hour": 19}, "no requests from hour 19; it covers the hours 7, 8, 9"),
        (TOWN, {"hour": 7}, "rebTime has no times for hour 7; it covers the hours 8, 9"),
        (TOWN, {"hour": 9}, "totalAcc has no fleet .* hour 10"),
    ],
)
def test_a_bad_city_is_refused_by_file_and_place(town, city, given, message):
    with pytest.raises(InputError, match=f"scenario_town.json: .*{message}"):
        load_rl4amod(town(city), **given)


@pytest.mark.parametrize(
    ("settings", "given", "message"),
    [
        (None, {"hour": 8}, "parameters.json: there is no such file.* give demand_ratio, cost_per"),
        ({}, {}, "parameters.json: there is no city 'town'"),
        ({"town": {"json_hr": 8, "beta": 1}}, {}, "parameters.json: town.demand_ratio: Field"),
        (SETTINGS, {"minutes": 0}, "minutes is 0"),
    ],
)
def test_bad_settings_are_refused_by_name(town, settings, given, message):
    with pytest.raises(InputError, match=message):
        load_rl4amod(town(settings=settings), **given)


def test_san_francisco_gives_the_figures_of_an_independent_replay(shared, monkeypatch):
    benchmarks = Path(__file__).parents[3] / "benchmarks"
    monkeypatch.syspath_prepend(benchmarks)
    taxis = runpy.run_path(str(benchmarks / "taxis.py"))
    scenario = load_rl4amod(shared / "data" / "amod" / "scenario_san_francisco.json")
    idle = taxis["LosingVehicles"](taxis["FaresFirst"](taxis["no_rebalancing"]))
    assert round(taxis["replay"](scenario, idle).profit.mean) == 10_142
    assert round(taxis["replay_with_hindsight"](scenario).profit.mean) == 17_063
    adp = taxis["FaresFirst"](train(scenario, Prices.today(scenario)))
    assert taxis["replay"](scenario, adp).profit.mean > 0.965 * 17_063
