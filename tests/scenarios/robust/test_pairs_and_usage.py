import pytest

from fleetsim import InputError
from scenarios.robust import load_robust_network, load_toll_usage

ARCS = "origin,destination,arc,tolled\nA,B,bridge,yes\nA,B,ford,no\nB,C,lane,no\n"


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def network(saved, pairs, arcs=ARCS, **others):
    times = saved("times.csv", "bridge,ford,lane\n1,5,2\n2,9,2\n")
    graph, pairs = saved("arcs.csv", arcs), saved("pairs.csv", pairs)
    return load_robust_network(times, graph=graph, pairs=pairs, **others)


def test_pairs_are_matched_to_the_graph(saved):
    test = saved("test.csv", "lane,ford,bridge\n2,4,1\n2,3,1\n")
    problem = network(saved, "From;To;Trips\na;c;12,5\nB;C;3\n", test=test, value_of_time=2)
    assert problem.volumes == {("A", "C"): 12.5, ("B", "C"): 3}
    assert problem.trips["A", "C"].savings.ravel().tolist() == [8, 14, 6, 4]
    assert (problem.arcs, problem.held_out) == (("bridge",), 2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,C,1\nA,Z,1", r"pairs.csv, row 3, column 'destination': 'Z' is missing from .*arcs.csv"),
        ("A,C,1\na,c,2", "row 3: this pair is also in row 2"),
        ("A,C,-1", "row 2, column 'volume'"),
        ("A,C,0", "no pair has any trips"),
        ("A,C,1\nC,A,1", "pairs.csv, row 3: no toll-free route leads from 'C' to 'A'"),
        ("A,A,1", "row 2: the trip starts and ends"),
    ],
)
def test_a_bad_pair_is_named_by_its_row(saved, rows, message):
    with pytest.raises(InputError, match=message):
        network(saved, f"origin,destination,volume\n{rows}\n")


def test_pairs_need_a_tolled_arc(saved):
    with pytest.raises(InputError, match=r"arcs\.csv: no arc is tolled"):
        network(saved, "origin,destination,volume\nA,C,1\n", ARCS.replace("yes", "no"))


@pytest.mark.parametrize(
    ("text", "trips"),
    [
        ("toll,usage\n2,0.8\n2.5,0.6\n", 50),
        ("Date,Toll ($),Usage,Trips\n2025-01-06,$2.00,80%,200\n2025-01-13,$2.50,60%,200\n", 200),
        ("price,paid,trips\n2,160,200\n2.5,120,200\n", 200),
    ],
)
def test_usage_is_a_share_or_two_counts(saved, text, trips):
    record = load_toll_usage(saved("usage.csv", text))
    assert (record.tolls.tolist(), record.usage.tolist()) == ([2, 2.5], [0.8, 0.6])
    assert record.trips.tolist() == [trips] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("toll,paid\n2,160\n", "add a column 'usage'"),
        ("toll,usage\n2,80\n", "row 2, column 'usage'.*up to 1"),
        ("toll,usage\n2,0.8\n3,\n", "row 3: this period has no usage"),
        ("toll,paid,trips\n2,300,200\n", "row 2, column 'paid': more paid"),
        ("toll,usage,paid,trips\n2,0.3,160,200\n", "row 2, column 'usage': .*keep one"),
        ("toll,usage\n0,1\n", "usage.csv: no period has"),
        ("date,toll,usage\n2025-02-01,2,1\n2025-01-01,3,1\n", "row 3, column 'date'.*oldest"),
    ],
)
def test_a_bad_record_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        load_toll_usage(saved("usage.csv", text))
