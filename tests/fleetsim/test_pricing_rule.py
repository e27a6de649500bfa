import numpy as np
import pytest

from fleetsim import InputError, Prices, SpotPrices, Stepper, compare, evaluate, simulate
from policies import MyopicPolicy, hindsight_bound
from pricing import optimize


def as_usual(position):
    return position.usual_rates


@pytest.mark.parametrize(("repeats", "notice"), [(False, 0), (False, 2), (True, 2)])
def test_a_rule_that_quotes_the_usual_rates_meets_the_same_loads(shuttle, repeats, notice):
    scenario = shuttle((6, 2), repeats=repeats, notice=notice)
    fixed = Prices(np.random.default_rng(0).uniform(1.6, 2.4, scenario.loads.shape))
    ruled = SpotPrices.around(fixed, as_usual)
    assert simulate(scenario, ruled, "myopic").log == simulate(scenario, fixed, "myopic").log


def test_a_rule_sees_the_fleet_and_the_loads_that_are_known_before_its_own(shuttle):
    scenario, seen = shuttle((6, 2), periods=5, notice=2, miles_per_period=300), []

    def rule(position):
        seen.append(position)
        return 2.0 + position.period / 10

    stepper, states = Stepper.start(scenario, rule), []
    while not stepper.done:
        states.append(stepper.observe())
        stepper.step(MyopicPolicy()(states[-1]))
    assert [(each.now, each.period) for each in seen] == [(0, 0), (0, 1), (0, 2), (1, 3), (2, 4)]
    for position in seen:
        state = states[position.now]
        assert np.array_equal(position.vehicles, state.vehicles)
        assert np.array_equal(position.inbound, state.inbound)
        assert np.array_equal(position.known_loads, state.known_loads[: position.lead])
        assert np.array_equal(position.known_rates, state.rates[: position.lead])
    assert [state.rates[0, 0] for state in states] == pytest.approx([2.0, 2.1, 2.2, 2.3, 2.4])


def test_a_rule_is_held_to_the_limits_and_is_not_skipped_by_a_compiled_policy(shuttle):
    scenario = shuttle(lanes={"min_rate": 1.8, "max_rate": 2.2})
    candidates = {
        "limits": (Prices.of(scenario, [2.2, 1.8]), "myopic"),
        "beyond": (lambda _: [np.inf, -1.0], "myopic"),
    }
    limits, beyond = compare(scenario, candidates, 4).results.values()
    assert beyond.profits == pytest.approx(limits.profits)


def test_a_policy_s_own_loop_is_not_trusted_with_a_rule(shuttle):
    class OwnLoop(MyopicPolicy):
        def compile(self, scenario, prices):
            return lambda keys: np.zeros(len(keys))

    scenario = shuttle()
    assert evaluate(scenario, Prices.today(scenario), OwnLoop(), 2).profit.mean == 0
    assert evaluate(scenario, as_usual, OwnLoop(), 2).profit.mean > 0


def test_a_rule_s_chance_repeats(shuttle):
    scenario = shuttle()
    first, again = (
        evaluate(scenario, lambda at: at.rng.uniform(1.5, 2.5, 2), "myopic", 3) for _ in range(2)
    )
    assert first.profits.tolist() == again.profits.tolist()


@pytest.mark.parametrize(
    ("answer", "problem"),
    [
        (None, "returned NoneType"),
        ("dear", "returned str"),
        ([2, 2, 2], r"shape \(3,\); give shape \(2,\)"),
        ([2, np.nan], "nan on Inland to Port"),
    ],
)
def test_a_rule_s_mistake_is_named(shuttle, answer, problem):
    with pytest.raises(InputError, match=f"in period 1 the pricing rule .*{problem}"):
        simulate(shuttle(), lambda _: answer, "myopic")


def test_what_cannot_follow_a_rule_refuses_it(shuttle):
    scenario = shuttle()
    ruled = SpotPrices.around(Prices.today(scenario), as_usual)
    with pytest.raises(InputError, match="hindsight bound needs fixed rates"):
        hindsight_bound(scenario, ruled, 2)
    with pytest.raises(InputError, match="start of a search needs fixed rates"):
        optimize(scenario, start=ruled)
