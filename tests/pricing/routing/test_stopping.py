from dataclasses import replace
from itertools import count

import pytest

from pricing import RoutingSettings, route, status
from pricing.routing import exact
from scenarios import generate_routing

METHODS = ["exact", "frank-wolfe", "primal-dual"]


@pytest.fixture(scope="module")
def limited():
    problem = generate_routing(6)
    demands = replace(problem.demands, max_price=0.8 * problem.demands.intercept)
    problem = replace(problem, demands=demands)
    return problem, route(problem).profit


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ticks", [0, 15, 25])
def test_a_time_limit_gives_a_feasible_plan_and_a_true_gap(
    monkeypatch, audit, limited, method, ticks
):
    problem, optimum = limited
    monkeypatch.setattr(status, "time", type("Ticks", (), {"perf_counter": count().__next__}))
    result = route(problem, method=method, time_limit=ticks)
    assert result.status == "time limit"
    assert result.profit <= optimum <= result.bound
    assert result.gap == pytest.approx(1 - result.profit / result.bound)
    audit(result.plan)


def test_baselines_give_way_to_a_time_limit():
    result = route(generate_routing(4), time_limit=0)
    assert not result.baselines
    assert "too short" in result.notes[0]


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_keeps_the_best_plan(audit, limited, method):
    def interrupt(update):
        if update.done == 2:
            raise KeyboardInterrupt

    problem, optimum = limited
    result = route(problem, method=method, progress=interrupt)
    assert (result.status, result.summary()["iterations"]) == ("interrupted", 2)
    assert result.profit <= optimum <= result.bound
    audit(result.plan)


def test_ctrl_c_during_the_baselines_still_gives_a_plan(audit, limited):
    def interrupt(_):
        raise KeyboardInterrupt

    result = route(limited[0], progress=interrupt)
    assert (result.status, result.baselines) == ("interrupted", {})
    audit(result.plan)


@pytest.mark.parametrize("method", METHODS)
def test_a_loose_tolerance_is_not_called_optimal(method):
    result = route(generate_routing(8), method=method, settings=RoutingSettings(tolerance=0.02))
    assert result.status == "converged"
    assert 1e-6 < result.gap <= 0.02


@pytest.mark.parametrize("method", METHODS)
def test_the_iteration_limit(method):
    result = route(generate_routing(8), method=method, settings=RoutingSettings(iterations=1))
    assert result.status == "iteration limit"
    assert list(result.trace["iteration"]) == [0, 1]


def test_ctrl_c_in_the_master_keeps_the_rough_plan_despite_price_limits(
    monkeypatch, audit, limited
):
    def interrupt(*_):
        raise KeyboardInterrupt

    problem, optimum = limited
    monkeypatch.setattr(exact, "solve_convex_master", interrupt)
    result = route(problem, settings=RoutingSettings(baselines=False))
    assert result.status == "interrupted"
    assert 0.999 * optimum < result.profit <= optimum * (1 + 1e-9)
    audit(result.plan)


def test_a_search_cut_short_is_no_worse_than_its_baselines(audit):
    def interrupt(update):
        if update.stage == "Pricing and routing":
            raise KeyboardInterrupt

    result = route(generate_routing(5), progress=interrupt)
    assert result.status == "interrupted"
    assert result.profit == result.baselines["pricing then routing"].profit > 0
    assert "so that is the plan" in result.notes[0]
