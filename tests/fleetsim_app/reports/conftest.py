import re
import zipfile
from dataclasses import replace

import pytest

from fleetsim import Locations
from fleetsim_app.runs import write_run
from pricing import SearchSettings, explain, optimize
from scenarios import generate

HOSTILE_NAMES = (
    "</script><script>window.hacked=1</script>",
    '<img src=x onerror="window.hacked=1">',
    "=HYPERLINK(A1)",
    "@SUM(1+1)",
    "+1 -2",
    "<r>rich</r>",
    "<b>O'Hare</b> & {{ 7*7 }} %{x}",
    "02134",
    "NA",
    "Zürich; 東京",
)


@pytest.fixture(scope="session")
def run_of(tmp_path_factory):
    """Prices a scenario into a run folder, and gives the folder and the explanation."""

    def build(scenario, name="test", **options):
        folder = tmp_path_factory.mktemp("run")
        options = {"replications": 20, "workers": 1} | options
        explanation = explain(optimize(scenario, **options), workers=1)
        write_run(folder, explanation, name)
        return folder, explanation

    return build


@pytest.fixture(scope="session")
def shuttle_run(run_of, shuttle):
    """Rates of 2.50 out and 1.50 back, which break even at 2.00 and at nothing."""
    return run_of(shuttle(repeats=True))


@pytest.fixture(scope="session")
def hostile_run(run_of):
    """Markets whose names try to be markup, scripts and formulas, with a rate for each period."""
    scenario = generate(locations=len(HOSTILE_NAMES), periods=3, vehicles=30, seed=1)
    named = Locations(HOSTILE_NAMES, scenario.locations.vehicles)
    scenario = replace(scenario, locations=named, description=HOSTILE_NAMES[1])
    return run_of(scenario, HOSTILE_NAMES[0], settings=SearchSettings(max_paths=64))


@pytest.fixture(scope="session")
def formulas_in():
    """Gives the markup of a workbook's sheets that would run or link anywhere."""

    def find(path):
        with zipfile.ZipFile(path) as book:
            sheets = [book.read(name) for name in book.namelist() if "worksheets/" in name]
        assert sheets
        return re.findall(rb"<f[ >]|<hyperlink ", b"".join(sheets))

    return find
