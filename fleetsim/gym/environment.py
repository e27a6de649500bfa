"""The stepper behind Gymnasium's `reset` and `step`."""

from dataclasses import replace
from numbers import Integral
from typing import Any, Literal, get_args

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from fleetsim.engine import Stepper
from fleetsim.errors import InputError, require_choice
from fleetsim.gym.actions import Actions
from fleetsim.gym.agents import Agent, AgentAtWork
from fleetsim.gym.observations import Observation, Observer, Turn
from fleetsim.horizon import MAX_WARM_UP, Horizon
from fleetsim.policy import Policy, State, as_policy
from fleetsim.prices import Prices
from fleetsim.pricing_rule import PricingRule, SpotPrices, as_prices, require_fixed
from fleetsim.scenario import Scenario
from fleetsim.streams import Purpose, Stream

Control = Literal["dispatch", "pricing", "both"]
ENV_ID = "fleetsim/Fleet-v0"


class FleetEnv(gymnasium.Env[Observation, ArrayLike]):
    """A fleet whose dispatch, rates or both are under an agent's `control`.

    Observations and actions are flat vectors from −1 to 1, and every action can be carried out.
    The reward is profit over `reward_scale`. Episodes are paths that `evaluate` never reports on.

    `prices` are today's unless given. An agent that prices may move each rate by the share
    `rate_range`, within its lane's limits. If it does not dispatch, `policy` does, by default
    `adp`. An episode of a repeating scenario is truncated after `cycles`, by default as many as a
    path of `evaluate` has.
    """

    def __init__(
        self,
        scenario: Scenario,
        prices: Prices | PricingRule | None = None,
        *,
        control: Control = "dispatch",
        policy: Policy | str | None = None,
        rate_range: float = 0.3,
        cycles: int | None = None,
    ) -> None:
        require_choice("control", control, get_args(Control))
        self.scenario, self.control = scenario, control
        self.prices = as_prices(scenario, Prices.today(scenario) if prices is None else prices)
        self._sets_rates, dispatches = control != "dispatch", control != "pricing"
        if self._sets_rates:
            require_fixed(self.prices, "an agent that prices")
        if dispatches and policy is not None:
            raise InputError("the agent dispatches, so give no policy, or give control='pricing'")
        self._cycles = _episode_cycles(scenario, cycles)
        self._observer = Observer(scenario, self.prices, dispatches, self._sets_rates)
        self._actions = Actions(scenario, self.prices, dispatches, self._sets_rates, rate_range)
        self.policy = None if dispatches else as_policy(policy or "adp", scenario, self.prices, 0)
        self.observation_space = Box(-1, 1, (self._observer.size,), np.float32)
        self.action_space = Box(-1, 1, (self._actions.size,), np.float32)
        loads = float(scenario.mean_loads(self.prices.rates).sum(axis=1).mean())
        self._reward_scale = self._actions.load_value * max(1.0, min(loads, scenario.fleet))
        self._turn: Turn | None = None
        arguments = {"scenario": scenario, "prices": self.prices, "control": control}
        options = {"policy": self.policy, "rate_range": rate_range, "cycles": cycles}
        self.spec = replace(gymnasium.spec(ENV_ID), kwargs=arguments | options)

    @property
    def observation_parts(self) -> dict[str, slice]:
        """Where each named part lies in an observation."""
        return dict(self._observer.parts)

    @property
    def action_parts(self) -> dict[str, slice]:
        """Where each named part lies in an action."""
        return dict(self._actions.parts)

    @property
    def reward_scale(self) -> float:
        """The profit that makes a reward of 1: about what a good period earns."""
        return self._reward_scale

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start a new path. `info["key"]` is the key with which a `Stepper` replays it."""
        super().reset(seed=seed)
        key = Stream(int(self.np_random.integers(2**63)), Purpose.TRAIN).keys(1)[0]
        # A repeating episode is a warm-up. At the edges of the scored cycles profit is corrected
        # for trips under way, which would count twice for an agent that values its last state.
        self._stepper = Stepper(self.scenario, self.prices, key, warm_up=self._cycles)
        self._play_to_turn()
        return self._observation(), {"key": key}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Dispatch this period, or price the next loads. `info["profit"]` is in money."""
        turn, stepper, profit = self._turn, self._require_episode(), 0.0
        if isinstance(turn, State):
            profit = stepper.step(self._actions.decision(action, turn))
        elif turn is not None:
            stepper.offer(self._actions.rates(action, turn))
        profit += self._play_to_turn()
        reward, info = profit / self.reward_scale, {"profit": profit}
        return self._observation(), reward, stepper.done, self._is_truncated, info

    def as_policy(self, agent: Agent) -> Policy:
        """The dispatch of an agent that was trained here, for `evaluate` and its like.

        `agent` is a function from an observation to an action, or a model of Stable-Baselines3.
        """
        if self.control == "pricing":
            raise InputError("this agent only prices; use as_prices(agent), with env.policy")
        return AgentAtWork(agent, self._observer, self._actions).dispatch

    def as_prices(self, agent: Agent) -> SpotPrices:
        """The agent's pricing rule, round the prices of this environment."""
        if self.control == "dispatch":
            raise InputError("this agent only dispatches; use as_policy(agent), with env.prices")
        rule = AgentAtWork(agent, self._observer, self._actions).quote
        return SpotPrices.around(self.prices, rule)

    @property
    def _is_truncated(self) -> bool:
        return bool(self.scenario.repeats and self._stepper.time >= 0)

    def _require_episode(self) -> Stepper:
        if self._turn is None or self._is_truncated:
            raise ResetNeeded("there is no episode under way; call reset() before step()")
        return self._stepper

    def _play_to_turn(self) -> float:
        """Go on to the agent's next turn, and give the profit of any periods on the way."""
        stepper, profit = self._stepper, 0.0
        while not stepper.done:
            self._turn = (stepper.position() if self._sets_rates else None) or stepper.observe()
            if self.policy is None or not isinstance(self._turn, State):
                return profit
            profit += stepper.step(self.policy(self._turn))
        self._turn = None
        return profit

    def _observation(self) -> Observation:
        if self._turn is None:
            return np.zeros(self._observer.size, dtype=np.float32)
        return self._observer(self._turn)


def _episode_cycles(scenario: Scenario, cycles: int | None) -> int:
    if cycles is None:
        return Horizon.of(scenario).cycles if scenario.repeats else 0
    if not scenario.repeats:
        raise InputError("this scenario does not repeat, so its episodes end; give no cycles")
    if not (isinstance(cycles, Integral) and 1 <= cycles <= MAX_WARM_UP):
        raise InputError(f"cycles is {cycles}; give a whole number, from 1 to {MAX_WARM_UP:,}")
    return cycles


gymnasium.register(ENV_ID, entry_point="fleetsim.gym:FleetEnv")
