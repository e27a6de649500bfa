"""Both of a day's files, and the date that they are for."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetsim import Scenario
from pricing.planning import Loads, Trucks
from scenarios.bids.equipment import Fleets
from scenarios.bids.pickups import cycle_minutes
from scenarios.bids.placing import Atlas
from scenarios.day.clock import Clock, Moment, as_moment
from scenarios.day.load_file import place_loads, read_loads
from scenarios.day.rows import DayFile, Map
from scenarios.day.truck_file import read_trucks
from scenarios.fitting.locations_file import read_locations
from scenarios.tables import ReadOptions, Source
from scenarios.tables.dates import Times
from scenarios.tables.options import DETECT

_SOON = np.timedelta64(7, "D")


@dataclass(frozen=True, eq=False)
class Day:
    """The trucks and the loads as `plan_day` takes them, in `trucks.rows` and `loads.rows`."""

    trucks: DayFile[Trucks]
    loads: DayFile[Loads]
    clock: Clock
    notes: tuple[str, ...]


def load_day(
    trucks: Source,
    loads: Source,
    scenario: Scenario,
    *,
    date: Moment | None = None,
    period: int | None = None,
    truck_columns: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    markets: Source | None = None,
    locations: Source | None = None,
    equipment: str | None = None,
    options: ReadOptions = DETECT,
) -> Day:
    """Read a table of trucks and one of loads.

    `date` is by default today or, if no load is for the coming week, that of the first pickup.
    `period` counts from 0, and says which of the scenario's that is where the date cannot.
    `truck_columns` and `columns` name the header of a role. The rest are as in `load_bids`.
    """
    fleets = Fleets(scenario, equipment or "")
    listed = None if locations is None else read_locations(locations)
    known = Map(fleets, Atlas(fleets.markets, scenario.unit, markets), listed)
    now = np.datetime64(dt.datetime.now(), "m") if date is None else as_moment(date)
    read = read_loads(loads, columns or {}, options, known, now, is_sure=date is not None)
    moment = _likely_moment(read.pickups, now) if date is None else now
    clock = Clock.at(scenario, moment, period)
    truck_file = read_trucks(trucks, truck_columns or {}, options, known, clock)
    load_file = place_loads(read, known, clock)
    own = {
        f"No load is for the coming week, so the plan is for {moment.astype('M8[D]')}, the first "
        "pickup; --date changes that.": moment != now,
        "The run does not say how long a period is, so one was taken to be a day.": (
            scenario.period_hours is None
        ),
        "The run's periods are not those of a day or a week that repeats, so the plan starts in "
        "the first; --period changes that.": (
            period is None and scenario.periods > 1 and not cycle_minutes(scenario)
        ),
    }
    notes = (
        *(note for note, holds in own.items() if holds),
        *(f"Trucks: {note}" for note in truck_file.notes),
        *(f"Loads: {note}" for note in load_file.notes),
    )
    return Day(truck_file, load_file, clock, notes)


def _likely_moment(pickups: Times, now: np.datetime64) -> np.datetime64:
    dated, today = np.sort(pickups[~np.isnat(pickups)]), now.astype("M8[D]")
    is_current = not len(dated) or ((today <= dated) & (dated <= today + _SOON)).any()
    return now if is_current else dated[0]
