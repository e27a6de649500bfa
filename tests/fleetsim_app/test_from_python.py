"""What the commands do, from a prompt or a notebook."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from plotly.graph_objects import Figure

import scenarios
from fleetsim import Decision, InputError, Prices, compare, evaluate, simulate
from fleetsim_app import figures, load_run, report, run_study, save_rate_sheet, save_run
from pricing import SearchSettings, explain, optimize, robust_toll, route, toll


@pytest.fixture(scope="module")
def results():
    scenario = scenarios.generate(12, 4, 30, loads=25)
    scenario = replace(
        scenario, locations=replace(scenario.locations, names=[f"<b>{n}" for n in range(12)])
    )
    today, quick = Prices.today(scenario), SearchSettings(min_paths=32, max_paths=32)
    priced = optimize(scenario, settings=quick, replications=20)
    history = scenarios.generate_history(scenarios.example(), days=14)
    return {
        "optimize": priced,
        "explain": explain(priced),
        "simulate": simulate(scenario, today, "myopic"),
        "evaluate": evaluate(scenario, today, "myopic", 3000),
        "compare": compare(scenario, {"a": (today, "myopic"), "b": (priced.prices, "myopic")}, 9),
        "route": route(scenarios.generate_routing(4)),
        "toll": toll(scenarios.generate_tolls(3, 4, pairs=2), method="mip"),
        "robust": robust_toll(scenarios.load_robust(scenarios.generate_robust())),
        "fit": scenarios.fit(
            history, vehicles=9, cost_per_mile=1, settings=scenarios.FitSettings(demand="offered")
        ),
    }


def test_every_result_is_short_and_has_a_notebook_view(results):
    priced = results["optimize"]
    for each in (*results.values(), priced.scenario, priced.prices, priced.policy):
        assert len(repr(each)) < 500
    for each in results.values():
        view = each._repr_html_()
        assert view.count("<table") == len(each.tables()) > 0
        assert "<b>" not in view


def test_a_saved_run_is_the_one_that_the_command_writes(results, answer, tmp_path):
    priced = results["optimize"]
    folder = save_run(priced, tmp_path / "mine")
    answer(
        "optimize", folder / "scenario", "--method", "fluid", "--replications", 5, "--out", "theirs"
    )
    assert {path.name for path in folder.iterdir()} == {
        path.name for path in (tmp_path / "theirs").iterdir()
    }
    run = load_run(folder)
    assert sorted(run.prices.rates.ravel()) == sorted(priced.prices.rates.ravel())
    assert run.summary["gain"]["mean"] == priced.gain.mean
    with pytest.raises(InputError, match="not empty"):
        save_run(priced, folder)


@pytest.mark.parametrize(
    ("kind", "command"),
    [
        ("simulate", "simulate"),
        ("compare", "evaluate"),
        ("route", "route"),
        ("toll", "toll"),
        ("robust", "robust-toll"),
    ],
)
def test_other_results_are_saved_as_their_commands_save_them(results, tmp_path, kind, command):
    save_run(results[kind], tmp_path)
    assert json.loads((tmp_path / "run.json").read_text())["command"] == command
    assert {path.stem for path in tmp_path.glob("*.csv")} == set(results[kind].tables())


def test_a_saved_fit_is_a_scenario(results, tmp_path):
    assert scenarios.load(save_run(results["fit"], tmp_path)).fleet == 9


@pytest.mark.parametrize("kind", ["explain", "compare", "route", "toll", "robust"])
def test_figures_are_plotly_objects(results, kind):
    found = figures(results[kind])
    assert found
    assert all(isinstance(figure, Figure) and figure.data for figure in found.values())


def test_a_report_and_a_rate_sheet_stand_alone(results, tmp_path):
    priced = results["optimize"]
    assert "Proposed rates: North" in report(results["explain"], "North").html()
    save_rate_sheet(results["explain"], tmp_path / "rates.xlsx")
    sheet = scenarios.load_prices(tmp_path / "rates.xlsx", priced.scenario)
    np.testing.assert_allclose(sheet.rates, priced.prices.rates, rtol=1e-3)
    with pytest.raises(InputError, match="a Simulation has no report"):
        report(results["simulate"])


def test_a_study_takes_objects_and_notices_when_one_changes(shuttle, tmp_path):
    scenario = shuttle(periods=2)
    dear = Prices.of(scenario, 2.4)

    def study(most):
        policies = {
            "few": lambda state: Decision(np.minimum(state.loads, most)),
            "myopic": "myopic",
        }
        keys = {"scenarios": {"port": scenario}, "prices": {"dear": dear}, "policies": policies}
        with ThreadPoolExecutor(1) as executor:
            return run_study(keys | {"replications": 5}, tmp_path, executor=executor)

    assert study(1).results["profit"][1] == evaluate(scenario, dear, "myopic", 5).profit.mean
    changed = study(0)
    assert (changed.computed, changed.results["profit"][0]) == (1, 0)
    with pytest.raises(InputError, match="scenarios has a int as 'port'"):
        run_study({"scenarios": {"port": 3}}, tmp_path)
