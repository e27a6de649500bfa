import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy import nan

from fleetsim import ByPeriod, Curve, Decision, InputError, Prices, Stepper, simulate
from fleetsim.fingerprint import fingerprint


def test_a_move_costs_what_it_does_in_the_period_that_it_starts_in(shuttle):
    by_period = ByPeriod(
        rate=[[nan, nan], [nan, nan], [3, nan]], trip_cost=[[nan] * 2] * 2 + [[700, 0]]
    )
    scenario = shuttle((1, 0), periods=3, cost_per_mile=[1.0, 0.4, 2.0], by_period=by_period)
    scenario = replace(scenario, locations=replace(scenario.locations, deadhead=10))
    stepper = Stepper.start(scenario, Prices.today(scenario), loads=[[1, 0], [0, 0], [1, 0]])
    assert stepper.step(Decision([1, 0])) == pytest.approx(1000 - 500 - 10)
    assert stepper.observe().empty_cost[1, 0] == pytest.approx(200)
    assert stepper.step(Decision([0, 0], [[0, 0], [1, 0]])) == pytest.approx(-200)
    assert stepper.observe().margins == pytest.approx([1500 - 700 - 20, 1000 - 20])
    assert stepper.step(Decision([1, 0])) == pytest.approx(1500 - 700 - 20)


def test_each_period_answers_on_its_own_curve(shuttle):
    by_period = ByPeriod(
        rate=[[nan, nan], [2.5, nan], [nan, nan]],
        elasticity=[[nan, nan], [nan, 4], [3, nan]],
        curve=[[nan, nan], [nan, nan], [Curve.CONSTANT, Curve.KINKED]],
    )
    scenario = shuttle(periods=3, by_period=by_period)
    expected = [[10 * 0.8, 2 * 1.2], [10 * 1.24, 2 * 1.4], [10 * 1.1**-3, 2 * 1.1]]
    assert scenario.mean_loads(np.array([2.2, 1.8])) == pytest.approx(np.array(expected))
    assert scenario.mean_loads(Prices.today(scenario).rates) == pytest.approx(scenario.loads)
    assert scenario.todays_rates == pytest.approx([6.5 / 3, 2])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("scale", [0.2, 2])
def test_another_elasticity_reaches_every_period(random_scenario, varying, seed, scale):
    scenario = varying(random_scenario(seed), seed)
    scaled = scenario.with_elasticity(scale=scale)
    cells = scenario.by_period.cells(scenario.lanes, scenario.periods)
    alone = cells.with_elasticity(scale * cells.elasticity)
    rates = Prices.today(scenario).rates * np.random.default_rng(seed).uniform(
        0.8, 1.2, len(cells)
    ).reshape(scenario.loads.shape)
    assert scaled.terms.response(rates)[0].ravel() == pytest.approx(
        alone.response(rates.ravel())[0][0]
    )
    assert np.broadcast_to(scaled.terms.high, rates.shape).ravel() == pytest.approx(alone.limits[1])
    assert (scenario.with_elasticity(2.5).terms.elasticity == 2.5).all()


def test_what_does_not_vary_leaves_a_scenario_as_it_was(shuttle):
    same = shuttle(cost_per_mile=[1] * 7, by_period=ByPeriod(rate=np.full((7, 2), nan)))
    assert (same.cost_per_mile, same.by_period) == (1.0, None)
    assert fingerprint(same) == fingerprint(shuttle()) == "bc481de9541eff32b54c"


def test_what_varies_is_in_the_fingerprint_and_reaches_a_worker(random_scenario, varying):
    plain = random_scenario(1)
    scenario = varying(plain, 1)
    copy = pickle.loads(pickle.dumps(scenario))
    others = replace(scenario, by_period=None), replace(plain, by_period=scenario.by_period), plain
    assert len({fingerprint(each) for each in (scenario, copy, *others)}) == 4
    assert simulate(copy, Prices.today(copy), "myopic").profit == (
        simulate(scenario, Prices.today(scenario), "myopic").profit
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost_per_mile": [1, 2, 3]}, "has 3 values; give one number, or one for each of the 2"),
        ({"cost_per_mile": [1, -2]}, "cost_per_mile is -2.0; give 0 or more"),
        ({"by_period": {"rate": 2}}, "give by_period as a fleetsim.ByPeriod"),
        ({"by_period": ByPeriod(rate=[2, 3])}, "give a row for each of the 2 periods"),
        ({"by_period": ByPeriod(rate=[[2, 2], [0, 2]])}, "rate of the lane at index 0 in period 2"),
        ({"by_period": ByPeriod(elasticity=[[2, 0], [2, 2]])}, "index 1 in period 1.*max_rate"),
        ({"by_period": ByPeriod(curve=[[0, 9], [0, 0]])}, "one of the four demand curves"),
    ],
)
def test_bad_terms_are_refused(shuttle, changes, message):
    with pytest.raises(InputError, match=message):
        shuttle(periods=2, **changes)
