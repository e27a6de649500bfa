"""A fleet pricing problem: the network, its demand, the fleet and what a mile costs."""

from dataclasses import dataclass, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from fleetsim.arrays import Floats, Ints, PickledByFields, apportion, frozen
from fleetsim.by_period import ByPeriod
from fleetsim.display import brief
from fleetsim.errors import InputError
from fleetsim.fingerprint import added
from fleetsim.history import History
from fleetsim.network import Lanes, Locations
from fleetsim.scenario_checks import (
    MAX_ELASTICITY_MULTIPLE,
    MAX_LANE_PERIODS,
    MAX_LOADS,
    MAX_LOCATIONS,
    MAX_NOTICE,
    MAX_VEHICLES,
    check_and_freeze,
    check_size,
    checked_range,
)
from fleetsim.terms import Terms

# The limits were first released from this module, and programs may import them from it.
__all__ = [
    "MAX_ELASTICITY_MULTIPLE",
    "MAX_LANE_PERIODS",
    "MAX_LOADS",
    "MAX_LOCATIONS",
    "MAX_NOTICE",
    "MAX_VEHICLES",
    "Scenario",
    "check_size",
    "checked_range",
]


@brief
@dataclass(frozen=True, eq=False)
class Scenario(PickledByFields):
    """Everything that a simulation needs but prices and a policy.

    `loads[period, lane]` is the mean number of loads at today's rate. `empty_miles[from, to]` is
    infinite where there is no such move. Periods count from 0 in arrays, and from 1 in files.
    `empty_travel_periods` and `empty_trip_costs`, by the same indices, give a move its own time and
    cost. NaN leaves them to its miles. The costs may also be by period first.

    `cost_per_mile` is one number, or one for each period. A move costs what it does in the period
    that it starts in. `by_period` gives lanes other demand curves, limits or trip costs in some
    periods. `terms` has the outcome of both, by period and lane.

    Loads are known `notice` periods before their pickup. Each one on offer that is not hauled costs
    `refusal_cost`, unless its lane has its own. `elasticity_range` is the least and the most that
    the elasticities may really be, as multiples of those given.

    Distances, and everything "per mile", are in `unit`. `period_hours`, `elasticity_source`,
    `description`, `refusal_cost_source` and `history` are for reports only. A refusal cost that
    was inferred makes the fleet haul what the real one did, and is not money that changes hands.
    """

    locations: Locations
    lanes: Lanes
    loads: Floats
    empty_miles: Floats
    cost_per_mile: float | Floats
    miles_per_period: float | None = None
    repeats: bool = False
    unit: Literal["mile", "km"] = "mile"
    period_hours: float | None = None
    elasticity_source: Literal["given", "assumed", "estimated"] = "given"
    description: str = ""
    notice: int = added(0)
    refusal_cost: float = added(0.0)
    elasticity_range: tuple[float, float] | None = added(None)
    refusal_cost_source: Literal["given", "inferred"] = added("given")
    history: History | None = added(None)  # noqa: RUF009
    empty_travel_periods: Floats = added(np.nan)  # noqa: RUF009
    empty_trip_costs: Floats = added(np.nan)  # noqa: RUF009
    by_period: ByPeriod | None = added(None)  # noqa: RUF009

    def __post_init__(self) -> None:
        check_and_freeze(self)

    @classmethod
    def from_frames(
        cls,
        locations: pd.DataFrame,
        lanes: pd.DataFrame,
        volumes: pd.DataFrame | None = None,
        distances: pd.DataFrame | None = None,
        **settings: Any,
    ) -> "Scenario":
        """A scenario from tables that name their places, with the columns of a scenario folder.

        `settings` are the keys of `scenario.toml`, such as `cost_per_mile`. Without `periods`, the
        periods are those of a list of costs, or else run to the last in `volumes`.
        """
        # Tables are read in a package that builds on this one, so it is found only when needed.
        build = resolve_name("scenarios.folder.frames:from_frames")
        frames = {
            "locations": locations,
            "lanes": lanes,
            "volumes": volumes,
            "distances": distances,
        }
        scenario: Scenario = build(frames, settings)
        return scenario

    def to_frames(self) -> dict[str, Any]:
        """The tables and settings from which `Scenario.from_frames(**...)` makes this scenario."""
        return dict(resolve_name("scenarios.folder.frames:to_frames")(self))

    @property
    def periods(self) -> int:
        """The length of the horizon, or of one cycle if the scenario repeats."""
        return len(self.loads)

    @property
    def fleet(self) -> int:
        """The number of vehicles."""
        return int(self.locations.vehicles.sum())

    def travel_periods(self, miles: Floats) -> Ints:
        """How many periods moves of these lengths take; 1 where there is no such move."""
        if self.miles_per_period is None:
            return np.ones(np.shape(miles), dtype=np.int64)
        periods = np.where(np.isfinite(miles), miles, 0.0) / self.miles_per_period
        return np.maximum(1, np.ceil(periods - 1e-9)).astype(np.int64)

    @cached_property
    def lane_periods(self) -> Ints:
        """The periods that a load takes, by lane."""
        return frozen(
            _own_or(self.lanes.travel_periods, self.travel_periods(self.lanes.miles)), np.int64
        )

    @cached_property
    def empty_periods(self) -> Ints:
        """The periods that an empty move takes. Waiting is the move from a place to itself."""
        by_miles = self.travel_periods(self.empty_miles)
        return frozen(_own_or(self.empty_travel_periods, by_miles), np.int64)

    @cached_property
    def mile_costs(self) -> Floats:
        """By period, what a mile costs."""
        return frozen(np.broadcast_to(self.cost_per_mile, self.periods))

    @cached_property
    def terms(self) -> Terms:
        """The lanes' demand curves and costs, by period where they vary."""
        cells = self.by_period.cells(self.lanes, self.periods) if self.by_period else self.lanes
        per_mile = np.atleast_1d(self.cost_per_mile)
        return Terms.of(cells, per_mile, self.lane_deadhead, self.refusal_costs)

    @cached_property
    def empty_costs(self) -> Floats:
        """`empty_cost_in` each period in turn, or in only one if all are alike."""
        possible, per_mile = np.isfinite(self.empty_miles), np.atleast_1d(self.cost_per_mile)
        cost = np.where(possible, self.empty_miles, 0.0) * per_mile[:, None, None]
        return frozen(np.where(possible, _own_or(self.empty_trip_costs, cost), np.inf))

    def empty_cost_in(self, period: int) -> Floats:
        """What each empty move costs if it starts in this period; infinite where there is none."""
        return np.asarray(self.empty_costs[period % len(self.empty_costs)])

    def cost_of_empties(self, period: Ints | int, origin: Ints, destination: Ints) -> Floats:
        """What each of these empty moves costs, given the period that it starts in."""
        return np.asarray(self.empty_costs[period % len(self.empty_costs), origin, destination])

    @cached_property
    def empty_cost(self) -> Floats:
        """What each empty move costs in the average period."""
        return frozen(self.empty_costs.mean(axis=0))

    @cached_property
    def running_costs(self) -> Floats:
        """By lane, what a loaded mile costs for the average load."""
        return self.lane_means(self.terms.running_costs)

    @cached_property
    def todays_rates(self) -> Floats:
        """By lane, today's rate for the average load."""
        return self.lane_means(self.terms.rate)

    def lane_means(self, values: Floats) -> Floats:
        """By lane, the average over today's loads of one of the `terms`."""
        if values.ndim == 1:
            return values
        # Averaging only the departures from the first period leaves a steady lane exactly as it is.
        departures = np.average(values - values[0], axis=0, weights=self.loads + 1e-12)
        return frozen(values[0] + departures)

    @cached_property
    def lane_deadhead(self) -> Floats:
        """By lane, the empty distance that a vehicle runs to reach its load."""
        return frozen(self.locations.deadhead[self.lanes.origin])

    @property
    def mean_deadhead(self) -> float:
        """That distance for the average load on offer today."""
        return float(np.average(self.lane_deadhead, weights=self.loads.sum(axis=0) + 1e-12))

    @cached_property
    def deadhead_costs(self) -> Floats:
        """By lane, what that distance costs for the average load."""
        return self.lane_means(self.terms.deadhead_costs)

    @cached_property
    def refusal_costs(self) -> Floats:
        """By lane, the cost of a load that is offered and not hauled."""
        return frozen(_own_or(self.lanes.refusal_cost, self.refusal_cost))

    @property
    def has_notional_costs(self) -> bool:
        """Whether profit is net of refusal costs that nobody pays, so that cash is what counts."""
        return self.refusal_cost_source == "inferred" and bool(self.refusal_costs.any())

    @cached_property
    def longest_trip(self) -> int:
        """The most periods that any move takes."""
        return int(max(self.lane_periods.max(), self.empty_periods.max()))

    @cached_property
    def regions(self) -> Ints:
        """A label for each location; no vehicle can pass between different labels."""
        linked = np.isfinite(self.empty_miles)
        linked[self.lanes.origin, self.lanes.destination] = True
        return frozen(connected_components(linked, connection="weak")[1], np.int64)

    def mean_loads(self, rates: Floats) -> Floats:
        """The mean number of loads by period and lane, at rates by period and lane."""
        return self.loads * self.terms.response(rates)[0]

    def margins(self, rates: Floats) -> Floats:
        """What one load earns at rates by period and lane, after its miles and its deadhead."""
        return self.terms.margins(rates)

    def haul_values(self, rates: Floats) -> Floats:
        """What hauling a load adds over refusing it: its margin, and the refusal cost avoided."""
        return self.terms.haul_values(rates)

    def rates_earning(self, margins: Floats | float) -> Floats:
        """The rates at which each lane's load earns these margins: the inverse of `margins`."""
        return self.terms.rates_earning(margins)

    def with_elasticity(
        self, elasticity: ArrayLike | None = None, *, scale: float = 1.0
    ) -> "Scenario":
        """The same carrier, with customers who answer otherwise to price.

        Give an `elasticity` for all lanes or for each, which then holds in every period, or a
        `scale` for those that they have. Today's rates bring the same loads as before.
        """
        given = self.lanes.elasticity if elasticity is None else np.asarray(elasticity, dtype=float)
        lanes, by_period = self.lanes.with_elasticity(scale * given), self.by_period
        if by_period:
            each = scale * (self.terms.elasticity if elasticity is None else given)
            each = np.broadcast_to(each, self.loads.shape)
            by_period = by_period.with_elasticity(self.lanes, lanes, each)
        return replace(self, lanes=lanes, by_period=by_period)

    def over(self, periods: Ints) -> "Scenario":
        """A horizon that ends, made of these periods of the scenario in this order."""
        own = self.empty_trip_costs
        return replace(
            self,
            loads=self.loads[periods],
            cost_per_mile=self.mile_costs[periods],
            by_period=self.by_period and self.by_period.over(periods),
            empty_trip_costs=own[periods] if own.ndim > 2 else own,
            repeats=False,
        )

    def with_fleet(self, vehicles: int) -> "Scenario":
        """The same carrier with this many vehicles, which start in the same proportions."""
        if not 0 <= vehicles <= MAX_VEHICLES or vehicles % 1:
            raise InputError(f"the fleet is {vehicles}; give from 0 to {MAX_VEHICLES:,} vehicles")
        now, kind = self.locations.vehicles, self.locations.kind
        shared = np.zeros_like(now)
        # Each kind of equipment keeps its share, however thinly that is spread.
        for each, fleet in enumerate(apportion(int(vehicles), np.bincount(kind, now))):
            shared[kind == each] = apportion(fleet, now[kind == each])
        return replace(self, locations=replace(self.locations, vehicles=shared))

    def lane_label(self, lane: int) -> str:
        """A lane as a message names it."""
        names, lanes = self.locations.names, self.lanes
        ends = f"{names[lanes.origin[lane]]} to {names[lanes.destination[lane]]}"
        details = ", ".join(filter(None, [self.lane_equipment[lane], lanes.names[lane]]))
        return f"{ends} ({details})" if details else ends

    @cached_property
    def lane_equipment(self) -> tuple[str, ...]:
        """The kind of vehicle that hauls each lane; empty text where there is only one."""
        kinds = self.locations.equipment or ("",) * len(self.locations)
        return tuple(kinds[origin] for origin in self.lanes.origin.tolist())

    def lane_table(self) -> pd.DataFrame:
        """The columns that name each lane: its ends, and any `equipment` and `lane`."""
        names = np.array(self.locations.names, dtype=object)
        ends = {"origin": names[self.lanes.origin], "destination": names[self.lanes.destination]}
        details = {"equipment": self.lane_equipment, "lane": self.lanes.names}
        return pd.DataFrame(
            ends | {name: list(each) for name, each in details.items() if any(each)}
        )

    def __str__(self) -> str:
        sizes = (
            f"{len(self.locations):,} locations, {len(self.lanes):,} lanes, {self.fleet:,} vehicles"
        )
        return f"{sizes}, {self.periods:,} periods{' that repeat' * self.repeats}"


def _own_or(own: Floats, usual: Floats | Ints | float) -> Floats:
    return np.where(np.isnan(own), usual, own)
