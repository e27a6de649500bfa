"""A user's own policy or pricing rule, named as `file.py:name`."""

from numpy.typing import ArrayLike

from fleetsim import Decision, Position, State
from fleetsim_app.user_function import UserFunction


class UserPolicy(UserFunction):
    role, contract = "policy", "takes a State and returns a Decision"

    def __call__(self, state: State) -> Decision:
        decision: Decision = self._answer(state)
        return decision


class UserRule(UserFunction):
    role, contract = "pricing rule", "takes a Position and returns a rate for each lane"

    def __call__(self, position: Position) -> ArrayLike:
        rates: ArrayLike = self._answer(position)
        return rates
