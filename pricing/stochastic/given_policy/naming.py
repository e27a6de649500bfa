"""What a given policy is called, and which solver it takes."""

from dataclasses import replace

from fleetsim.errors import InputError
from fleetsim.policy import Policy, plays_as
from policies.adp import ValuePolicy
from policies.myopic import MyopicPolicy
from policies.period.solvers import Solver
from policies.rolling import RollingPolicy


def built_in_name(policy: Policy) -> str | None:
    """The word for a policy that a run folder can hold. A user's own code has none."""
    if plays_as(policy, ValuePolicy):
        return "saved"
    if plays_as(policy, MyopicPolicy):
        return "myopic"
    if plays_as(policy, RollingPolicy):
        return "rolling" if policy.window is None else f"rolling:{policy.window}"
    return None


def policy_name(policy: Policy) -> str:
    """As a report names it."""
    return built_in_name(policy) or str(getattr(policy, "__name__", type(policy).__name__))


def on_solver(policy: Policy, solver: Solver) -> Policy:
    """The policy, solving its periods with OR-Tools if that was asked for."""
    if isinstance(policy, type) or not callable(policy):
        raise InputError(
            f"{policy!r} is not a policy; give a function from a State to a Decision, "
            "or an object such as MyopicPolicy()"
        )
    # The rolling policy always plans with OR-Tools.
    if solver == "compiled" or isinstance(policy, RollingPolicy):
        return policy
    if isinstance(policy, ValuePolicy | MyopicPolicy):
        return replace(policy, solver=solver)
    raise InputError(
        f"your own policy makes its own decisions, so it cannot run on {solver}; "
        "leave the solver out"
    )
