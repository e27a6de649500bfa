import contextlib
import random

import numpy as np
import pytest

from fleetsim import InputError
from pricing import route
from scenarios import load_routing

FILES = {
    "net": """<NUMBER OF ZONES> 3
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 4
<ORIGINAL HEADER>~ Tail Head
<END OF METADATA>

~ tail head capacity length time ;
\t1\t2\t50\t10\t1\t0.15\t;
\t2\t3\t50\t10\t1;
1 4 60 30 3 ; ~ the bypass
4 3 70 50 5 ;
""",
    "trips": """<TOTAL OD FLOW> 147.0
<END OF METADATA>
Origin \t1
    1 :  7.0;  2 :  40.0;
    3 : 100.0;
Origin 2
    1 : 0.0;
""",
}


def write(folder, stem="net", old="", new=""):
    for name, text in FILES.items():
        (folder / f"Town_{name}.tntp").write_text(text.replace(old, new) if name == stem else text)
    return folder / "Town_net.tntp"


@pytest.mark.parametrize(("cost", "today"), [("time", [1.25, 10]), ("length", [12.5, 100])])
def test_curves_pass_through_todays_trips_at_the_stated_elasticity(tmp_path, cost, today):
    # From 1 to 3 the way through zone 2 is barred, so the price rests on the bypass.
    notes = []
    stated = {"markup": 0.25, "elasticity": 3, "cost": cost}
    problem = load_routing(write(tmp_path), **stated, notify=notes.append)
    volume = problem.demands.curves.volume
    assert list(volume(today)) == pytest.approx([40, 100])
    assert list(volume([1.01 * price for price in today])) == pytest.approx([38.8, 97])
    assert list(problem.arcs.capacity) == [50, 50, 60, 70]
    assert "markup of 25%" in notes[0]


def test_a_network_is_found_by_folder_by_stem_or_with_named_trips(tmp_path):
    network = write(tmp_path)
    problems = [load_routing(tmp_path), load_routing(tmp_path / "Town")]
    trips = (tmp_path / "Town_trips.tntp").rename(tmp_path / "peak")
    problems.append(load_routing(network, trips=trips))
    assert [len(problem.demands) for problem in problems] == [2, 2, 2]


@pytest.mark.parametrize(
    ("stem", "old", "new", "row", "message"),
    [
        ("net", "30 3", "30 -3", 10, "'1' to '4' has cost -3"),
        ("net", "30 3", "30 x", 10, "'x' is not a number"),
        ("net", "30 3", "30 nan", 10, "'1' to '4' has no cost"),
        ("net", "4 3 70 50 5 ;", "", None, "there are 3 links, but"),
        ("trips", "    3 : 100.0;\n", "", None, "add up to 47.0"),
        ("trips", "3 : 100", "9 : 100", 5, "'1' to '9' has no route"),
        ("trips", "3 : 100", "2 : 100", 5, "also in row 4"),
        ("trips", "1 : 0.0", "1 : 0.1", 7, "'2' to '1' has no route"),
        ("trips", "Origin \t1", "", 4, "out of place"),
    ],
)
def test_errors_name_the_file_and_line(tmp_path, stem, old, new, row, message):
    with pytest.raises(InputError, match=message) as caught:
        load_routing(write(tmp_path, stem, old, new))
    assert (caught.value.file.name, caught.value.row) == (f"Town_{stem}.tntp", row)


def test_damaged_files_give_a_problem_or_a_message(tmp_path):
    rng, read = random.Random(0), 0
    junk = ["", ";", ":", "\n", "~", "<", "-", "0", "inf", "nan", "e300", "e-320", "\x00", "Origin"]
    for _ in range(400):
        stem = rng.choice(list(FILES))
        text = FILES[stem]
        at = rng.randrange(len(text))
        damaged = text[:at] + rng.choice(junk) + text[at + rng.choice([0, 1, 9, 999]) :]
        with contextlib.suppress(InputError):
            assert load_routing(write(tmp_path, stem, text, damaged)).demands.slope.min() > 0
            read += 1
    assert 40 < read < 360


def made_up(folder, links, trips, heading="", **options):
    """Links are tail, head, capacity, length and time, as tabs set them apart in the collection."""
    lines = ["\t".join(["", *link.split(" "), "0.15", "4", "50", "0", "1", ";"]) for link in links]
    (folder / "City_Net.tntp").write_text("\n".join([heading, "<END OF METADATA>\t\t", *lines]))
    (folder / "City_Trips.tntp").write_text(trips)
    notes = []
    return load_routing(folder, **options, notify=notes.append), " ".join(notes[1:])


def test_zones_that_share_a_free_connector_are_left_out(tmp_path):
    links = ["1 4 999999.0 0 0", "4 2 999999.0 0 0", "4 5 1.5e+003 9 2", "5 3 999999.0 0 0"]
    heading = '<FIRST THRU NODE>\t\t4\t\n<SCENARIO> "Build"'
    problem, notes = made_up(tmp_path, links, "Origin 1\n2 : 10; 3 : 30;", heading)
    assert "time is zero" in notes
    assert "1 of 2 pairs, with 25% of the trips, such as the pair from '1' to '2'" in notes
    # Today's price is 3, so the line is 4.5 − v/20, and 25 trips earn 1.25 each.
    assert route(problem).profit == pytest.approx(31.25)
    with pytest.raises(InputError, match="prices none"):
        made_up(tmp_path, links, "Origin 1\n2 : 10;")


@pytest.mark.parametrize(("cost", "path_cost"), [("time", 2), ("length", 9)])
def test_an_infinite_time_is_none_on_a_connector_and_closes_a_road(tmp_path, cost, path_cost):
    links = ["1000 7 90 0.0 inf", "7 1000 0 0.0 ", "7 8 90 9 2", "7 8 90 1 inf", "8 7 0 9 0.0"]
    trips = "Origin 1000\n8 : 30;\nOrigin 8\n1000 : 5;"
    problem, notes = made_up(tmp_path, links, trips, cost=cost, ignore_capacities=True)
    assert list(problem.arcs.time) == [0, 0, 2, 0]
    assert list(problem.arcs.capacity) == [np.inf, 0, np.inf, 0]
    assert list(problem.demands.curves.volume([1.5 * path_cost])) == pytest.approx([30])
    for said in ("no time (2 of 5 links, from row 3)", "left out (1 of 5 links", "no open path"):
        assert said in notes


def test_placeholders_are_pointed_out_and_can_be_ignored(tmp_path):
    files = (["1 3 1 4 0.75", "3 2 1 5 0.75"], "Origin 1\n2 : 60;")
    problem, notes = made_up(tmp_path, *files)
    assert "--ignore-capacities" in notes
    assert "Every link has the time 0.75" in notes
    assert route(problem).plan.volumes[0] == pytest.approx(1)
    problem, notes = made_up(tmp_path, *files, ignore_capacities=True, cost="length")
    assert (notes, route(problem).plan.volumes[0]) == ("", pytest.approx(50))


def test_a_curve_and_limits_for_all_pairs(tmp_path):
    files = (["1 3 inf 1 4", "3 2 inf 1 4", "1 2 inf 3 5"], "Origin 1\n2 : 60;")
    for limits, price in (({}, 4), ({"max_time": 7}, 6), ({"max_legs": 1}, 6)):
        problem, _ = made_up(tmp_path, *files, cost="length", curve="constant", **limits)
        assert route(problem).plan.prices[0] == pytest.approx(price, rel=1e-5)
        assert problem.demands.price[0] == 3
    for options, message in (
        ({"max_time": 4}, r"Trips.tntp, row 2.*takes 5"),
        ({"max_time": np.nan}, "max_time is nan"),
        ({"max_legs": 0}, "whole number from 1"),
        ({"curve": "probit"}, "no curve 'probit'"),
        ({"curve": "constant", "elasticity": 1}, "above 1"),
    ):
        with pytest.raises(InputError, match=message):
            made_up(tmp_path, *files, **options)
