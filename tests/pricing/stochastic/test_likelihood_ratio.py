from dataclasses import replace

import numpy as np
import pytest

from fleetsim import Decision, InputError, Lanes, Locations, Prices, Scenario, simulate
from fleetsim.path_pool import PathPool
from fleetsim.streams import Stream
from pricing.stochastic import price_derivatives
from pricing.stochastic.given_policy.market_values import MarketValues
from pricing.stochastic.given_policy.played_paths import play_paths
from pricing.stochastic.given_policy.surpluses import Surpluses


def estimated(scenario, rates, policy, paths):
    how = {"vary": "lane", "load_value": "likelihood-ratio", "paths": paths, "workers": 1}
    return price_derivatives(scenario, Prices.of(scenario, rates), policy, **how).right[0]


def haul_all(state):
    return Decision(np.minimum(state.loads, state.vehicles))


def test_a_load_known_ahead_is_charged_for_what_its_truck_gave_up_elsewhere():
    """The one truck, at A, gives up today's loads to fetch one that is due at B tomorrow."""
    scenario = Scenario(
        Locations(("A", "B", "C"), (1, 0, 0), deadhead=[0, 40, 0]),
        Lanes([0, 1], [2, 2], miles=500, rate=[2.0, 3.0], elasticity=2),
        loads=[[1.5, 0], [0, 0.7]],
        empty_miles=np.full((3, 3), 100),
        cost_per_mile=1.0,
        notice=1,
        refusal_cost=200,
    )

    def fetch(state):
        empties = np.zeros((3, 3))
        empties[0, 1] = state.vehicles[0] * (state.ahead[0, 1] > 0)
        return Decision(np.minimum(state.loads, state.vehicles[:2] - empties[:2, 1]), empties)

    def profit(rates):
        means = scenario.mean_loads(np.tile(rates, (2, 1))).sum(axis=0)
        some, hauled = 1 - np.exp(-means), 500 * (rates - 1) - [0, 40] + 200
        taken = some[1] * (hauled[1] - 100) + (1 - some[1]) * some[0] * hauled[0]
        return taken - 200 * means.sum()

    rates = scenario.lanes.rate
    exact = [(profit(rates + step) - profit(rates - step)) / 2e-4 for step in 1e-4 * np.eye(2)]
    # Leaving out the loss at A, or the refusal cost, would move one of these by 100 or more.
    assert estimated(scenario, rates, fetch, 2000) == pytest.approx(exact, abs=25)


def test_in_a_cycle_a_load_pays_for_its_trucks_way_home(shuttle):
    scenario = shuttle((60, 0), periods=2, loads=(10, 0), repeats=True)

    def there_and_back(state):
        return Decision(
            [min(state.loads[0], state.vehicles[0]), 0], [[0, 0], [state.vehicles[1], 0]]
        )

    # A cycle earns 2 × 10 × (3 − rate) × 500 × (rate − 2).
    found = estimated(scenario, 2.2, there_and_back, 12)
    assert found[0] == pytest.approx(10_000 * (5 - 2 * 2.2), rel=0.05)


def test_a_rate_near_the_policys_floor_is_credited_with_the_loads_that_it_keeps(shuttle):
    scenario = shuttle(periods=1, loads=(10, 0))

    def with_floor(state):
        return Decision(state.loads * (state.prices.rates[0] >= 1.95))

    # Profit peaks at 2.00. Six percent below, all 5,000 of it is lost.
    assert estimated(scenario, 2.0, haul_all, 200)[0] == pytest.approx(0, abs=300)
    assert estimated(scenario, 2.0, with_floor, 200)[0] == pytest.approx(5000 / 0.24, rel=0.2)


def test_a_policy_may_count_on_its_own_earlier_decision(shuttle):
    scenario, sent = shuttle((5, 0), periods=2, loads=(10, 0)), []

    def bring_back(state):
        if state.period == 1:
            return Decision([0, 0], [[0, 0], [sent[-1], 0]])
        sent.append(min(state.loads[0], 5) * (state.rates[0, 0] > 2.05))
        return Decision([sent[-1], 0])

    assert np.isfinite(estimated(scenario, 2.0, bring_back, 8)).all()
    assert max(sent) > 0


@pytest.mark.parametrize("seed", range(6))
def test_the_surpluses_add_up_to_the_engines_profit_whatever_the_values(random_scenario, seed):
    scenario, rng = random_scenario(seed, notice=1, refusal_cost=70), np.random.default_rng(seed)
    size = len(scenario.locations)
    scenario = replace(scenario, locations=replace(scenario.locations, deadhead=np.full(size, 30)))

    def wander(state):
        idle, taken = state.vehicles.copy(), np.zeros_like(state.loads)
        for lane, origin in enumerate(scenario.lanes.origin):
            taken[lane] = min(state.loads[lane], idle[origin])
            idle[origin] -= taken[lane]
        moves = np.roll(np.diag(idle // 2), 1, axis=1) * np.isfinite(scenario.empty_miles)
        return Decision(taken, moves)

    prices, values = Prices.today(scenario), MarketValues(scenario)
    values.truck = rng.uniform(0, 900, values.truck.shape)
    paths = play_paths(scenario, prices, wander, Stream().keys(2), 0.0, PathPool(1))
    seen, offers = Surpluses(paths, values), paths.offers
    expected = (seen.expected_gains - scenario.refusal_costs)[seen.cells] * offers.offered
    first, second = np.bincount(offers.path, expected, 2) + seen.whole[:, 0] / 2
    profits = [simulate(scenario, prices, wander, replication=path).profit for path in range(2)]
    assert first - second == pytest.approx(profits[0] - profits[1], abs=1e-6)


def test_one_path_is_refused(shuttle):
    with pytest.raises(InputError, match="give 2 or more"):
        estimated(shuttle(), 2.0, haul_all, 1)
