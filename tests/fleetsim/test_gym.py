import pickle
import warnings
from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

from fleetsim import (
    Decision,
    InputError,
    Lanes,
    Locations,
    Prices,
    Scenario,
    State,
    Stepper,
    evaluate,
)
from fleetsim.gym import FleetEnv
from fleetsim.streams import Stream
from policies import MyopicPolicy

CONTROLS = ["dispatch", "pricing", "both"]


def environment(scenario, control="dispatch", **options):
    policy = MyopicPolicy("ortools") if control == "pricing" else None
    return FleetEnv(scenario, Prices.today(scenario), control=control, policy=policy, **options)


class Erratic:
    """An agent whose whole action turns on every number that it sees, and may leave the box."""

    def __init__(self, env, seed=0):
        shape = env.action_space.shape + env.observation_space.shape
        self.weights = np.random.default_rng(seed).normal(0, 3, shape)

    def predict(self, observation, deterministic):
        assert deterministic
        return 1.3 * np.sin(self.weights @ observation), None


def episode(env, agent, seed):
    """The path's key, and what each step returned."""
    observation, info = env.reset(seed=seed)
    steps = []
    while not steps or not any(steps[-1][2:4]):
        steps.append(env.step(agent.predict(observation, deterministic=True)[0]))
        observation = steps[-1][0]
        assert observation in env.observation_space
    return info["key"], steps


def exported(env, agent):
    prices = env.prices if env.control == "dispatch" else env.as_prices(agent)
    return prices, env.policy or env.as_policy(agent)


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("changes", [{}, {"repeats": True, "notice": 2, "refusal_cost": 50}])
def test_gymnasiums_checker_has_no_complaint(shuttle, control, changes):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(environment(shuttle(**changes), control))


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("seed", range(12))
def test_an_agent_earns_in_the_engine_what_it_earned_in_training(
    random_scenario, with_terms, control, seed
):
    scenario = with_terms(random_scenario(seed, notice=seed % 4, repeats=seed % 3 == 0), seed)
    cycles = 3 if scenario.repeats else None
    env = environment(scenario, control, cycles=cycles)
    agent = Erratic(env, seed)
    key, steps = episode(env, agent, seed)
    prices, policy = pickle.loads(pickle.dumps(exported(env, agent)))
    stepper, earned = Stepper(scenario, prices, key, warm_up=cycles), 0.0
    for _ in range((cycles or 1) * scenario.periods):
        earned += stepper.step(policy(stepper.observe()))
    assert sum(step[4]["profit"] for step in steps) == pytest.approx(earned)
    assert sum(step[1] for step in steps) * env.reward_scale == pytest.approx(earned)
    assert steps[-1][2:4] == (not scenario.repeats, scenario.repeats)
    with pytest.raises(ResetNeeded):
        env.step(env.action_space.sample())


@pytest.mark.parametrize("notice", [0, 2, 9])
def test_every_period_is_priced_once_and_dispatched_once(shuttle, notice):
    for control, turns in zip(CONTROLS, [7, 7, 14], strict=True):
        env = environment(shuttle(notice=notice), control)
        assert len(episode(env, Erratic(env), 0)[1]) == turns


def test_a_truncated_episode_pays_for_whole_trips_and_shows_where_it_stopped(shuttle):
    """One vehicle hauls a load every three periods, and the last trip outlasts the episode."""
    scenario = shuttle((1, 0), 1, (50, 50), repeats=True, miles_per_period=200)
    env = environment(scenario, cycles=7)
    env.reset(seed=0)
    steps = [env.step(np.zeros(5)) for _ in range(7)]
    assert [step[4]["profit"] for step in steps] == [500, 0, 0, 500, 0, 0, 500]
    assert [step[3] for step in steps] == [False] * 6 + [True]
    inbound = steps[-1][0][env.observation_parts["inbound"]].reshape(3, 2)
    assert (inbound > -1).sum(axis=1).tolist() == [0, 1, 0]


def test_loads_of_which_there_is_notice_are_seen_before_they_are_due(shuttle):
    env = environment(shuttle(notice=2))
    first = env.reset(seed=0)[0][env.observation_parts["loads"]].reshape(3, 2)
    second = env.step(np.zeros(5))[0][env.observation_parts["loads"]].reshape(3, 2)
    assert (first[1:] == second[:2]).all()
    assert (first != second).any()


def test_training_paths_repeat_by_seed_and_are_never_those_of_a_report(shuttle):
    env = environment(shuttle())

    def keys(seed):
        return [env.reset(seed=seed)[1]["key"]] + [env.reset()[1]["key"] for _ in range(30)]

    assert keys(0) == keys(0)
    trained = {key for seed in range(3) for key in keys(seed)}
    assert len(trained) == 93
    assert not trained & {key for seed in range(3) for key in Stream(seed).keys(5_000)}


def test_an_action_of_zeros_is_myopic_at_the_usual_rates(random_scenario, with_terms):
    scenario = with_terms(random_scenario(4), 4)
    env = environment(scenario, "both")
    agent = exported(env, lambda observation: np.zeros(env.action_space.shape))
    myopic = evaluate(scenario, env.prices, MyopicPolicy("ortools"), 5)
    assert myopic.profits.std() > 0
    assert evaluate(scenario, *agent, 5).profits == pytest.approx(myopic.profits)


TRIANGLE = Scenario(
    Locations(("Hub", "Near", "Far"), [6, 0, 0]),
    Lanes([0, 0, 1, 2], [1, 2, 0, 0], miles=[100, 300, 100, 300], rate=2.0, elasticity=2),
    loads=[[3, 3, 3, 3]],
    empty_miles=[[0, 100, 300], [100, 0, np.inf], [300, np.inf, 0]],
    cost_per_mile=1.0,
    miles_per_period=100,
)


@pytest.mark.parametrize(
    ("worth", "time_charge", "moves", "offered", "taken", "sent"),
    [
        ([0, 0, 0], 0, [0, 0, 0], [4, 4], [2, 4], [0, 0]),
        ([0, 0.6, -0.6], 0, [0, 0, 0], [4, 4], [4, 2], [0, 0]),
        ([0.6, 0, 0], 0, [0, 0, 0], [4, 4], [0, 4], [0, 0]),
        ([0.3, 0, 0], 0.75, [0, 0, 0], [4, 4], [0, 4], [0, 0]),
        ([0, 0, 0], 0, [-1, 1, 1], [0, 1], [0, 1], [4, 1]),
        ([0, 0, 0], 0, [-0.5, 0.25, 1], [0, 0], [0, 0], [1, 2]),
        ([0, 0, 0], 0, [-1, 0, 0], [0, 0], [0, 0], [0, 0]),
    ],
)
def test_actions_worked_by_hand(worth, time_charge, moves, offered, taken, sent):
    """The average load earns 200 in two periods, and Near and Far may each call four vehicles."""
    env, loads = environment(TRIANGLE), np.array([*offered, 0, 0])
    fleet = TRIANGLE.locations.vehicles, np.zeros((3, 3), int)
    state = State(TRIANGLE, env.prices, 0, *fleet, loads, np.random.default_rng(0))
    decision = env.as_policy(lambda observation: [*worth, time_charge, *moves])(state)
    assert decision.loads.tolist() == [*taken, 0, 0]
    assert decision.empties.tolist() == [[0, *sent], [0, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("action", "rates"), [([1, 1], [2.5, 2.2]), ([-0.5, -7], [1.75, 2.0]), ([0, 0.5], [2, 2.1])]
)
def test_rates_stay_within_the_range_and_the_lanes_limits(shuttle, action, rates):
    scenario = shuttle(lanes={"min_rate": [np.nan, 2.0], "max_rate": [np.nan, 2.2]})
    rule = environment(scenario, "pricing", rate_range=0.25).as_prices(lambda observation: action)
    assert Stepper.start(scenario, rule).observe().rates[0] == pytest.approx(rates)


def test_an_agent_dispatches_under_a_pricing_rule_and_sees_its_rates(shuttle):
    env = FleetEnv(shuttle(), lambda position: [3.0, 2.0])
    assert env.reset(seed=0)[0][env.observation_parts["rates"]] == pytest.approx([0.2, 0])


def test_environments_run_side_by_side(shuttle):
    envs = gymnasium.make_vec("fleetsim/Fleet-v0", 2, scenario=shuttle(periods=2))
    observations, _ = envs.reset(seed=0)
    assert (observations[0] != observations[1]).any()
    ended = [envs.step(np.zeros((2, 5), np.float32))[2].all() for _ in range(5)]
    assert ended == [False, True, False, False, True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"control": "price"}, "choose from dispatch, pricing, both"),
        ({"policy": "myopic"}, "the agent dispatches, so give no policy"),
        ({"cycles": 3}, "does not repeat"),
        ({"rate_range": 0}, "rate_range is 0"),
        ({"control": "both", "prices": lambda position: 2.0}, "needs fixed rates"),
    ],
)
def test_bad_settings_are_refused(shuttle, options, message):
    with pytest.raises(InputError, match=message):
        FleetEnv(shuttle(), **options)


@pytest.mark.parametrize(
    ("action", "message"),
    [([0, 0], r"shape \(2,\)"), ([0, 0, np.nan, 0, 0], r"action\[2\] is nan"), ("go", "is a str")],
)
def test_a_bad_action_is_refused_and_changes_nothing(shuttle, action, message):
    env = environment(shuttle())
    env.reset(seed=0)
    expected = env.step(np.zeros(5))[1]
    env.reset(seed=0)
    with pytest.raises(InputError, match=f"{message}; give 5 numbers"):
        env.step(action)
    assert env.step(np.zeros(5))[1] == expected


def test_an_agent_is_refused_where_it_was_not_trained(shuttle):
    env = environment(shuttle())
    with pytest.raises(InputError, match="only dispatches"):
        env.as_prices(Erratic(env))
    with pytest.raises(InputError, match="the agent is a str"):
        env.as_policy("agent.zip")
    with pytest.raises(InputError, match=r"a notice of 0, but .* a notice of 1"):
        evaluate(replace(env.scenario, notice=1), env.prices, env.as_policy(Erratic(env)), 2)


def test_the_stepper_takes_rates_only_for_loads_that_are_still_to_be_drawn(shuttle):
    scenario = shuttle(periods=2, notice=1)
    stepper = Stepper.start(scenario, Prices.today(scenario))
    assert (stepper.position().period, stepper.position().lead) == (0, 0)
    stepper.offer([2.5, 1.5])
    assert (stepper.position().period, stepper.position().lead) == (1, 1)
    assert stepper.observe().rates.tolist() == [[2.5, 1.5], [2, 2]]
    with pytest.raises(InputError, match="no loads are waiting for their rates"):
        stepper.offer([2, 2])
    stepper.step(Decision([0, 0]))
    assert stepper.position() is None
