import contextlib
import random

import numpy as np
import pandas as pd
import pytest

from fleetsim import InputError
from pricing.robust import RobustSettings, robust_toll
from scenarios.robust import generate_robust, load_robust

ROUTES = "date,Old road,Ring road,Toll road (min)\n2025-03-03,41,44,22\n2025-03-04,48,45,21\n"
ARCS = "origin,destination,arc,tolled\nA,M,west,yes\nM,B,link,\nA,B,old,no\n"
ARC_TIMES = "day,old,west,link\n1,30,5,10\n2,34,6,11\n3,29,5,12\n"


@pytest.fixture
def write(tmp_path):
    def save(text, name="history.csv"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return save


def savings(problem):
    return problem.savings.ravel().tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ROUTES, [19, 24]),
        ("41,44\n48,45\n", [41, 45]),
        ("41\n48\n", [41, 48]),
        ("minutes\n41\n48\n", [41, 48]),
        ("a;b\n41,5;44\n48;45,5\n", [41.5, 45.5]),
        ("date,66,95\n2025-03-03,41,44\n2025-03-04,48,45\n", [41, 45]),
        ("2025-03-03,41\n2025-03-04,48\n", [41, 48]),
        (",a\n0,41\n1,48\n2,40\n", [41, 48, 40]),
        (",a\n7,41\n2,48\n", [41, 48]),
        (",a,b\n7,41,44\n2,48,45\n", [41, 45]),
        ("Unnamed: 0,a\n7,41\n2,48\n", [41, 48]),
        ("a (minutes),b\n41,44 min\n48,45 mins\n", [41, 45]),
        ("hour,trip id,weather,a\n8,17,rain,41\n9,12,sun,48\n", [41, 48]),
        ("toll-free,non toll,tollway\n41,44,20\n48,45,20\n", [21, 25]),
        ("State road,Day street\n41,44\n48,45\n", [41, 45]),
    ],
)
def test_the_columns_of_travel_times_are_found(write, text, expected):
    assert savings(load_robust(write(text))) == expected


def test_columns_can_be_named(write):
    path = write("rain,a,b,ours\n2,41,44,22\n0,48,45,21\n")
    problem = load_robust(path, routes=["A", "b"], toll_road="ours", value_of_time=0.5)
    assert savings(problem) == [9.5, 12]
    assert savings(load_robust(path, routes=["a"], toll_time=30)) == [11, 18]


def test_gaps_are_filled_and_counted(write):
    notes, path = [], write("day,a,b,c\n1,,50,\n2,10,50,\n3,n/a,50,\n4,14,,\n5,,,\n")
    problem = load_robust(path, notify=notes.append)
    assert problem.free_times.tolist() == [[10, 50], [10, 50], [12, 50], [14, 50]]
    notes = " ".join(notes)
    assert "3 of 8" in notes
    assert "1 of 5" in notes


def test_a_doubtful_header_is_noted(write):
    notes = []
    problem = load_robust(write("about 41,44\n48,45\n39,41\n"), notify=notes.append)
    assert savings(problem) == [45, 39]
    assert "Took 'about 41', '44' for the header" in notes[0]


def test_test_rows_are_matched_by_header_and_held_out(write):
    test = pd.DataFrame({"Toll road (min)": [20, 20], "Ring road": [50, 30], "Old road": [35, 60]})
    problem = load_robust(write(ROUTES), test=test)
    assert (savings(problem), problem.held_out) == ([19, 24, 15, 10], 2)


def test_a_graph_is_matched_to_columns_by_name(write):
    problem = load_robust(write(ARC_TIMES), graph=write(ARCS, "g.csv"), origin="a", destination="B")
    assert (problem.arcs, savings(problem)) == (("west",), [15, 17, 12])


def test_arcs_without_names_go_by_their_ends(write):
    graph = write("from,to\nA,M\nM,B\nA,B\n", "g.csv")
    history = write("A to B,A to M,M to B\n30,5,10\n34,6,11\n")
    problem = load_robust(history, graph=graph, origin="A", destination="B", tolled=["A-M"])
    assert savings(problem) == [15, 17]


def test_files_without_headers_are_matched_in_order(write):
    trip = {"graph": write("0;1\n1;2\n1;2\n", "g.csv"), "origin": 0, "destination": 2}
    history = write("1,9,4\n2,7,8\n3,9,5\n")
    assert savings(load_robust(history, **trip)) == [5, 9, 8]
    assert savings(load_robust(history, **trip, tolled=["1-2#2"])) == [5, -1, 4]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n41,44\n48,slow\n40,42\n", {}, r"history.csv, row 3, column 'b': 'slow'"),
        ("a,b\n41,44\n-1,45\n", {}, "row 3, column 'a'"),
        ("a\n41 min\n1 h\n", {}, "hours in 'a' and minutes in 'a'"),
        ("a (min),toll (s)\n41,20\n48,25\n", {}, r"minutes in 'a \(min\)' and seconds in"),
        ("a,b\n", {}, "no observations"),
        ("a,b\nx,y\n", {}, "no column among"),
        ("toll road\n4\n5\n", {}, "no toll-free route"),
        ("a,toll 1,toll 2\n4,2,2\n5,3,3\n", {}, "--toll-road"),
        ("a,toll road\n4,\n5,\n", {}, "'toll road' has no times"),
        ("a,b\n4,\n5,\n", {"routes": ["b"]}, "'b' has no times"),
        (ROUTES, {"routes": ["Old raod"]}, "did you mean 'Old road'"),
        (ROUTES, {"toll_time": 5}, "drop --toll-time"),
        (ROUTES, {"origin": "A"}, "need a graph"),
    ],
)
def test_a_fault_in_a_history_is_named(write, text, options, message):
    with pytest.raises(InputError, match=message):
        load_robust(write(text), **options)


@pytest.mark.parametrize(
    ("times", "arcs", "options", "message"),
    [
        ("1,2\n3,4\n", ARCS, {}, "2 columns of times, but .* has 3 arcs"),
        ("old,west,lnk\n30,5,10\n", ARCS, {}, "no column for the arc 'link'"),
        (ARC_TIMES, ARCS.replace("link", "west"), {}, "row 3, column 'arc'"),
        (ARC_TIMES, ARCS, {"tolled": ["wset"]}, "did you mean 'west'"),
        (ARC_TIMES, ARCS, {"origin": "Q"}, "no place 'Q'"),
        (ARC_TIMES, ARCS, {"origin": None}, "give --origin"),
        (ARC_TIMES, "0;1;5\n1;2;5\n", {}, "two columns"),
    ],
)
def test_a_fault_in_a_graph_is_named(write, times, arcs, options, message):
    trip = {"origin": "A", "destination": "B"} | options
    with pytest.raises(InputError, match=message):
        load_robust(write(times), graph=write(arcs, "g.csv"), **trip)


def damaged(text, rng):
    data = bytearray(text.encode())
    scraps = [b"", b",", b"\n", b";", b'"', b"-", b"\x00", b"\xff", b"1e999", b"nan", b"0", b"x"]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 3, 30])] = rng.choice(scraps)
    return bytes(data)


def test_damaged_files_give_a_toll_or_a_message(write):
    rng, tolls = random.Random(0), []
    for case in range(80):
        texts = [ROUTES, ROUTES] if case % 2 else [ARC_TIMES, ARCS]
        harmed = rng.randrange(2)
        texts[harmed] = damaged(texts[harmed], rng)
        history, other = write(texts[0]), write(texts[1], "other.csv")
        more = {"test": other} if case % 2 else {"graph": other, "origin": "A", "destination": "B"}
        with contextlib.suppress(InputError):
            problem = load_robust(history, **more)
            tolls.append(robust_toll(problem, settings=RobustSettings(folds=0)).toll)
    assert 5 < len(tolls) < 75
    assert np.isfinite(tolls).all()


def test_more_generated_observations_extend_the_same_history():
    short, long = (generate_robust(observations=rows, seed=3) for rows in (10, 40))
    assert short.equals(long[:10])
    assert not short.equals(generate_robust(observations=10, seed=4))


def test_generated_routes_have_the_papers_parameters():
    times = generate_robust(distribution="normal", routes=20, observations=5000)
    assert times.mean().between(89, 111).all()
    assert times.std().between(9.5, 31).all()


def test_the_chicago_files_are_read_as_they_are(shared):
    folder = shared / "data" / "travel-times"
    problem = load_robust(
        folder / "chicago-train-weekends.csv",
        test=folder / "chicago-test-weekends.csv",
        graph=folder / "chicago-graph.csv",
        origin=0,
        destination=1,
    )
    direct = np.loadtxt(folder / "chicago-train-weekends.csv", delimiter=",", usecols=0)
    assert (problem.observations, problem.held_out) == (570, 571)
    assert problem.savings[:570, 0] == pytest.approx(direct)
