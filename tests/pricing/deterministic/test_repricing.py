import numpy as np
import pytest

from fleetsim import InputError, Position, Prices
from pricing import RepricingRule, optimize


def rates_at(scenario, period, vehicles, known=()):
    inbound, today = np.zeros((1, 2)), Prices.today(scenario)
    seen = vehicles, inbound, known, today.rates[: len(known)]
    return RepricingRule()(Position(scenario, today, period, *seen, None))


def test_at_the_start_it_quotes_the_plan_for_known_loads(shuttle):
    scenario = shuttle((7, 3))
    planned = optimize(scenario, method="deterministic", workers=1).prices.rates[0]
    assert rates_at(scenario, 0, (7, 3)).tolist() == planned.tolist()


def test_in_the_last_period_it_asks_the_rate_that_just_fills_the_vehicles(shuttle):
    # Loads out of the port are 30 − 10 × rate, and with vehicles to spare a rate of 2 earns most.
    scenario = shuttle()
    assert rates_at(scenario, 6, (4, 0))[0] == pytest.approx(2.6)
    assert rates_at(scenario, 6, (40, 0))[0] == pytest.approx(2.0)


def test_it_counts_the_vehicles_that_known_loads_will_bring(shuttle):
    scenario = shuttle(notice=1, empty_miles=[[0, np.inf], [np.inf, 0]])
    assert rates_at(scenario, 6, (0, 9), known=[[0, 3]])[0] == pytest.approx(2.7)


def test_repricing_beats_the_fixed_plan_once_loads_are_random(shuttle):
    scenario = shuttle((8, 4), periods=5, loads=(10, 6), refusal_cost=300)
    spot = optimize(scenario, method="deterministic", spot=True, workers=1).spot
    assert spot.reprices
    assert spot.gain.low > 0


def test_a_window_needs_a_period():
    with pytest.raises(InputError, match="window is 0"):
        RepricingRule(0)
