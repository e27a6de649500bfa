"""The places that a carrier serves and the lanes between them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints, PickledByFields, frozen
from fleetsim.demand import Curve, default_shape, price_range, responses
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.fields import LARGEST, constant, fill, fill_names
from fleetsim.fingerprint import added

MAX_TRAVEL_PERIODS = 1_000
TRIP_REMEDY = f"give whole periods, from 1 to {MAX_TRAVEL_PERIODS:,}"

_unset = constant(np.nan)


@brief
@dataclass(frozen=True, eq=False)
class Locations(PickledByFields):
    """Markets, the vehicles that start in each, and their coordinates (NaN where unknown).

    `deadhead` is the empty distance from a vehicle to its load within the market. A fleet with
    several kinds of `equipment` has a location for each place and kind, which share the place's
    name. No vehicle passes from one kind to another.
    """

    names: tuple[str, ...]
    vehicles: Ints
    lat: Floats = field(default_factory=_unset)
    lon: Floats = field(default_factory=_unset)
    deadhead: Floats = added(0.0)  # noqa: RUF009
    equipment: tuple[str, ...] = added(())

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple(self.names))
        fill(self, len(self), np.int64, "vehicles")
        fill(self, len(self), np.float64, "lat", "lon", "deadhead")
        fill_names(self, len(self), "equipment")
        if not any(self.equipment):
            object.__setattr__(self, "equipment", ())
        if not self.names or len(set(self.labels)) < len(self):
            raise InputError("give at least one location, and a different name for each")
        for valid, fault in (
            (self.vehicles >= 0, "a negative number of vehicles"),
            ((self.deadhead >= 0) & (self.deadhead <= LARGEST), "a deadhead that is not valid"),
        ):
            if not valid.all():
                raise InputError(f"'{self.labels[valid.argmin()]}' has {fault}; give 0 or more")

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Names that tell the locations apart, such as "Dallas (reefer)"."""
        pairs = zip(self.names, self.equipment or ("",) * len(self), strict=True)
        return tuple(f"{name} ({kind})" if kind else name for name, kind in pairs)

    @cached_property
    def place(self) -> Ints:
        """For each location, the first one of its name, whatever the equipment."""
        first: dict[str, int] = {}
        return frozen([first.setdefault(name, at) for at, name in enumerate(self.names)], np.int64)

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of equipment, in order. A fleet of one kind has one, with no name."""
        return tuple(sorted(set(self.equipment))) or ("",)

    @cached_property
    def kind(self) -> Ints:
        """For each location, the index of its equipment in `kinds`."""
        return frozen([*map(self.kinds.index, self.equipment or ("",) * len(self))], np.int64)


@brief
@dataclass(frozen=True, eq=False)
class Lanes(PickledByFields):
    """What is hauled where, at what rate today, and how its volume answers to price.

    `origin` and `destination` index the locations. NaN in `min_rate` or `max_rate` means no
    limit, in `shape` the curve's default, and in `history` (the number of past loads behind the
    lane) or `elasticity_error` (a standard error) that it is not known. `names` tell apart lanes
    that share their ends, and are otherwise empty. NaN in `refusal_cost` means the scenario's.
    A lane may state its own `travel_periods` and `trip_cost`; NaN leaves them to its miles.
    """

    origin: Ints
    destination: Ints
    miles: Floats
    rate: Floats
    elasticity: Floats
    curve: Ints = field(default_factory=constant(Curve.POWER))
    shape: Floats = field(default_factory=_unset)
    min_rate: Floats = field(default_factory=_unset)
    max_rate: Floats = field(default_factory=_unset)
    history: Floats = field(default_factory=_unset)
    elasticity_error: Floats = field(default_factory=_unset)
    names: tuple[str, ...] = ()
    refusal_cost: Floats = added(np.nan)  # noqa: RUF009
    travel_periods: Floats = added(np.nan)  # noqa: RUF009
    trip_cost: Floats = added(np.nan)  # noqa: RUF009

    def __post_init__(self) -> None:
        fill(self, len(self), np.int64, "origin", "destination", "curve")
        fill(self, len(self), np.float64, "miles", "rate", "elasticity", "shape", "refusal_cost")
        fill(self, len(self), np.float64, "min_rate", "max_rate", "history", "elasticity_error")
        fill(self, len(self), np.float64, "travel_periods", "trip_cost")
        fill_names(self, len(self), "names")
        default = default_shape(self.curve, self.elasticity)
        shape = np.where(np.isnan(self.shape), default, self.shape)
        object.__setattr__(self, "shape", frozen(shape))
        if not len(self):
            raise InputError("give at least one lane")
        self._check()

    def __len__(self) -> int:
        return len(self.origin)

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The lowest and highest rate of each lane: its own limits, within its curve's range."""
        lowest, highest = price_range(self.curve, self.elasticity, self.shape)
        high = np.fmin(self.max_rate, highest * self.rate)
        low = np.fmax(self.min_rate, np.minimum(lowest * self.rate, high))
        return frozen(low), frozen(np.maximum(low, high))

    def response(self, rates: Floats) -> tuple[Floats, Floats]:
        """Volume as a multiple of today's at rows of rates, and its derivative by the rate."""
        relative = np.ascontiguousarray(np.atleast_2d(rates / self.rate))
        volume, slope = responses(self.curve, self.elasticity, self.shape, relative)
        return volume, slope / self.rate

    def with_elasticity(self, elasticity: Floats) -> "Lanes":
        """These lanes at another elasticity. A kinked curve keeps the ratio of its two slopes.

        A lane on which a higher rate would now always earn more keeps its old highest rate.
        """
        if np.shape(elasticity) not in ((), (len(self),)):
            raise InputError(f"give one elasticity, or one for each of the {len(self):,} lanes")
        ratio = self.shape / np.where(self.elasticity > 0, self.elasticity, 1.0)
        shape = np.where(self.curve == Curve.KINKED, ratio * elasticity, self.shape)
        ceiling = np.where(_is_insensitive(self.curve, elasticity), self.limits[1], np.nan)
        max_rate = np.where(np.isfinite(self.max_rate), self.max_rate, ceiling)
        return replace(self, elasticity=elasticity, shape=shape, max_rate=max_rate)

    def _check(self) -> None:
        curve, shape = self.curve, self.shape
        _require(np.isin(curve, list(Curve)), "curve", "use one of the four demand curves")
        _require(np.isfinite(self.miles) & (self.miles > 0), "miles", "give a length above 0")
        _require(np.isfinite(self.rate) & (self.rate > 0), "rate", "give a rate above 0")
        _require(
            np.isfinite(self.elasticity) & (self.elasticity >= 0),
            "elasticity",
            "give 0 or more: it is the percentage of volume lost for 1% more price",
        )
        _require(
            (curve != Curve.POWER) | (np.isfinite(shape) & (shape > 0)),
            "shape",
            "give a curvature above 0",
        )
        _require(
            (curve != Curve.LOGIT) | ((shape > 0) & (shape < 1)),
            "shape",
            "give a win rate between 0 and 1",
        )
        _require(
            (curve != Curve.KINKED) | ((shape >= 0) & (shape <= self.elasticity)),
            "shape",
            "give an elasticity below today's rate that is between 0 and the one above it",
        )
        for name in ("refusal_cost", "trip_cost"):
            _require(is_cost_or_blank(getattr(self, name)), name, "give 0 or more")
        _require(is_trip_or_blank(self.travel_periods), "travel_periods", TRIP_REMEDY)
        _require(~(self.min_rate < 0) & ~np.isinf(self.min_rate), "min_rate", "give 0 or more")
        _require(~(self.max_rate < np.fmax(self.min_rate, 0)), "max_rate", "raise it to min_rate")
        _require(
            ~_is_insensitive(curve, self.elasticity) | np.isfinite(self.max_rate),
            "elasticity",
            "at this elasticity a higher rate always earns more; raise it or give a max_rate",
        )


class LaneError(InputError):
    """One lane's value is out of range. File readers turn `lane` and `field` into a cell.

    `period` counts from 0, and is None unless the value holds only in that one.
    """

    def __init__(self, lane: int, field: str, remedy: str, period: int | None = None) -> None:
        when = "" if period is None else f" in period {period + 1}"
        super().__init__(f"the {field} of the lane at index {lane}{when} is not valid; {remedy}")
        self.args = (lane, field, remedy, period)
        self.lane = lane
        self.field = field
        self.remedy = remedy
        self.period = period

    def among(self, lanes: int) -> "LaneError":
        """The same fault, where the index ran over each period's lanes in turn."""
        if self.period is not None:
            return self
        period, lane = divmod(self.lane, lanes)
        return LaneError(lane, self.field, self.remedy, period)


def is_cost_or_blank(costs: Floats) -> Bools:
    return ~((costs < 0) | (costs > LARGEST))


def is_trip_or_blank(periods: Floats) -> Bools:
    return np.isnan(periods) | np.isin(periods, np.arange(1, MAX_TRAVEL_PERIODS + 1))


def _is_insensitive(curve: Ints, elasticity: Floats) -> Bools:
    return elasticity <= np.where(curve == Curve.CONSTANT, 1, 0)


def _require(valid: Bools, field: str, remedy: str) -> None:
    if not valid.all():
        raise LaneError(int(valid.argmin()), field, remedy)
