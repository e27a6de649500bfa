"""One episode of an RL4AMOD city as a scenario, by the rules of their simulator."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from fleetsim import InputError, Lanes, Locations, Scenario
from fleetsim.arrays import Floats
from fleetsim.network import MAX_TRAVEL_PERIODS
from fleetsim.scenario_checks import MAX_VEHICLES, check_size
from scenarios.fitting.settings import ASSUMED_ELASTICITY
from scenarios.rl4amod.files import City, Settings, read_city, read_settings

STEPS = 20


def load_rl4amod(
    file: str | os.PathLike[str],
    *,
    hour: int | None = None,
    minutes: int | None = None,
    demand_ratio: float | None = None,
    cost_per_minute: float | None = None,
) -> Scenario:
    """Read a city such as `scenario_nyc_brooklyn.json`, as 20 steps of `minutes` from `hour`.

    Settings that are not given come from `calibrated_parameters.json` in the same folder. Fares
    and travel times change by the step, so there is a lane for each pair of regions and step. The
    files have no distances: every trip counts as one mile, and a lane's rate is its fare.
    """
    path = Path(file)
    city = read_city(path)
    given = {
        "hour": hour,
        "minutes": minutes,
        "demand_ratio": demand_ratio,
        "cost_per_minute": cost_per_minute,
    }
    settings = read_settings(path, given)
    try:
        return _scenario(city, settings, path.stem.removeprefix("scenario_"))
    except InputError as error:
        raise InputError(error.problem, path) from None


def _scenario(city: City, settings: Settings, name: str) -> Scenario:
    trips, regions = _trips(city, settings), city.regions
    check_size(regions, len(trips), STEPS)
    loads = np.zeros((STEPS, len(trips)))
    loads[trips["step"], np.arange(len(trips))] = trips["requests"]
    periods, costs = _time_and_cost(trips["steps"].to_numpy(), settings)
    empty_steps = _empty_steps(city, settings)
    empty_periods, empty_costs = _time_and_cost(empty_steps, settings)
    starts = 60 * settings.hour + settings.minutes * trips["step"]
    return Scenario(
        Locations(tuple(map(str, range(regions))), np.full(regions, _vehicles(city, settings))),
        Lanes(
            trips["origin"].to_numpy(),
            trips["destination"].to_numpy(),
            miles=np.ones(len(trips)),
            rate=trips["fare"].to_numpy(),
            elasticity=np.full(len(trips), ASSUMED_ELASTICITY),
            names=tuple(f"{minute // 60:02}:{minute % 60:02}" for minute in starts),
            travel_periods=periods,
            trip_cost=costs,
        ),
        loads,
        empty_miles=np.where(np.isnan(empty_steps), np.inf, 1.0),
        cost_per_mile=0.0,
        period_hours=settings.minutes / 60,
        elasticity_source="assumed",
        description=f"RL4AMOD's {name}, from {settings.hour}:00. Each trip counts as one mile.",
        empty_travel_periods=empty_periods,
        empty_trip_costs=empty_costs,
    )


def _trips(city: City, settings: Settings) -> pd.DataFrame:
    """By step and pair, the requests and their mean fare and time, in the order that they draw."""
    sums: dict[tuple[int, bool, int, int], Floats] = {}
    for row in city.demand:
        step = (row.time_stamp - 60 * settings.hour) // settings.minutes
        if 0 <= step < STEPS and row.demand:
            key = step, row.origin == row.destination, row.origin, row.destination
            # Many means are a whole number of steps and a half, so the order of the arithmetic
            # decides how they round.
            totals = np.array([1, row.price, row.travel_time]) * row.demand * settings.demand_ratio
            sums[key] = sums.get(key, 0.0) + totals / [1, 1, settings.minutes]
    if not sums:
        hours = sorted({row.time_stamp // 60 for row in city.demand if row.demand})
        raise _no_hour("demand has no requests from", settings.hour, hours)
    trips = pd.DataFrame(
        [(*key, *sums[key]) for key in sorted(sums)],
        columns=["step", "within", "origin", "destination", "requests", "fare", "steps"],
    )
    trips[["fare", "steps"]] = trips[["fare", "steps"]].div(trips["requests"], axis=0)
    for trip in trips[trips["fare"] <= 0].itertuples():
        raise InputError(
            f"demand from region {trip.origin} to {trip.destination} pays nothing in one step; "
            "give it a price above 0"
        )
    return trips


def _empty_steps(city: City, settings: Settings) -> Floats:
    """By origin and destination; NaN where the file has no such move."""
    steps = np.full((city.regions, city.regions), np.nan)
    for move in city.empty_moves:
        if move.time_stamp == settings.hour:
            steps[move.origin, move.destination] = move.reb_time / settings.minutes
    if np.isnan(steps).all():
        hours = sorted({move.time_stamp for move in city.empty_moves})
        raise _no_hour("rebTime has no times for", settings.hour, hours)
    return steps


def _time_and_cost(steps: Floats, settings: Settings) -> tuple[Floats, Floats]:
    """A vehicle is paid for whole steps, and is free again one step after it arrives."""
    whole = np.maximum(1, np.round(steps))
    if (whole >= MAX_TRAVEL_PERIODS).any():
        raise InputError(
            f"a trip takes {np.nanmax(whole):,.0f} steps; give travel_time and reb_time in minutes"
        )
    return whole + 1, settings.cost_per_minute * settings.minutes * whole


def _vehicles(city: City, settings: Settings) -> int:
    """Each region's equal share of the fleet that works in the middle of the episode."""
    hour = settings.hour + round(settings.minutes * STEPS / 2 / 60)
    fleets = {size.hour: size.acc for size in city.fleet_sizes}
    if hour not in fleets:
        raise _no_hour("totalAcc has no fleet for the episode's middle, at", hour, sorted(fleets))
    if fleets[hour] > MAX_VEHICLES:
        raise InputError(f"totalAcc is over the limit; give at most {MAX_VEHICLES:,} vehicles")
    return int(fleets[hour] / city.regions)


def _no_hour(problem: str, hour: int, hours: list[int]) -> InputError:
    remedy = f"it covers the hours {', '.join(map(str, hours))}, so choose another hour"
    return InputError(f"{problem} hour {hour}; {remedy if hours else 'add some'}")
