"""What a lane has in some periods in place of its own demand curve, limits and trip cost."""

from dataclasses import dataclass, field, fields, replace

import numpy as np

from fleetsim.arrays import Floats, Ints, PickledByFields, frozen
from fleetsim.demand import Curve
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.fields import constant
from fleetsim.network import LaneError, Lanes

_unset = constant(np.nan)


@brief
@dataclass(frozen=True, eq=False)
class ByPeriod(PickledByFields):
    """Fields of `Lanes`, each with a row per period and a column per lane. NaN keeps the lane's.

    A period with another `curve` takes that curve's default `shape`, and a kinked curve keeps the
    ratio of its two slopes. An infinite `max_rate` lifts the lane's limit. A load has the terms of
    the period in which it is picked up.
    """

    rate: Floats = field(default_factory=_unset)
    elasticity: Floats = field(default_factory=_unset)
    curve: Floats = field(default_factory=_unset)
    shape: Floats = field(default_factory=_unset)
    min_rate: Floats = field(default_factory=_unset)
    max_rate: Floats = field(default_factory=_unset)
    trip_cost: Floats = field(default_factory=_unset)

    def __post_init__(self) -> None:
        for each in fields(self):
            try:
                values = np.asarray(getattr(self, each.name), dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"by_period.{each.name} is not a table of numbers") from None
            is_blank = np.isnan(values).all()
            object.__setattr__(self, each.name, frozen(np.nan if is_blank else values))

    @property
    def given(self) -> dict[str, Floats]:
        """The fields that are not wholly blank."""
        held = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: values for name, values in held.items() if not np.isnan(values).all()}

    def check(self, periods: int, lanes: int) -> None:
        """Refuse tables of another size."""
        for name, values in self.given.items():
            if values.shape != (periods, lanes):
                raise InputError(
                    f"by_period.{name} has shape {values.shape}; give a row for each of the "
                    f"{periods:,} periods and a column for each of the {lanes:,} lanes"
                )

    def over(self, periods: Ints) -> "ByPeriod":
        """The rows of these periods."""
        return replace(self, **{name: values[periods] for name, values in self.given.items()})

    def cells(self, lanes: Lanes, periods: int) -> Lanes:
        """Each period's lanes in turn, as they are in that period."""

        def tiled(name: str) -> Floats:
            return np.tile(getattr(lanes, name), periods)

        def own_or(name: str, usual: Floats) -> Floats:
            own = getattr(self, name).ravel()
            return np.where(np.isnan(own), usual, own)

        held = {each.name: own_or(each.name, tiled(each.name)) for each in fields(self)}
        usual = tiled("elasticity")
        steeper = held["elasticity"] / np.where(usual > 0, usual, np.nan)
        is_scaled = (held["curve"] == Curve.KINKED) & (held["elasticity"] != usual)
        # Rounding must not lift the slope below the kink past the one above it.
        scaled = np.minimum(tiled("shape") * steeper, held["elasticity"])
        shape = np.where(is_scaled, scaled, tiled("shape"))
        held["shape"] = own_or("shape", np.where(held["curve"] == tiled("curve"), shape, np.nan))
        ends = np.tile(lanes.origin, periods), np.tile(lanes.destination, periods)
        try:
            return Lanes(*ends, tiled("miles"), **held)  # type: ignore[arg-type]
        except LaneError as error:
            raise error.among(len(lanes)) from None

    def with_elasticity(self, before: Lanes, after: Lanes, elasticity: Floats) -> "ByPeriod":
        """For lanes that go from `before` to `after`, with this elasticity by period and lane."""
        try:
            cells = self.cells(before, len(elasticity)).with_elasticity(elasticity.ravel())
        except LaneError as error:
            raise error.among(len(before)) from None
        curve, shape, ceiling = (
            np.reshape(each, elasticity.shape)
            for each in (cells.curve, cells.shape, cells.max_rate)
        )
        is_usual = elasticity == after.elasticity
        is_alike = (curve == after.curve) & (shape == after.shape)
        is_alike &= is_usual | (curve != Curve.KINKED)
        ceiling, usual_ceiling = (np.fmin(each, np.inf) for each in (ceiling, after.max_rate))
        return replace(
            self,
            elasticity=np.where(is_usual, np.nan, elasticity),
            shape=np.where(is_alike, np.nan, shape),
            max_rate=np.where(ceiling == usual_ceiling, np.nan, ceiling),
        )
