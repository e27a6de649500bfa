from collections import Counter

import pytest

from fleetsim import Prices
from policies import MyopicPolicy, train
from policies.learning.training import TRAINING_PATHS
from policies.period import ortools_solver
from pricing import SearchSettings, TopalogluPowellSettings, optimize
from pricing.stochastic import optimizer, price_derivatives
from scenarios import save

PERIODS = 2


@pytest.fixture
def calls(monkeypatch):
    """The flows that OR-Tools has solved: in all, and while a search was running."""
    counts, solve, run = Counter(), ortools_solver.best_flow, optimizer.run_search

    def counted(**network):
        counts["all"] += 1
        return solve(**network)

    def watched(*arguments):
        counts["search"] -= counts["all"]
        status = run(*arguments)
        counts["search"] += counts["all"]
        return status

    monkeypatch.setattr(ortools_solver, "best_flow", counted)
    monkeypatch.setattr(optimizer, "run_search", watched)
    return counts


@pytest.mark.parametrize(("solver", "each"), [("compiled", 0), ("ortools", 1)])
def test_training_and_derivatives_solve_every_period_with_the_solver(shuttle, calls, solver, each):
    scenario = shuttle((5, 5), PERIODS)
    today = Prices.today(scenario)
    policy = train(scenario, today, paths=16, workers=1, solver=solver)
    assert calls["all"] == each * 16 * PERIODS
    price_derivatives(scenario, today, policy, paths=3, workers=1)
    assert calls["all"] == each * (16 + 3) * PERIODS


@pytest.mark.parametrize(
    ("options", "paths"),
    [
        # Learning, and one test.
        ({"settings": SearchSettings(max_paths=24, test_paths=2)}, 24 + 2),
        # Learning the values, a step whose paths are each asked about twice, and one test.
        ({"settings": SearchSettings(max_paths=1, test_paths=2), "policy": MyopicPolicy()}, 130),
        # Two steps of derivatives, training, and both sides of one test.
        (
            {
                "method": "topaloglu-powell",
                "settings": TopalogluPowellSettings(
                    step_paths=3, training_paths=8, test_paths=2, max_rounds=1
                ),
            },
            2 * 3 + 8 + 2 * 2,
        ),
    ],
)
def test_every_path_of_a_search_runs_on_or_tools(shuttle, calls, monkeypatch, options, paths):
    monkeypatch.setitem(train.__kwdefaults__, "paths", 8)
    scenario = shuttle((5, 5), PERIODS)
    result = optimize(scenario, solver="ortools", replications=2, workers=1, **options)
    assert calls["search"] == paths * PERIODS
    assert result.policy.solver == result.baseline_policy.solver == "ortools"


def test_the_flag_reaches_training(answer, shuttle, calls):
    save(shuttle((5, 5), periods=1), "shuttle")
    how = ("--method", "fluid", "--replications", 2, "--workers", 1)
    assert answer("optimize", "shuttle", *how, "--solver", "ortools")["solver"] == "ortools"
    assert calls["all"] > 2 * TRAINING_PATHS
