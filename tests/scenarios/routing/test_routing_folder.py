import contextlib
import random
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from fleetsim import InputError
from pricing import RoutingSettings, route
from scenarios import generate_routing, load_routing, save_routing

FILES = {
    "arcs": """origin,destination,arc,cost,capacity,extra_capacity,extra_cost
Leeds,York,road,2,3,,4
Leeds,York,rail,1,1,,
York,Hull,,0,,,
Hull,Leeds,,3,0,2,1
""",
    "demands": """origin,destination,service,intercept,slope,kink,kink_slope,min_price,max_price
Leeds,Hull,next day,20,1,4,2,,
leeds,HULL,economy,10,2,,,3,9
Hull,Leeds,,9,1,,,,
""",
    "steps": "origin,destination,arc,above,cost\nLeeds,York,road,2,5\nYork,Hull,,1,0.5\n",
    "nodes": "node,through\nHull,no\n",
}


def write(folder, stem="arcs", old="", new=""):
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text.replace(old, new) if name == stem else text)
    return folder


def write_curves(folder, stem="demands", old="", new=""):
    folder = folder / "curves"
    folder.mkdir()
    files = {
        "arcs": "from,to,cost,capacity,time\nA,B,1,9,2\nB,C,1,9,2\nA,C,3,9,3\n",
        "demands": (
            "from,to,service,intercept,slope,rate,loads,elasticity,curve,win_rate,max_time,max_legs\n"
            "A,C,express,,,5,1,2,constant,,3,\nA,C,economy,,,4,2,3,Logit,0.2,,2\nA,B,,9,1,,,,,,,\n"
        ),
    }
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text.replace(old, new) if name == stem else text)
    return folder


def test_every_column_is_read(tmp_path):
    notes = []
    problem = load_routing(write(tmp_path), notify=notes.append)
    assert problem.nodes == ("Hull", "Leeds", "York")
    assert list(problem.through) == [False, True, True]
    assert list(problem.arcs.capacity) == [3, 1, np.inf, 0]
    assert list(problem.arcs.extra_capacity) == [np.inf, 0, 0, 2]
    assert list(problem.steps.arc) == [0, 2]
    assert list(problem.demands.origin) == [1, 1, 0]
    assert list(problem.demands.curves.least) == [0, 0.5, 0]
    assert list(problem.demands.curves.most) == [12, 3.5, 9]
    assert any("means no limit" in note for note in notes)
    assert "Leeds > York (rail) > Hull" in set(route(problem).tables()["paths"].path)


def test_a_huge_capacity_is_no_limit(tmp_path):
    arcs = load_routing(write(tmp_path, "arcs", "3,0,2,1", "3,1e30,1e20,1")).arcs
    assert (arcs.capacity[3], arcs.extra_capacity[3]) == (np.inf, np.inf)


def test_a_saved_problem_reads_back_and_leaves_no_stale_table(tmp_path):
    for problem in (
        load_routing(write(tmp_path)),
        generate_routing(4, kinked=True),
        load_routing(write_curves(tmp_path)),
    ):
        save_routing(problem, tmp_path / "copy")
        copy = load_routing(tmp_path / "copy")
        assert (copy.nodes, list(copy.through)) == (problem.nodes, list(problem.through))
        for part in ("arcs", "demands", "steps"):
            for field in fields(getattr(problem, part)):
                ours, theirs = (getattr(getattr(p, part), field.name) for p in (problem, copy))
                np.testing.assert_array_equal(ours, theirs)


def test_unnamed_twins_are_numbered_when_saved(tmp_path):
    problem = load_routing(write(tmp_path))
    arcs, demands = replace(problem.arcs, names=()), replace(problem.demands, services=())
    save_routing(replace(problem, arcs=arcs, demands=demands), tmp_path)
    assert route(load_routing(tmp_path)).profit == pytest.approx(route(problem).profit)


@pytest.mark.parametrize(
    ("stem", "old", "new", "row", "message"),
    [
        ("arcs", "rail,1", "rail,-1", 3, "the arc 'rail' from 'Leeds' to 'York' has cost -1"),
        ("arcs", "rail,1", "rail,1e30", 3, "give a smaller cost, or leave the arc out"),
        ("arcs", "0,2,1", "0,2,", 5, "needs a price"),
        ("arcs", "cost,capacity", "cost,size", None, "no column 'capacity'"),
        ("demands", "Hull,Leeds", "Hull,Leedz", 4, "'Hull' to 'Leedz' has no route.*mean 'Leeds'"),
        ("demands", "Hull,Leeds", "York,Leeds", 4, "'York' to 'Leeds' has no route"),
        ("demands", "economy", "next day", 3, "also in row 2"),
        ("demands", "4,2,,", "4,,,", 2, "has no kink_slope"),
        ("steps", "road", "", 2, "several arcs"),
        ("steps", "road", "air", 2, "no arc from 'Leeds' to 'York' called 'air'"),
        ("steps", "2,5", "2,1", 2, "may only rise"),
        ("nodes", "Hull", "Goole", 2, "'Goole' is missing"),
    ],
)
def test_errors_name_the_file_and_row(tmp_path, stem, old, new, row, message):
    with pytest.raises(InputError, match=message) as caught:
        load_routing(write(tmp_path, stem, old, new))
    assert (str(caught.value.file), caught.value.row) == (str(tmp_path / f"{stem}.csv"), row)


def test_wrong_paths_and_options(tmp_path):
    write(tmp_path)
    for path, options, message in (
        (tmp_path / "nowhere", {}, "no such folder"),
        (tmp_path / "arcs.csv", {}, "give the folder"),
        (tmp_path, {"markup": 0.2}, "leave out markup"),
    ):
        with pytest.raises(InputError, match=message):
            load_routing(path, **options)


def test_damaged_files_give_a_plan_or_a_message(tmp_path):
    rng, solved = random.Random(0), 0
    junk = ["", ",", "\n", '"', "-", "0", "9", "inf", "nan", "e9", "e-300", "\x00", "York", "é"]
    for _ in range(60):
        stem = rng.choice(list(FILES))
        text = FILES[stem]
        at = rng.randrange(len(text))
        write(
            tmp_path, stem, text, text[:at] + rng.choice(junk) + text[at + rng.choice([0, 1, 9]) :]
        )
        with contextlib.suppress(InputError):
            result = route(load_routing(tmp_path), settings=RoutingSettings(baselines=False))
            assert result.status == "optimal"
            solved += 1
    assert 5 < solved < 55


def test_the_generator_follows_the_paper():
    straight, kinked = (generate_routing(intercepts=(7, 11), kinked=bent) for bent in (False, True))
    demands = straight.demands
    assert (len(straight.nodes), len(straight.arcs), len(demands)) == (10, 90, 90)
    for drawn in (straight.arcs.cost, straight.arcs.capacity, demands.slope, demands.intercept - 6):
        assert set(drawn) == {1, 2, 3, 4, 5}
    half_way = demands.intercept / demands.slope / 2
    second_piece = 5 * demands.intercept / 4 - 2 * demands.slope * half_way
    assert kinked.demands.curves.price(half_way) == pytest.approx(second_piece)
    assert list(generate_routing(seed=1).arcs.cost) != list(straight.arcs.cost)


def test_curves_and_limits_from_files(tmp_path):
    folder = write_curves(tmp_path)
    result = route(load_routing(folder))
    grid = np.arange(2, 9, 1e-5)
    logit = grid[np.argmax((grid - 2) / (0.2 + 0.8 * np.exp(3 * (grid / 4 - 1) / 0.8)))]
    assert list(result.plan.prices) == pytest.approx([6, logit, 5], rel=1e-5)
    paths = result.tables()["paths"]
    assert (list(paths["time"]), list(paths["legs"])) == ([3, 4, 2], [1, 2, 1])
    demands = load_routing(folder, max_time=3.5, max_legs=3).demands
    assert (list(demands.max_time), list(demands.max_legs)) == ([3, 3.5, 3.5], [3, 2, 3])


@pytest.mark.parametrize(
    ("stem", "old", "new", "row", "message"),
    [
        ("demands", "1,2,constant", "1,1,constant", 2, "must be above 1"),
        ("demands", "5,1,2,", "5,,2,", 2, "'loads'.*has no volume"),
        ("demands", "Logit", "probit", 3, "one of power, constant, logit, kinked"),
        ("demands", "0.2", "1", 3, "'win_rate'.*has win_rate 1; give a win rate between"),
        ("demands", "constant,,", "constant,0.5,", 2, "'win_rate'.*clear the cell"),
        ("demands", "express,,", "express,9,1", 2, "has intercept 9; clear it"),
        ("demands", "9,1,,", ",,,", 4, "has no intercept"),
        ("demands", ",,3,", ",,2.5,", 2, "no allowed path: max_time is 2.5, but.*takes 3;"),
        ("demands", "0.2,,2", "0.2,,1.5", 3, "whole number"),
        ("arcs", "B,C,1,9,2", "B,C,1,9,", 3, "'time'.*empty"),
        ("arcs", "B,C,1,9,2", "B,C,1,9,-2", 3, "at least 0"),
        ("arcs", ",time", ",note", None, "no column 'time'"),
    ],
)
def test_errors_in_curves_and_limits(tmp_path, stem, old, new, row, message):
    with pytest.raises(InputError, match=message) as caught:
        load_routing(write_curves(tmp_path, stem, old, new))
    assert (Path(caught.value.file).stem, caught.value.row) == (stem, row)


def test_columns_that_nothing_needs_may_hold_anything(tmp_path):
    (tmp_path / "arcs.csv").write_text("from,to,cost,capacity,time\nA,B,2,3,overnight\n")
    (tmp_path / "demands.csv").write_text("from,to,intercept,slope,price,curve\nA,B,10,1,ask,S\n")
    notes = []
    assert route(load_routing(tmp_path, notify=notes.append)).profit == pytest.approx(15)
    assert "Ignored the column 'curve'" in notes[-1]
    assert route(load_routing(tmp_path, ignore_capacities=True)).profit == pytest.approx(16)


@pytest.mark.parametrize("curve", ["logit", "constant", "kinked", "power"])
def test_a_generated_curve_touches_the_line(curve):
    line, curved = generate_routing(3), generate_routing(3, curve=curve, timed=True)
    assert list(curved.arcs.cost) == list(line.arcs.cost)
    assert set(curved.arcs.time) <= {1, 2, 3, 4, 5}
    price = 0.6667 * line.demands.intercept
    expected = line.demands.curves.volume(price)
    assert curved.demands.curves.volume(price) == pytest.approx(expected, rel=1e-7)
