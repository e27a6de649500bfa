"""A time limit on a clock that moves a second with each report of progress."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from fleetsim import Prices, deadline
from fleetsim_app.settling_notices import run_notices
from policies import MyopicPolicy
from pricing import SearchSettings, Status, explain, optimize
from pricing.stochastic.default_search.search import DefaultSearch
from scenarios import generate

SCENARIO = generate(locations=12, periods=3, vehicles=30, loads=30, seed=1)


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    clock.tick = lambda _: setattr(clock, "now", clock.now + 1)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


@pytest.mark.parametrize(
    "options", [{}, {"method": "fluid"}, {"hedge": (0.5, 2)}, {"policy": MyopicPolicy()}]
)
def test_every_stage_keeps_within_the_limit(clock, options):
    result = optimize(SCENARIO, time_limit=40, progress=clock.tick, workers=1, **options)
    # A stage always takes its first step, and hedging has many stages.
    assert clock.now <= (60 if "hedge" in options else 45)
    assert result.status is Status.TIME_LIMIT
    assert len(result.baseline_evaluation.profits) == result.replications
    assert result.gain.mean == pytest.approx(result.profit.mean - result.baseline.mean)


def test_an_explanation_can_be_had_with_no_time_left(clock):
    result = optimize(SCENARIO, method="fluid", replications=20)
    with deadline.time_limit(10):
        clock.now = 11
        assert np.isfinite(explain(result, workers=1).lanes["break_even"]).all()


@pytest.fixture
def ruinous_search(monkeypatch):
    ruinous, best = Prices(Prices.today(SCENARIO).rates * 3), DefaultSearch.best
    monkeypatch.setattr(DefaultSearch, "best", lambda search: replace(best(search), prices=ruinous))


def test_a_search_cut_short_does_no_worse_than_the_fluid_prices(ruinous_search):
    cut = optimize(SCENARIO, time_limit=0, replications=50)
    fluid = optimize(SCENARIO, method="fluid", replications=50)
    assert cut.status is Status.TIME_LIMIT
    assert np.array_equal(cut.prices.rates, fluid.prices.rates)
    assert cut.gain.low > 0


def test_a_hedge_with_no_time_left_still_tries_the_fluid_prices(clock, ruinous_search):
    how = {"time_limit": 5, "progress": clock.tick, "workers": 1}
    cut = optimize(SCENARIO, hedge=(0.9, 1.1), **how)
    assert cut.status is Status.TIME_LIMIT
    assert not cut.kept_today
    assert cut.hedge.worst_gain.mean > 0


def test_only_a_search_that_finished_may_say_that_it_found_nothing_better():
    result = optimize(SCENARIO, settings=SearchSettings(max_paths=32), replications=10)
    for status in Status:
        said = " ".join(run_notices(replace(result, status=status, kept_today=True)))
        assert ("nothing better" in said) == (status not in ("time limit", "interrupted"))
