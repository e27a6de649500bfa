import inspect
import json
from pathlib import Path

import pandas as pd
import pytest

from fleetsim_app.shared_flags import flags_for, with_flags_of

FIT = ("loads.csv", "--vehicles", 6, "--cost-per-mile", 1.2)
SEARCH = ("--replications", 10, "--method", "fluid", "--seed", 3)


@pytest.fixture
def history(cli):
    trips = [("Dallas, TX", "Denver, CO", 2100), ("Denver, CO", "Dallas, TX", 1200)] * 20
    rows = pd.DataFrame([*trips, ("", "Dallas, TX", 900)], columns=["From", "To", "Revenue"])
    rows.assign(Date=pd.date_range("2025-03-03", periods=41, freq="12h")).to_csv(
        FIT[0], index=False
    )


def test_price_is_fit_and_then_optimize(history, answer):
    fitted = answer("fit", *FIT, "--max-change", 5, "--markets", "auto", "--out", "S")
    apart = answer("optimize", "S", *SEARCH, "--out", "A")
    at_once = answer("price", *FIT, "--max-change", 5, *SEARCH, "--out", "B")
    assert at_once.keys() == apart.keys()
    assert at_once["profit"] == apart["profit"]
    assert Path("B/prices.csv").read_bytes() == Path("A/prices.csv").read_bytes()
    assert pd.read_csv("B/scenario/set-aside.csv")["row"].tolist() == [42]
    assert json.loads(Path("B/scenario/fit.json").read_text())["notes"] == fitted["notes"]
    assert "--markets auto" in "".join(fitted["notes"])


def test_price_stops_before_any_work_if_it_would_replace_something(history, cli):
    Path("old").mkdir()
    Path("old/notes.txt").touch()
    for out, message in (("old", "is not empty"), (".", "holds an input")):
        stopped = cli("price", *FIT, "--out", out)
        assert (stopped.returncode, stopped.stdout) == (2, "")
        assert message in stopped.stderr
    assert "give a number, auto or none" in cli("price", *FIT, "--markets", "some").stderr


def test_a_flag_that_two_commands_declare_reaches_both():
    def first(file, seed=0, size=1): ...

    def second(folder, seed=0): ...

    @with_flags_of(first, second, without={"folder"}, size=2)
    def both(out=None, **flags): ...

    assert str(inspect.signature(both)) == "(*, file, seed=0, size=2, out=None)"
    assert flags_for(second, {"file": "a", "seed": 4}) == {"seed": 4}
