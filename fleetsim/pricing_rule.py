"""What a pricing rule sees, what it answers, and prices that carry one."""

import copy
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.arrays import Floats, Ints, freeze
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.prices import Prices
from fleetsim.scenario import Scenario
from fleetsim.terms import in_period


@brief
@dataclass(frozen=True, eq=False)
class Position:
    """The fleet just before a period's loads are drawn. The arrays are read-only.

    `period` is the one to be priced, and its loads are picked up `lead` periods from now. Without
    notice the lead is 0. `vehicles[location]` are free now, and `inbound[k, location]` arrive
    `k + 1` periods from now. `known_loads[k, lane]` are on offer for `k` periods from now, at
    `known_rates[k, lane]`; each has `lead` rows. A rule takes any chance from `rng`.
    """

    scenario: Scenario
    prices: Prices
    period: int
    vehicles: Ints
    inbound: Ints
    known_loads: Ints
    known_rates: Floats
    rng: np.random.Generator

    def __post_init__(self) -> None:
        for name in ("known_loads", "known_rates"):
            rows = np.reshape(getattr(self, name), (-1, len(self.scenario.lanes)))
            object.__setattr__(self, name, rows)
        freeze(self, np.int64, "vehicles", "inbound", "known_loads")
        freeze(self, np.float64, "known_rates")

    @property
    def lead(self) -> int:
        return len(self.known_loads)

    @property
    def now(self) -> int:
        """The period that the fleet is in."""
        return (self.period - self.lead) % self.scenario.periods

    @property
    def usual_rates(self) -> Floats:
        """By lane, the fixed rates that the rule takes the place of."""
        return np.asarray(self.prices.rates[self.period])


class PricingRule(Protocol):
    """Any function from a `Position` to a rate for each lane."""

    def __call__(self, position: Position, /) -> ArrayLike: ...


@brief
@dataclass(frozen=True, eq=False)
class SpotPrices(Prices):
    """Prices that a `rule` sets period by period. `rates` are the usual ones.

    The usual rates stand in wherever the future is needed: in a policy's forecast, and for where
    the fleet of a repeating scenario starts.
    """

    rule: PricingRule

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.rule):
            raise InputError("give the rule as a function that takes a Position and returns rates")

    def __copy__(self) -> Self:
        """With a copy of the rule, so that what one remembers does not reach the other."""
        return type(self)(self.rates, copy.copy(self.rule))

    @classmethod
    def around(cls, usual: Prices, rule: PricingRule) -> Self:
        """The rule, with these as its usual rates."""
        return cls(usual.rates, rule)

    def limits(self, scenario: Scenario) -> tuple[Floats, Floats]:
        """By lane, the least and the most that is quoted. A usual rate is always allowed.

        It can lie beyond the lane's own limits, as a locked one may. Limits that vary by period
        have a row for each.
        """
        low, high = scenario.terms.allowed
        return (
            np.minimum(low, self.rates if low.ndim > 1 else self.rates.min(axis=0)),
            np.maximum(high, self.rates if high.ndim > 1 else self.rates.max(axis=0)),
        )

    def quote(self, position: Position) -> Floats:
        """The rule's rates, each moved to the nearest that is allowed."""
        answer, scenario = self.rule(position), position.scenario
        lanes, rule = len(scenario.lanes), f"in period {position.period + 1} the pricing rule"
        try:
            rates = np.asarray(answer, dtype=float)
        except (TypeError, ValueError):
            rates = None
        if rates is None or answer is None:
            raise InputError(f"{rule} returned {type(answer).__name__}; return a rate by lane")
        if rates.shape not in ((), (lanes,)):
            raise InputError(f"{rule} gave rates of shape {rates.shape}; give shape ({lanes},)")
        for lane in np.flatnonzero(np.isnan(rates))[:1].tolist():
            raise InputError(f"{rule} gave nan on {scenario.lane_label(lane)}; give a number")
        low, high = (in_period(limit, position.period) for limit in self.limits(scenario))
        return np.asarray(np.clip(rates, low, high))


def as_prices(scenario: Scenario, prices: Prices | PricingRule) -> Prices:
    """Prices that fit the scenario. A rule given alone has today's rates as its usual ones."""
    if not isinstance(prices, Prices):
        if not callable(prices):
            raise InputError(
                f"the prices are a {type(prices).__name__}; give Prices, such as "
                "Prices.of(scenario, rates), or a pricing rule"
            )
        prices = SpotPrices.around(Prices.today(scenario).within_limits(scenario), prices)
    prices.check(scenario)
    return prices


def rule_of(prices: Prices) -> PricingRule | None:
    return prices.rule if isinstance(prices, SpotPrices) else None


def require_fixed(prices: object, needed_by: str) -> None:
    """Refuse a rule where it would have to be ignored."""
    if isinstance(prices, SpotPrices) or callable(prices):
        raise InputError(f"{needed_by} needs fixed rates, and these follow a rule; give fixed ones")
