import json

import numpy as np
import pytest

from fleetsim import InputError
from pricing import toll
from scenarios import generate_tolls, load_tolls, save_tolls

FILES = {
    "arcs": """origin,destination,arc,cost,tolled,operating_cost
Leeds,York,bridge,1,yes,0.5
Leeds,York,tunnel,2,yes,
Leeds,York,,9,no,
York,Hull,,0,yes,
York,Hull,,4,no,
""",
    "demands": "origin,destination,volume\nLeeds,Hull,10\nleeds,YORK,5\n",
    "levels": """origin,destination,arc,capacity,fixed_cost
Leeds,York,tunnel,4,3
York,Hull,,inf,7
""",
}


def write(folder, stem="arcs", old="", new=""):
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text.replace(old, new) if name == stem else text)
    return folder


def write_netpricing(folder, **changes):
    arcs = [
        {"src": 1, "dst": 3, "cost": 2.5, "toll": True},
        {"src": 1, "dst": 3, "cost": 10, "toll": False},
    ]
    problem = {"V": 3, "A": arcs, "K": [{"orig": 1, "dest": 3, "demand": 4}], **changes}
    (folder / "net.json").write_text(json.dumps({"problem": problem}))
    return folder / "net.json"


def contents(problem):
    tables = (problem.arcs, problem.demands, problem.levels)
    columns = [list(values) for table in tables for values in vars(table).values()]
    return problem.nodes, columns


def test_every_column_is_read(tmp_path):
    notes = []
    problem = load_tolls(write(tmp_path), notify=notes.append)
    assert problem.nodes == ("Hull", "Leeds", "York")
    assert list(problem.arcs.tolled) == [True, True, False, True, False]
    assert list(problem.arcs.operating_cost) == [0.5, 0, 0, 0, 0]
    assert (list(problem.levels.arc), list(problem.levels.capacity)) == ([1, 3], [4, np.inf])
    assert "without a level (1) are open" in notes[-1]
    assert toll(problem).profit == 15 * 7.5 + 10 * 4 - 7


@pytest.mark.parametrize(
    ("stem", "old", "new", "message"),
    [
        ("arcs", "4,no", "4,yes", "levels.csv, row 3.*several tolled arcs"),
        ("arcs", "York,Hull,,4,no,\n", "", "demands.csv, row 2.*toll-free.*'Leeds' to 'Hull'"),
        ("arcs", "9,no", "-9,no", "arcs.csv, row 4"),
        ("arcs", "9,no", "1e30,no", "arcs.csv, row 4.*'cost'.*out of range; give 0 to 1e"),
        ("arcs", "9,no", "9,perhaps", "arcs.csv, row 4"),
        ("demands", "YORK", "Yrok", "demands.csv, row 3.*'Yrok'"),
        ("demands", "Leeds,Hull", "Hull,Leeds", "demands.csv, row 2.*no route leads"),
        ("levels", "tunnel", "ferry", "levels.csv, row 2.*no tolled arc.*'ferry'"),
        ("levels", "tunnel", "", "levels.csv, row 2.*several tolled arcs"),
    ],
)
def test_a_fault_is_traced_to_its_row(tmp_path, stem, old, new, message):
    with pytest.raises(InputError, match=message):
        load_tolls(write(tmp_path, stem, old, new))


def test_a_huge_capacity_is_no_limit(tmp_path):
    assert list(load_tolls(write(tmp_path, "levels", "inf", "1e30")).levels.capacity) == [4, np.inf]


@pytest.mark.parametrize("levels", [False, True])
def test_a_saved_grid_replaces_what_was_there_and_reads_back(tmp_path, levels):
    grid = generate_tolls(3, 4, levels=levels)
    save_tolls(grid, write(tmp_path))
    assert contents(load_tolls(tmp_path)) == contents(grid)


def test_parallel_arcs_keep_their_levels_when_saved(tmp_path):
    save_tolls(load_tolls(write(tmp_path)), tmp_path / "copy")
    assert list(load_tolls(tmp_path / "copy").levels.arc) == [1, 3]


def test_the_cost_of_a_tolled_netpricing_arc_is_not_the_owners(tmp_path):
    problem = load_tolls(write_netpricing(tmp_path))
    assert (problem.nodes, toll(problem).profit) == (("1", "3"), 4 * 7.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"V": 2}, r"problem.A\[0\]: there is no node 3"),
        ({"K": [{"orig": 0, "dest": 3, "demand": 4}]}, r"problem.K\[0\].orig"),
        ({"K": [{"orig": 1, "dest": 3}]}, r"problem.K\[0\].demand"),
        ({"A": [{"src": 1, "dst": 3, "cost": 1, "toll": True}]}, r"K\[0\].*'1' to '3'.*unbounded"),
    ],
)
def test_a_netpricing_fault_is_traced_to_its_entry(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_tolls(write_netpricing(tmp_path, **changes))


@pytest.mark.parametrize(
    ("name", "message"),
    [("arcs.csv", "give the folder"), ("absent", "no such folder"), ("cut.json", "Invalid JSON")],
)
def test_a_path_that_holds_no_problem(tmp_path, name, message):
    (write(tmp_path) / "cut.json").write_text('{"problem": {"V"')
    with pytest.raises(InputError, match=message):
        load_tolls(tmp_path / name)
