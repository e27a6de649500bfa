from dataclasses import replace

import numpy as np
import pytest

from fleetsim import Prices, evaluate, loads_hauled, operating_figures, simulate
from policies import MyopicPolicy, train
from pricing import optimize


@pytest.fixture(scope="module", params=[(False, 0), (True, 0), (True, 2)])
def carrier(request, shuttle):
    """Trips of three periods, with deadhead and refusals, and too few trucks."""
    repeats, notice = request.param
    scenario = shuttle((12, 8), repeats=repeats, notice=notice, miles_per_period=200)
    locations = replace(scenario.locations, deadhead=[30, 10])
    scenario = replace(scenario, locations=locations, refusal_cost=200)
    prices = Prices.today(scenario)
    return scenario, prices, train(scenario, prices, paths=32)


def test_the_compiled_loop_tallies_what_the_engine_logs(carrier):
    found = evaluate(*carrier, 3)
    runs = [simulate(*carrier, replication=path, warm_up=found.warm_up) for path in range(3)]
    assert list(found.figures) == list(runs[0].figures)
    for name, values in found.figures.items():
        assert values == pytest.approx([run.figures[name] for run in runs])


def test_the_figures_add_up_to_profit(carrier):
    found = evaluate(*carrier, 8)
    mean = {name: figure.mean for name, figure in found.operations.items()}
    miles = mean["loaded_miles"] + mean["empty_miles"]
    refused = mean["loads_offered"] - mean["loads_taken"]
    assert refused > 0
    assert mean["revenue"] - miles == pytest.approx(found.cash.profit.mean)
    assert mean["revenue"] - miles - 200 * refused == pytest.approx(found.profit.mean)
    assert mean["empty_mile_share"] == pytest.approx(mean["empty_miles"] / miles)


def test_loads_hauled_are_those_that_depart(carrier):
    scenario, prices, policy = carrier
    events = [simulate(*carrier, replication=path).events for path in range(2)]
    loaded = [each[each["event"] == "depart_loaded"] for each in events]
    counts = sum(each.groupby("origin")["count"].sum()[["Port", "Inland"]] for each in loaded)
    expected = counts.to_numpy() / (2 * (8 if scenario.repeats else 1))
    assert loads_hauled(*carrier, 2) == pytest.approx(expected)
    assert loads_hauled(scenario, prices, lambda state: policy(state), 2) == pytest.approx(expected)


def test_a_fleet_that_never_rests_is_loaded_all_of_the_time(shuttle):
    lanes = {"miles": 2400, "rate": 2.5}
    scenario = shuttle(
        (3, 3), loads=(50, 50), lanes=lanes, repeats=True, miles_per_period=500, cost_per_mile=1.2
    )
    given = scenario, Prices.today(scenario), MyopicPolicy()
    weekly = 6 * 7 / 5 * 2400 * (2.5 - 1.2)
    run = simulate(*given)
    assert run.figures["utilisation"] == pytest.approx(1)
    assert run.events["profit"].sum() / run.events["cycle"][run.events["profit"] > 0].max() == (
        pytest.approx(weekly)
    )
    assert evaluate(*given, 4).profits == pytest.approx(weekly)


def test_a_loop_that_gives_only_profits_is_still_used(shuttle):
    class Constant:
        def __call__(self, state):
            return MyopicPolicy()(state)

        def compile(self, scenario, prices):
            return lambda keys: np.full(len(keys), 7.0)

    given = shuttle(repeats=True), Prices.today(shuttle())
    assert evaluate(*given, Constant(), 5).profit.mean == 7
    assert operating_figures(*given, Constant(), 2)["revenue"].mean > 0


def test_cash_leaves_out_refusal_costs(shuttle):
    result = optimize(shuttle((5, 5), refusal_cost=100), method="fluid", replications=20)
    today = {name: figure.mean for name, figure in result.baseline_operations.items()}
    charged = 100 * (today["loads_offered"] - today["loads_taken"])
    assert charged > 0
    assert result.cash.baseline.mean == pytest.approx(result.baseline.mean + charged)
    cash = result.summary()["cash"]
    assert cash["gain"]["mean"] == pytest.approx(cash["profit"]["mean"] - cash["baseline"]["mean"])
