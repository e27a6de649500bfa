"""The limits on a scenario, and the checks that it passes as it is made."""

import math
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.arrays import frozen
from fleetsim.by_period import ByPeriod
from fleetsim.errors import InputError
from fleetsim.fields import LARGEST
from fleetsim.network import MAX_TRAVEL_PERIODS, TRIP_REMEDY, is_cost_or_blank, is_trip_or_blank
from fleetsim.terms import folded

if TYPE_CHECKING:
    from fleetsim.scenario import Scenario

MAX_LOCATIONS = 2_000
MAX_VEHICLES = 10_000_000
MAX_LANE_PERIODS = 20_000_000
MAX_LOADS = 1e8
MAX_NOTICE = 28
MAX_ELASTICITY_MULTIPLE = 100


def check_size(locations: int, lanes: int, periods: int) -> None:
    """Refuse a scenario too large to price, before any of its tables is allocated."""
    if locations > MAX_LOCATIONS:
        raise InputError(
            f"{locations:,} locations are more than the limit of {MAX_LOCATIONS:,}; "
            "group them into markets (fit --markets N)"
        )
    if lanes * periods > MAX_LANE_PERIODS:
        raise InputError(
            f"{lanes:,} lanes over {periods:,} periods are more than the limit of "
            f"{MAX_LANE_PERIODS:,} lane-periods; use fewer markets or longer periods"
        )


def checked_range(multiples: ArrayLike) -> tuple[float, float]:
    """A range of elasticities as two multiples, the lower first."""
    try:
        low, high = np.asarray(multiples, dtype=float).tolist()
        if 0 < low <= high <= MAX_ELASTICITY_MULTIPLE:
            return low, high
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"elasticity_range is {multiples!r}; give two multiples above 0 and up to "
        f"{MAX_ELASTICITY_MULTIPLE}, the lower first, as in [0.5, 2]"
    )


def check_and_freeze(scenario: "Scenario") -> None:
    """Refuse a new scenario that is not valid, and hold each field in its plain, read-only form."""
    _freeze_tables(scenario)
    _check_network(scenario)
    _freeze_terms(scenario)
    _freeze_empty_moves(scenario)
    _freeze_periods(scenario)


def _freeze_tables(scenario: "Scenario") -> None:
    size = len(scenario.locations)
    loads, empty_miles = frozen(scenario.loads), np.array(scenario.empty_miles, dtype=float)
    if loads.ndim != 2 or not len(loads) or loads.shape[1] != len(scenario.lanes):
        raise InputError("give loads as a row per period and a column per lane")
    if empty_miles.shape != (size, size):
        raise InputError("give empty_miles as a row and a column per location")
    np.fill_diagonal(empty_miles, 0.0)
    empty_miles[scenario.locations.kind[:, None] != scenario.locations.kind] = np.inf
    object.__setattr__(scenario, "loads", loads)
    object.__setattr__(scenario, "empty_miles", frozen(empty_miles))
    for name in ("miles_per_period", "period_hours"):
        if getattr(scenario, name) is not None:
            object.__setattr__(scenario, name, float(getattr(scenario, name)))


def _check_network(scenario: "Scenario") -> None:
    check_size(len(scenario.locations), len(scenario.lanes), scenario.periods)
    ends = np.concatenate([scenario.lanes.origin, scenario.lanes.destination])
    if ends.min() < 0 or ends.max() >= len(scenario.locations):
        raise InputError("a lane starts or ends outside the locations; check its indices")
    kind = scenario.locations.kind
    for lane in np.flatnonzero(kind[scenario.lanes.origin] != kind[scenario.lanes.destination])[:1]:
        problem = f"the lane {scenario.lane_label(int(lane))} ends among another kind of equipment"
        raise InputError(f"{problem}; give it two locations of one kind")
    if not ((scenario.loads >= 0) & (scenario.loads <= MAX_LOADS)).all():
        raise InputError(f"give loads between 0 and {MAX_LOADS:,.0f} a period")
    if not (scenario.empty_miles >= 0).all():
        raise InputError("give empty_miles of 0 or more, or infinity for no such move")
    if scenario.fleet > MAX_VEHICLES:
        raise InputError(f"the fleet is over the limit; give at most {MAX_VEHICLES:,} vehicles")
    if scenario.miles_per_period is not None:
        moves = np.append(
            scenario.lanes.miles, scenario.empty_miles[np.isfinite(scenario.empty_miles)]
        )
        if not scenario.miles_per_period * MAX_TRAVEL_PERIODS >= moves.max():
            raise InputError(
                f"at miles_per_period = {scenario.miles_per_period} a move would take over "
                f"{MAX_TRAVEL_PERIODS:,} periods; raise it, or use longer periods"
            )


def _freeze_terms(scenario: "Scenario") -> None:
    """Check the notice, the refusal cost and the range, and hold each in its plain type."""
    if not (isinstance(scenario.notice, Real) and scenario.notice in range(MAX_NOTICE + 1)):
        raise InputError(f"notice is {scenario.notice}; give whole periods, from 0 to {MAX_NOTICE}")
    if not (isinstance(scenario.refusal_cost, Real) and 0 <= scenario.refusal_cost <= LARGEST):
        raise InputError(f"refusal_cost is {scenario.refusal_cost}; give 0 or more")
    object.__setattr__(scenario, "notice", int(scenario.notice))
    object.__setattr__(scenario, "refusal_cost", float(scenario.refusal_cost))
    if scenario.elasticity_range is not None:
        object.__setattr__(scenario, "elasticity_range", checked_range(scenario.elasticity_range))


def _freeze_empty_moves(scenario: "Scenario") -> None:
    """Check the moves' own times and costs. A wait, or a move that cannot be made, has none."""
    shape = scenario.empty_miles.shape
    for name, shapes, is_valid, remedy in (
        ("empty_travel_periods", [shape], is_trip_or_blank, TRIP_REMEDY),
        (
            "empty_trip_costs",
            [shape, (scenario.periods, *shape)],
            is_cost_or_blank,
            "give 0 or more",
        ),
    ):
        own = np.asarray(getattr(scenario, name), dtype=float)
        if np.isnan(own).all():
            own = np.array(np.nan)
        elif own.shape in shapes:
            is_move = np.isfinite(scenario.empty_miles) & ~np.eye(shape[0], dtype=bool)
            own = folded(np.where(is_move, own, np.nan).reshape(-1, *shape))
        else:
            raise InputError(f"give {name} as a row and a column per location")
        if not is_valid(own).all():
            raise InputError(f"{name} has a value that is not valid; {remedy}")
        object.__setattr__(scenario, name, frozen(own))


def _freeze_periods(scenario: "Scenario") -> None:
    """Check what varies by period. What turns out not to is held as if it never had."""
    costs = np.asarray(scenario.cost_per_mile, dtype=float)
    if costs.shape not in ((), (scenario.periods,)):
        raise InputError(
            f"cost_per_mile has {costs.size:,} values; give one number, or one for each of the "
            f"{scenario.periods:,} periods"
        )
    for cost in costs[~((costs >= 0) & (costs < math.inf))][:1]:
        raise InputError(f"cost_per_mile is {cost}; give 0 or more")
    first = float(costs.flat[0])
    object.__setattr__(scenario, "cost_per_mile", frozen(costs) if np.ptp(costs) else first)
    if not isinstance(scenario.by_period, ByPeriod | None):
        raise InputError("give by_period as a fleetsim.ByPeriod, such as ByPeriod(rate=rates)")
    if scenario.by_period and scenario.by_period.given:
        scenario.by_period.check(*scenario.loads.shape)
        # Working out the terms checks every period's.
        _ = scenario.terms
    else:
        object.__setattr__(scenario, "by_period", None)
