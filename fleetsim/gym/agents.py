"""A trained agent as a dispatch policy or a pricing rule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from numpy.typing import ArrayLike

from fleetsim.arrays import Floats
from fleetsim.errors import InputError
from fleetsim.gym.actions import Actions
from fleetsim.gym.observations import Observation, Observer, Turn
from fleetsim.policy import Decision, State
from fleetsim.pricing_rule import Position


@runtime_checkable
class Model(Protocol):
    """A model of Stable-Baselines3, whose answer is an action and a memory."""

    def predict(self, observation: Observation, *, deterministic: bool) -> tuple[Any, Any]: ...


Agent = Model | Callable[[Observation], ArrayLike]


@dataclass(frozen=True, eq=False)
class AgentAtWork:
    """An agent that sees and acts as it did in training. It can be pickled if the agent can."""

    agent: Agent
    observer: Observer
    actions: Actions

    def __post_init__(self) -> None:
        if not (isinstance(self.agent, Model) or callable(self.agent)):
            raise InputError(
                f"the agent is a {type(self.agent).__name__}; give a function from an observation "
                "to an action, or a model with a predict method"
            )

    def dispatch(self, state: State) -> Decision:
        return self.actions.decision(self._action(state), state)

    def quote(self, position: Position) -> Floats:
        return self.actions.rates(self._action(position), position)

    def _action(self, turn: Turn) -> Any:
        observation = self.observer(turn)
        if isinstance(self.agent, Model):
            return self.agent.predict(observation, deterministic=True)[0]
        return self.agent(observation)
