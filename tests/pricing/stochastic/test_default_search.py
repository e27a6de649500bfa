from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fleetsim import InputError, Lanes, Prices, evaluate
from fleetsim.streams import Purpose, Stream
from policies import Fluid
from pricing import SearchSettings, Status, optimize
from pricing.stochastic import optimizer
from pricing.stochastic.default_search.search import DefaultSearch
from scenarios import load

QUICK = {"settings": SearchSettings(min_paths=32, max_paths=64, test_paths=8), "replications": 60}


def test_one_period_matches_the_price_found_by_formula(shuttle):
    rates = np.linspace(1, 3, 2001)
    hauled = stats.poisson.sf(np.arange(3)[:, None], 10 * (3 - rates)).sum(axis=0)
    profits = 500 * (rates - 1) * hauled
    result = optimize(shuttle(vehicles=(3, 0), periods=1), replications=20_000)
    assert result.prices.rates[0, 0] == pytest.approx(rates[profits.argmax()], abs=0.03)
    assert result.profit.mean == pytest.approx(profits.max(), rel=0.01)


def test_a_local_lane_is_not_charged_for_a_truck_that_would_have_waited(shuttle):
    # With one truck a load is hauled if there is any, and it costs nothing in the next period.
    lanes = Lanes([0], [0], 500, 2.0, 2)
    scenario = replace(shuttle(vehicles=(1, 0)), lanes=lanes, loads=np.full((7, 1), 0.8))
    rates = np.linspace(1, 3, 2001)
    profits = (rates - 1) * stats.poisson.sf(0, 0.8 * (3 - rates))
    found = optimize(scenario, vary="lane", replications=100).prices.rates[0, 0]
    assert found == pytest.approx(rates[profits.argmax()], abs=0.02)


@pytest.mark.parametrize("vehicles", [(50, 50), (100, 0), (0, 100), (100_000, 0)])
def test_backhaul_rates_do_not_depend_on_where_the_trucks_start(shuttle, vehicles):
    result = optimize(shuttle(vehicles, repeats=True), replications=100)
    assert result.vary == "lane"
    assert result.prices.rates[0] == pytest.approx([2.5, 1.5], abs=0.02)
    assert result.profit.mean == pytest.approx(24_500, rel=0.02)


@pytest.mark.parametrize(
    ("case", "vary", "best"),
    [
        ("scarce-20", "period", 366_369),
        ("balanced-20", "lane", 476_792),
        ("busy-lanes-20", "period", 434_410),
        ("long-haul-20", "lane", 867_886),
    ],
)
def test_the_reference_profits_are_reached(case_folder, case, vary, best):
    scenario = load(case_folder(case))
    result = optimize(scenario, vary=vary, replications=30)
    assert evaluate(scenario, result.prices, result.policy, 6000).profit.mean > 0.997 * best
    assert result.status is Status.CONVERGED


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_any_scenario_gets_rates_within_limits_and_below_the_bound(
    random_scenario, monkeypatch, seed, repeats
):
    # Falling back on today's rates would hide a search that loses.
    monkeypatch.setattr(optimizer, "_choose", lambda found, *_: (found, False))
    scenario = random_scenario(seed, repeats=repeats)
    result = optimize(scenario, vary=2, **QUICK)
    rates, (low, high) = result.prices.rates, scenario.lanes.limits
    assert ((low <= rates) & (rates <= high)).all()
    assert np.array_equal(rates[1::2], rates[:-1:2])
    assert result.profit.mean - 2 * result.profit.margin <= result.bound + 1e-6
    assert result.gain.mean + 2 * result.gain.margin >= 0


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize(
    ("changes", "earns"),
    [
        ({"vehicles": (0, 0)}, False),
        ({"loads": (0, 0)}, False),
        ({"loads": (5, 0)}, True),
        ({"periods": 1}, True),
        ({"cost_per_mile": 0}, True),
        ({"cost_per_mile": 9}, False),
        ({"empty_miles": [[0, np.inf], [np.inf, 0]]}, True),
        ({"lanes": {"elasticity": 0, "max_rate": 3}}, True),
        ({"vehicles": (60_000, 40_000), "loads": (30_000, 9_000)}, True),
    ],
)
def test_odd_scenarios_work(shuttle, changes, earns, repeats):
    result = optimize(shuttle(**changes, repeats=repeats), **QUICK)
    assert result.profit.low <= result.bound + 1e-6
    assert result.profit.mean >= 0.85 * result.bound - 1
    assert (result.profit.mean > 0) == earns


def test_a_lane_with_no_demand_keeps_its_rate(shuttle):
    assert (optimize(shuttle(loads=(5, 0)), **QUICK).prices.rates[:, 1] == 2).all()


def test_two_lanes_with_the_same_ends_get_their_own_rates(shuttle):
    lanes = Lanes([0, 0], [1, 1], 500, 2.0, [1, 4], names=("spot", "contract"))
    result = optimize(replace(shuttle(vehicles=(500, 0), periods=1), lanes=lanes), **QUICK)
    table = result.tables()["prices"].set_index("lane")
    assert table["rate"].to_dict() == pytest.approx({"spot": 2.5, "contract": 1.75}, abs=0.01)


def test_prices_that_test_worse_than_simpler_ones_are_not_handed_back(shuttle, monkeypatch):
    # With trucks to spare and one period, the best rate is halfway from cost to where demand ends.
    scenario = shuttle(periods=1, lanes={"elasticity": 1, "min_rate": 2.1})
    ruinous, best = Prices.of(scenario, 3.99), DefaultSearch.best
    monkeypatch.setattr(DefaultSearch, "best", lambda search: replace(best(search), prices=ruinous))
    result = optimize(scenario, **QUICK)
    assert not result.kept_today
    assert result.prices.rates[0] == pytest.approx([2.5, 2.5], abs=0.01)

    monkeypatch.setattr(Fluid, "prices", lambda *_: ruinous)
    result = optimize(scenario, **QUICK)
    assert result.kept_today
    assert (result.prices.rates == 2.1).all()


def test_the_reported_paths_are_used_for_nothing_else(shuttle, monkeypatch):
    drawn, keys = {purpose: set() for purpose in Purpose}, Stream.keys

    def recorded(stream, *arguments, **options):
        found = keys(stream, *arguments, **options)
        drawn[stream.purpose] |= set(found.tolist())
        return found

    monkeypatch.setattr(Stream, "keys", recorded)
    result = optimize(shuttle(), seed=4, **QUICK)
    assert all(drawn.values())
    assert sum(map(len, drawn.values())) == len(set().union(*drawn.values()))
    assert evaluate(shuttle(), result.prices, result.policy, 60, seed=4).profit == result.profit


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "no method 'best'"),
        ({"vary": 0}, "vary is '0'"),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
        ({"time_limit": -1}, "time limit"),
        ({"method": "fluid", "settings": SearchSettings()}, "give no settings"),
    ],
)
def test_bad_arguments_are_refused(shuttle, options, message):
    with pytest.raises(InputError, match=message):
        optimize(shuttle(), **options)
