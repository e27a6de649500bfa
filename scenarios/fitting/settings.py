"""The choices that a fit leaves to its user."""

import datetime
import math
import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

from fleetsim import InputError
from fleetsim.scenario_checks import MAX_NOTICE
from scenarios.folder.schema import CURVES

MINUTES = {"minute": 1, "hour": 60, "day": 1_440, "week": 10_080}
ASSUMED_ELASTICITY = 3.0
ASSUMED_ACCEPTANCE = 0.95
LEAST_ACCEPTANCE = 0.05

_DURATION = re.compile(r"(\d{0,6}\.?\d{0,6}) ?(m|min|minute|h|hr|hour|d|day|w|wk|week)s?")


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """How to turn a history into a scenario.

    Each setting is the flag of the same name, which `fleetsim fit --help` explains. `max_change`
    and `acceptance` are shares, such as 0.15. With `max_change=None`, rates may move freely.
    """

    markets: int | Literal["auto"] | None = None
    period: str = "1d"
    cycle: Literal["day", "week"] | None = None
    horizon: int | None = None
    miles_per_period: float | None = None
    km_per_period: float | None = None
    unit: Literal["mile", "km"] | None = None
    elasticity: float | None = None
    curve: Literal["power", "constant", "logit", "kinked"] | None = None
    max_change: float | None = 0.15
    scale: float = 1.0
    since: datetime.date | None = None
    until: datetime.date | None = None
    demand: Literal["hauled", "offered"] | None = None
    acceptance: float | None = None
    notice: int | None = None
    refusal_cost: float | None = None
    split_equipment: bool = False

    def __post_init__(self) -> None:
        require_count("markets", None if self.markets == "auto" else self.markets, least=1)
        require_count("horizon", self.horizon, least=1)
        for name in ("miles_per_period", "km_per_period", "scale"):
            require_amount(name, getattr(self, name), zero=False)
        for name in ("elasticity", "max_change", "refusal_cost"):
            require_amount(name, getattr(self, name), zero=True)
        for name, choices in (
            ("cycle", ("day", "week")),
            ("unit", ("mile", "km")),
            ("curve", CURVES),
            ("demand", ("hauled", "offered")),
        ):
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} is {getattr(self, name)!r}; give {' or '.join(choices)}")
        if self.notice is not None and self.notice not in range(MAX_NOTICE + 1):
            raise InputError(f"notice is {self.notice}; give whole periods, from 0 to {MAX_NOTICE}")
        share = self.acceptance
        if share is not None and not (isinstance(share, Real) and LEAST_ACCEPTANCE <= share <= 1):
            raise InputError(
                f"acceptance is {share!r}; give a share from {LEAST_ACCEPTANCE} to 1, which is 100%"
            )
        if self.miles_per_period and self.km_per_period:
            raise InputError("give miles_per_period or km_per_period, not both")
        if self.max_change is not None and self.max_change > 10:
            raise InputError(f"max_change is {self.max_change:g}; give a share, as 0.15 for 15%")
        if self.cycle_minutes % self.period_minutes:
            raise InputError(
                f"a {self.cycle} is not a whole number of periods of {self.period}; "
                "choose a period that divides it"
            )

    @property
    def period_minutes(self) -> int:
        """The length of a period."""
        match = _DURATION.fullmatch(str(self.period).strip().lower())
        if match and match[1] != ".":
            unit = next(size for name, size in MINUTES.items() if name[0] == match[2][0])
            minutes = float(match[1] or 1) * unit
            if minutes >= 1 and math.isclose(minutes, round(minutes)):
                return round(minutes)
        raise InputError(
            f"the period is '{self.period}'; give whole minutes with a unit, as in 15min, 1h or 1d"
        )

    @property
    def cycle_minutes(self) -> int:
        """After how long demand repeats: a week, but a day for periods under six hours.

        A period that divides neither is a cycle by itself.
        """
        if self.cycle:
            return MINUTES[self.cycle]
        period = self.period_minutes
        cycle = MINUTES["day" if period < 6 * MINUTES["hour"] else "week"]
        return period if cycle % period else cycle

    @property
    def periods(self) -> int:
        """The number of periods in the scenario."""
        return self.horizon or self.cycle_minutes // self.period_minutes


def require_count(name: str, value: object, *, least: int) -> None:
    """Refuse anything but None or a whole number from `least` up."""
    if value is not None and not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name} is {value!r}; give a whole number from {least}")


def require_amount(name: str, value: object, *, zero: bool) -> None:
    """Refuse anything but None or a positive number of sane size, or also zero."""
    is_number = isinstance(value, Real) and 0 <= float(value) <= 1e9
    if value is not None and not (is_number and (zero or value)):
        raise InputError(f"{name} is {value!r}; give a number {'from' if zero else 'above'} 0")
