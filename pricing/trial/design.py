"""Which lanes of a price test go up, and which down.

The coin is tossed for a corridor: all the lanes from one market to another, whatever their
equipment or name. Customers then cannot dodge a rise by asking for another trailer, and a later
history need not tell those lanes apart.
"""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetsim import InputError, Prices, Scenario
from fleetsim.arrays import Bools, Floats, Ints, PickledByFields, freeze
from fleetsim.errors import require_seed

CHANGE = 0.05
LARGEST_CHANGE = 0.5
MOST_WEEKS = 104
GROUPS = ("down", "held", "up")
"""The name of each `direction`, from −1 to 1."""

_DIGITS = 6
_MOST_DRAWS = 200


@dataclass(frozen=True, eq=False)
class TrialDesign(PickledByFields):
    """For `weeks`, a lane charges `up_rate` if its `direction` is 1, and `down_rate` if it is −1.

    A lane that is held out has direction 0, and its two rates are the same. `markets` is the table
    of a fit that grouped towns, by which later loads find their lanes.

    Where today's rates vary by period, these rates are averages over today's loads. Every period's
    rate moves by the same share.
    """

    scenario: Scenario
    weeks: int
    direction: Ints
    up_rate: Floats
    down_rate: Floats
    markets: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.weeks, Integral) and 1 <= self.weeks <= MOST_WEEKS):
            raise InputError(f"weeks is {self.weeks!r}; give whole weeks, from 1 to {MOST_WEEKS}")
        freeze(self, np.int64, "direction")
        freeze(self, np.float64, "up_rate", "down_rate")

    @property
    def rates(self) -> Floats:
        """The rate to charge on each lane."""
        return np.where(self.direction > 0, self.up_rate, self.down_rate)

    @property
    def prices(self) -> Prices:
        """The test's rates, for a simulation."""
        return in_todays_pattern(self.scenario, self.rates)

    @cached_property
    def corridors(self) -> pd.DataFrame:
        """A row for each corridor in the test: its ends, as locations, and its `loads` a week.

        `change` is the log of its rate over today's, and `step` the part of that which the coin
        decided. Both are averages over the corridor's lanes.
        """
        loads = weekly_loads(self.scenario) + 1e-12
        lanes = _ends(self.scenario).assign(
            loads=loads,
            change=loads * np.log(self.rates / self.scenario.todays_rates),
            step=loads * self.direction * np.log(self.up_rate / self.down_rate) / 2,
        )
        sums = lanes.groupby(["origin", "destination"], as_index=False).sum()
        means = sums.assign(**{name: sums[name] / sums["loads"] for name in ("change", "step")})
        return means[means["step"] != 0].reset_index(drop=True)

    def table(self) -> pd.DataFrame:
        """The rows of `trial.csv`."""
        return self.scenario.lane_table().assign(
            group=np.array(GROUPS)[self.direction + 1],
            today=self.scenario.todays_rates,
            rate=self.rates,
            up_rate=self.up_rate,
            down_rate=self.down_rate,
            weekly_loads=weekly_loads(self.scenario).round(3),
            weeks=self.weeks,
        )

    def __repr__(self) -> str:
        down, held, up = np.bincount(self.direction + 1, minlength=3)
        return f"<TrialDesign: {up:,} lanes up, {down:,} down, {held:,} held, {self.weeks} weeks>"


def draw_trial(
    scenario: Scenario,
    weeks: int,
    *,
    change: float = CHANGE,
    around: Prices | None = None,
    held: ArrayLike = False,
    markets: pd.DataFrame | None = None,
    seed: int = 0,
) -> TrialDesign:
    """Move each lane up or down by the share `change`, as far as its limits allow.

    The test is `around` today's rates unless others are given. `held` is true for each lane that
    must keep today's rate.
    """
    require_seed(seed)
    if not (isinstance(change, Real) and 0 < change <= LARGEST_CHANGE):
        raise InputError(
            f"the change is {change!r}; give a share above 0 and up to {LARGEST_CHANGE}, "
            "as 0.05 for 5%"
        )
    (low, high), today = _limits(scenario), scenario.todays_rates
    is_held = _checked_holds(held, scenario) | (low > high)
    centre = np.clip(lane_rates(scenario, around), low, high)
    up, down = (
        np.where(is_held, today, np.clip((centre * factor).round(_DIGITS), low, high))
        for factor in (1 + change, 1 - change)
    )
    is_free = up > down
    ends = _ends(scenario)[is_free].assign(loads=weekly_loads(scenario)[is_free])
    grouped = ends.groupby(["origin", "destination"], as_index=False)
    if grouped.ngroups < 2:
        raise InputError(
            "a test needs two lanes whose rates may move, between different markets; hold fewer "
            "lanes out, or widen min_rate and max_rate (fit --max-change)"
        )
    direction = np.zeros(len(today), dtype=np.int64)
    direction[is_free] = _toss(grouped.sum(), np.random.default_rng(seed))[grouped.ngroup()]
    return TrialDesign(scenario, weeks, direction, up, down, markets)


def cycles_a_week(scenario: Scenario) -> float:
    """How often the scenario's periods pass in a week. A period of unstated length is a day."""
    return 168 / ((scenario.period_hours or 24) * scenario.periods)


def weekly_loads(scenario: Scenario) -> Floats:
    """The loads that each lane is offered in a week, at today's rate."""
    return np.asarray(scenario.loads.sum(axis=0) * cycles_a_week(scenario))


def lane_rates(scenario: Scenario, prices: Prices | None) -> Floats:
    """One rate for each lane: today's, or the average of these prices over its loads."""
    if prices is None:
        return scenario.todays_rates
    prices.check(scenario)
    return np.asarray(np.average(prices.rates, axis=0, weights=scenario.loads + 1e-12))


def in_todays_pattern(scenario: Scenario, rates: Floats) -> Prices:
    """Prices with these averages by lane, which vary by period in proportion to today's."""
    moved = scenario.terms.rate / scenario.todays_rates * rates
    return Prices.of(scenario, np.where(rates == scenario.todays_rates, scenario.terms.rate, moved))


def _limits(scenario: Scenario) -> tuple[Floats, Floats]:
    """By lane, the averages at which every period's rate is within its limits."""
    pattern = scenario.terms.rate / scenario.todays_rates
    low, high = (np.atleast_2d(limit / pattern) for limit in scenario.terms.limits)
    return low.max(axis=0), high.min(axis=0)


def _checked_holds(held: ArrayLike, scenario: Scenario) -> Bools:
    flags, count = np.asarray(held), len(scenario.lanes)
    if flags.dtype != bool or flags.shape not in ((), (count,)):
        raise InputError(f"give held as true or false for each of the {count:,} lanes")
    return np.broadcast_to(flags, count)


def _ends(scenario: Scenario) -> pd.DataFrame:
    place, lanes = scenario.locations.place, scenario.lanes
    return pd.DataFrame({"origin": place[lanes.origin], "destination": place[lanes.destination]})


def _toss(corridors: pd.DataFrame, random: np.random.Generator) -> Ints:
    """Pair corridors of like volume, and send one of each pair up.

    Of several draws, the one is kept that least upsets the loads into and out of each market. A
    draw and its mirror image tie, so every corridor still has an even chance.
    """
    origin, destination = (corridors[end].to_numpy() for end in ("origin", "destination"))
    loads, count = corridors["loads"].to_numpy(), len(corridors)
    rank = np.argsort(np.lexsort((random.random(count), -loads)))
    pairs = (count + 1) // 2

    def upset(direction: Ints) -> float:
        by_market = (np.bincount(end, direction * loads) for end in (origin, destination))
        return float(sum(each @ each for each in by_market) + (direction @ loads) ** 2)

    # With few pairs, the best of many draws would leave little to chance.
    coins = random.choice([-1, 1], (min(pairs, _MOST_DRAWS), pairs))
    return np.asarray(min(coins[:, rank // 2] * (1 - 2 * (rank % 2)), key=upset))
