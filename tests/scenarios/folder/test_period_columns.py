from dataclasses import fields

import numpy as np
import pytest

from fleetsim import InputError, Prices, Scenario
from scenarios import load, load_locks, load_prices, save

SETTINGS = "format = 2\nperiods = 3\ncost_per_mile = [1, 1, 1.5]\n"


@pytest.fixture
def folder(tmp_path):
    def write(volumes=None, distances=None, settings=SETTINGS):
        (tmp_path / "scenario.toml").write_text(settings)
        (tmp_path / "locations.csv").write_text("location,vehicles\nA,1\nB,1\n")
        (tmp_path / "lanes.csv").write_text(
            "origin,destination,miles,rate,loads,elasticity,max_rate\nA,B,100,2,4,2,2.5\nB,A,100,3,1,3,\n"
        )
        for name, rows in (("volumes", volumes), ("distances", distances)):
            if rows:
                (tmp_path / f"{name}.csv").write_text(f"origin,destination,{rows}\n")
        return tmp_path

    return write


def test_an_empty_cell_keeps_what_the_lane_has(folder):
    volumes = "period,loads,rate,curve,win_rate,trip_cost\nA,B,3,,2.4,logit,0.2,\nB,A,2,5,,,,70"
    distances = "miles,period,trip_cost\nA,B,100,,90\nA,B,100,2,20\nB,A,80,1,0"
    scenario = load(folder(volumes, distances))
    terms = scenario.terms
    assert scenario.loads.tolist() == [[4, 1], [4, 5], [4, 1]]
    assert Prices.today(scenario).rates.tolist() == [[2, 3], [2, 3], [2.4, 3]]
    assert (terms.curve[:, 0].tolist(), terms.shape[:, 0].tolist()) == ([0, 0, 2], [1, 1, 0.2])
    assert terms.running_costs.tolist() == [[1, 1], [1, 0.7], [1.5, 1.5]]
    assert scenario.empty_costs[:, [0, 1], [1, 0]].tolist() == [[90, 0], [20, 80], [90, 120]]


@pytest.mark.parametrize("seed", range(4))
def test_a_scenario_that_varies_reads_back(random_scenario, varying, tmp_path, seed):
    in_order = Scenario.from_frames(**random_scenario(seed + 1).to_frames())
    scenario = varying(in_order, seed).with_elasticity(scale=[1, 0.3][seed % 2])
    save(scenario, tmp_path)
    for copy in (load(tmp_path), Scenario.from_frames(**scenario.to_frames())):
        for each in fields(scenario.terms):
            np.testing.assert_array_equal(
                *(getattr(one.terms, each.name) for one in (copy, scenario))
            )
        np.testing.assert_array_equal(copy.empty_costs, scenario.empty_costs)
        np.testing.assert_array_equal(copy.loads, scenario.loads)


def test_a_list_of_costs_sets_the_periods_of_frames(shuttle):
    frames = shuttle().to_frames()
    scenario = Scenario.from_frames(frames["locations"], frames["lanes"], cost_per_mile=(1, 2))
    assert scenario.mile_costs.tolist() == [1, 2]


def test_format_1_still_ignores_the_columns(folder):
    notes, settings = [], "format = 1\nperiods = 3\ncost_per_mile = 1\n"
    scenario = load(
        folder("period,loads,rate\nA,B,3,7,spot", settings=settings), notify=notes.append
    )
    assert (scenario.by_period, scenario.loads[2, 0]) == (None, 7)
    assert any("Ignored the column 'rate'; to use it, set format = 2" in note for note in notes)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"volumes": "period,rate\nA,B,1,0"}, "volumes.csv, row 2, column 'rate'.*above 0"),
        (
            {"volumes": "period,elasticity\nA,B,1,0\nB,A,2,0"},
            "row 3, column 'elasticity'.*max_rate",
        ),
        ({"volumes": "period,min_rate\nA,B,1,2.8"}, "row 2.*the lane's max_rate will not do"),
        ({"volumes": "period,win_rate\nA,B,1,0.3"}, "applies only where curve is 'logit'"),
        ({"volumes": "period,curve\nA,B,1,steep"}, "one of power, constant, logit, kinked"),
        ({"volumes": "period,rate per km\nA,B,1,2"}, "this is in kilometres"),
        ({"volumes": "period,laods\nA,B,1,2"}, "there is no column 'loads'"),
        ({"volumes": "period,loads\nA,B,1,"}, "row 2, column 'loads': this cell is empty"),
        ({"distances": "miles,period,trip_cost\nA,B,9,1,5\nA,B,8,2,5"}, "row 3.*only trip_cost"),
        ({"distances": "miles,period,trip_cost\nA,B,9,1,5\nA,B,9,1,6"}, "move and period is also"),
        ({"distances": "miles,period,trip_cost\nA,B,9,4,5"}, "give one from 1 to 3"),
        ({"settings": SETTINGS.replace("1, 1,", "1,")}, "toml.*a list of 2, and periods is 3"),
        (
            {"settings": SETTINGS.replace("1.5", "-1")},
            "toml.*give a number of 0 or more, or a list",
        ),
    ],
)
def test_a_fault_is_named_where_it_is(folder, files, message):
    with pytest.raises(InputError, match=message):
        load(folder(**files))


def test_a_rate_sheet_may_have_a_column_for_each_block(shuttle):
    week, notes = shuttle(repeats=True, period_hours=24), []
    sheet = week.lane_table().assign(rate=2.0, **{"Proposed rate per mile, Sat-Sun": [2.5, None]})
    assert (
        load_prices(sheet, week, notify=notes.append).rates.tolist()
        == [[2, 2]] * 5 + [[2.5, 2]] * 2
    )
    load_prices(sheet.assign(**{"Proposed rate per mile, holidays": 9}), week, notify=notes.append)
    assert ["holidays'; name its block as in Sat-Sun" in note for note in notes] == [True]
    retyped = sheet.rename(
        columns={"Proposed rate per mile, Sat-Sun": "PROPOSED_RATE_PER_MILE_SAT_SUN"}
    )
    assert load_prices(retyped, week).rates[:, 0].tolist() == [2] * 5 + [2.5] * 2
    assert load_locks(sheet, week) == {0: (2,) * 5 + (2.5,) * 2, 1: 2}
    with pytest.raises(InputError, match=r"Sat-Sun.*not those of a week"):
        load_prices(sheet, shuttle())


@pytest.mark.parametrize(
    ("volumes", "note"),
    [
        ("period,loads,cost per mile\nA,B,3,4,1.3", "which belongs in scenario.toml"),
        ("period,loads,refusal_cost\nA,B,3,4,90", "which belongs in lanes.csv"),
        ("period,rate\nA,B,3,240\nB,A,3,", "If it is per load, divide it"),
        ("period,loads,rate\nA,B,3,4,2.4\nB,A,3,2,", None),
        ("period,loads\nA,B,3,4", None),
    ],
)
def test_likely_mistakes_in_volumes_are_pointed_out(folder, volumes, note):
    notes = []
    load(folder(volumes), notify=notes.append)
    assert [note in each for each in notes if "volumes.csv:" in each] == [True] * bool(note)
