import contextlib
import random

import pytest

from fleetsim import InputError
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
