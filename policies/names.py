"""The built-in policies by the names that `--policy` takes."""

from fleetsim.errors import InputError
from fleetsim.policy import Policy
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from policies.learning.training import train
from policies.myopic import MyopicPolicy
from policies.rolling import RollingPolicy


def named_policy(word: str) -> MyopicPolicy | RollingPolicy | None:
    """The built-in policy that needs no training and has this name, if there is one."""
    kind, colon, window = word.partition(":")
    if kind != "rolling":
        return MyopicPolicy() if word == "myopic" else None
    if colon and not (window.isdecimal() and len(window) < 10):
        raise InputError(f"the window in '{word}' is not valid; give periods, as in rolling:7")
    return RollingPolicy(int(window) if colon else None)


def ready_policy(word: str) -> Policy | None:
    """The policy of this name, or None for `adp`, which must be trained for its prices."""
    policy = named_policy(word)
    if policy is None and word != "adp":
        raise InputError(
            f"there is no policy '{word}'; give adp, myopic, rolling, rolling:N, "
            "or a function from a State to a Decision"
        )
    return policy


def policy_for(
    word: str, scenario: Scenario, prices: Prices, seed: int, workers: int | None
) -> Policy:
    return ready_policy(word) or train(scenario, prices, seed=seed, workers=workers)
