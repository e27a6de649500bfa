"""What a dispatch policy sees, what it answers, and what makes an answer impossible."""

from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Protocol, TypeGuard, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.arrays import Floats, Ints, freeze, frozen
from fleetsim.display import brief
from fleetsim.errors import DecisionError, InputError
from fleetsim.prices import Prices
from fleetsim.pricing_rule import rule_of
from fleetsim.scenario import Scenario
from fleetsim.streams import Keys

Kind = TypeVar("Kind")


@brief
@dataclass(frozen=True, eq=False)
class State:
    """The fleet and the loads on offer at the start of a period. The arrays are read-only.

    `period` counts from 0, within the cycle if the scenario repeats. `vehicles[location]` can be
    dispatched now, and `inbound[k, location]` arrive `k + 1` periods from now. `loads[lane]` are
    on offer. A policy that needs chance should take it from `rng`, so that its runs repeat.

    Where the scenario gives notice, `ahead[k, lane]` are the loads to be picked up `k + 1` periods
    from now. `rates[k, lane]` is what the loads of `k` periods from now pay, those of now first.
    """

    scenario: Scenario
    prices: Prices
    period: int
    vehicles: Ints
    inbound: Ints
    loads: Ints
    rng: np.random.Generator
    ahead: Ints = field(default_factory=lambda: np.zeros((0, 0), dtype=np.int64))
    rates: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def __post_init__(self) -> None:
        ahead = np.reshape(self.ahead, (len(self.ahead), len(self.scenario.lanes)))
        object.__setattr__(self, "ahead", frozen(ahead, np.int64))
        if not len(self.rates):
            periods = (self.period + np.arange(len(ahead) + 1)) % self.scenario.periods
            object.__setattr__(self, "rates", self.prices.rates[periods])
        freeze(self, np.float64, "rates")

    @property
    def margins(self) -> Floats:
        """What a load earns now on each lane, after the cost of its miles, deadhead included."""
        return self.scenario.terms.at(self.period).margins(self.rates[0])

    @property
    def haul_values(self) -> Floats:
        """What hauling a load now adds over refusing it: its margin, and the refusal cost."""
        return self.margins + self.scenario.refusal_costs

    @property
    def empty_cost(self) -> Floats:
        """By origin and destination, what an empty move costs now; infinite where there is none."""
        return self.scenario.empty_cost_in(self.period)

    @property
    def known_loads(self) -> Ints:
        """`loads`, then the rows of `ahead` that fall within the horizon."""
        left = None if self.scenario.repeats else self.scenario.periods - self.period
        return np.vstack([self.loads, self.ahead])[:left]


@dataclass(frozen=True, eq=False)
class Decision:
    """`loads[lane]` to take, and `empties[origin, destination]` to move. Other vehicles wait."""

    loads: ArrayLike
    empties: ArrayLike | None = None


class Policy(Protocol):
    """Any function from a `State` to a `Decision`."""

    def __call__(self, state: State, /) -> Decision: ...


class PathProfits(Protocol):
    """The profit of each path whose key is given. Safe to call from several threads."""

    def __call__(self, keys: Keys, /) -> Floats: ...


@runtime_checkable
class CompiledPolicy(Policy, Protocol):
    """A policy that can play whole paths without the engine, to the same profit."""

    def compile(self, scenario: Scenario, prices: Prices) -> PathProfits | None: ...


def as_policy(
    policy: Policy | str, scenario: Scenario, prices: Prices, seed: int, workers: int | None = None
) -> Policy:
    """The policy itself, or the built-in one of that name. `adp` is trained for these prices."""
    if isinstance(policy, type) or not (callable(policy) or isinstance(policy, str)):
        raise InputError(
            f"{policy!r} is not a policy; give a function from a State to a Decision, "
            "an object such as MyopicPolicy(), or a name such as 'adp'"
        )
    if isinstance(policy, str):
        # The simulator knows no policy, so their names are looked up only when one is used.
        named: Policy = resolve_name("policies.names:policy_for")(
            policy, scenario, prices, seed, workers
        )
        return named
    return policy


def compiled_loop(policy: Policy, scenario: Scenario, prices: Prices) -> PathProfits | None:
    """The policy's whole-path loop, if it has one that decides as it does.

    A subclass that overrides `__call__` but not `compile` has only its parent's loop. Under a
    pricing rule, a loop counts only if its `follows_rule` says that it asks the rule too.
    """
    if not isinstance(policy, CompiledPolicy):
        return None
    for kind in type(policy).__mro__:
        if "compile" in vars(kind) or "compile" in getattr(policy, "__dict__", ()):
            loop = policy.compile(scenario, prices)
            return loop if rule_of(prices) is None or getattr(loop, "follows_rule", False) else None
        if "__call__" in vars(kind):
            break
    return None


def plays_as(policy: object, kind: type[Kind]) -> TypeGuard[Kind]:
    """Whether a policy is of this class, and has not overridden how that class decides."""
    return isinstance(policy, kind) and type(policy).__call__ is kind.__call__


def checked_moves(decision: object, state: State) -> tuple[Ints, Ints]:
    """A decision's loads and empty moves as whole numbers, or the reason that it is impossible."""
    scenario, names = state.scenario, state.scenario.locations.labels
    if not isinstance(decision, Decision):
        raise _refusal(state, f"returned {type(decision).__name__}; return a fleetsim.Decision")
    loads = _counts(decision.loads, "loads", state.loads.shape, state)
    if decision.empties is None:
        empties = np.zeros(scenario.empty_miles.shape, dtype=np.int64)
    else:
        empties = _counts(decision.empties, "empties", scenario.empty_miles.shape, state)
    for lane in np.flatnonzero(loads > state.loads)[:1].tolist():
        problem = f"took {loads[lane]} loads on {scenario.lane_label(lane)}"
        raise _refusal(state, f"{problem}; take at most the {state.loads[lane]} on offer")
    for origin, destination in np.argwhere((empties > 0) & np.isinf(scenario.empty_miles))[:1]:
        problem = f"moved a vehicle empty from {names[origin]} to {names[destination]}"
        raise _refusal(state, f"{problem}; there is no such move, so check scenario.empty_miles")
    leaving = np.bincount(scenario.lanes.origin, loads, len(names)) + empties.sum(axis=1)
    for origin in np.flatnonzero(leaving > state.vehicles)[:1]:
        problem = f"sent {leaving[origin]:.0f} vehicles out of {names[origin]}"
        raise _refusal(state, f"{problem}; send at most the {state.vehicles[origin]} there")
    # A move from a place to itself is a wait.
    np.fill_diagonal(empties, 0)
    return loads, empties


def _counts(values: ArrayLike, field: str, shape: tuple[int, ...], state: State) -> Ints:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise _refusal(state, f"gave {field} that are not numbers; give an array") from None
    if numbers.shape != shape:
        raise _refusal(state, f"gave {field} of shape {numbers.shape}; give shape {shape}")
    valid = (numbers >= 0) & (numbers < 2**53) & (numbers == np.floor(numbers))
    if not valid.all():
        place = np.argwhere(~valid)[0].tolist()
        problem = f"gave {field}{place} = {numbers[tuple(place)]:g}"
        raise _refusal(state, f"{problem}; give whole numbers, 0 or more")
    return numbers.astype(np.int64)


def _refusal(state: State, problem: str) -> DecisionError:
    return DecisionError(f"in period {state.period + 1} the policy {problem}")
