"""The steps of a fit, in order."""

import datetime
import os
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleetsim import InputError, Locations, Progress, Scenario, Update
from fleetsim.arrays import apportion
from fleetsim.progress import silent
from fleetsim.scenario import MAX_VEHICLES, check_size
from pricing.trial import TrialDesign
from scenarios.fitting import fleet
from scenarios.fitting.demand import Demand, fit_demand, rounded
from scenarios.fitting.lanes import LaneIndex
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.locations_file import read_locations
from scenarios.fitting.markets import into_locations, market_count
from scenarios.fitting.mileage import Roads, measure
from scenarios.fitting.places import Places, locate
from scenarios.fitting.result import FitResult
from scenarios.fitting.screening import REQUIRED, screen
from scenarios.fitting.settings import FitSettings, require_amount, require_count
from scenarios.fitting.timeline import Timeline, covered_days, timeline
from scenarios.fitting.trial import ObservedTrial, chosen_trial, take_out_trial
from scenarios.fitting.volumes import mean_loads
from scenarios.geography import default_empty_miles
from scenarios.shipments import read_shipments
from scenarios.shipments.reading import units_in
from scenarios.tables import Source
from scenarios.tables.columns import Unit
from scenarios.tables.names import counted
from scenarios.tables.options import DETECT, ReadOptions


def fit(
    history: Source,
    *,
    vehicles: int,
    cost_per_mile: float | None = None,
    cost_per_km: float | None = None,
    locations: Source | None = None,
    columns: Mapping[str, str] | None = None,
    options: ReadOptions = DETECT,
    settings: FitSettings | None = None,
    trial: TrialDesign | str | os.PathLike[str] | None = None,
    trial_start: datetime.date | str | None = None,
    progress: Progress = silent,
) -> FitResult:
    """Make a scenario from a file or DataFrame with a row per load or per quote.

    `locations` gives coordinates, which come before the built-in gazetteer's. `columns` gives the
    header of any role that should not be left to detection. The scenario is in the history's unit
    of distance, whichever cost is given. With a `trial`, or its folder, the elasticity is what
    that price test shows from the day `trial_start`.
    """
    settings = settings or FitSettings()
    cost, cost_unit = _checked_cost(vehicles, cost_per_mile, cost_per_km)
    planned = chosen_trial(trial, trial_start, settings)
    progress(Update("Reading the history"))
    listed = None if locations is None else read_locations(locations)
    rows = read_shipments(
        history,
        columns=columns,
        places=listed.names if listed else (),
        finest=settings.markets is not None,
        options=options,
        required=REQUIRED,
    )
    progress(Update("Fitting rates and volumes"))
    ledger = Ledger(rows.table.sheet, list(rows.notes))
    loads, names = screen(rows, settings, ledger)
    loads, days = covered_days(loads, ledger)
    for_markets = market_count(settings.markets, len(loads), len(names)) is not None
    unit = settings.unit or rows.unit
    loads, towns = locate(loads, names, rows, listed, unit, ledger, for_markets=for_markets)
    loads, roads = measure(loads, towns, rows, settings.unit, cost_unit, ledger)
    observed = None
    if planned:
        loads, days, observed = take_out_trial(loads, days, towns, *planned, ledger)
    loads, places, markets = into_locations(loads, towns, settings.markets, roads, ledger)
    if roads.unit != cost_unit:
        cost *= units_in(roads.unit, cost_unit)
        ledger.notes.append(f"The results are per {roads.unit}, at a cost of {cost:.4g} each.")
    cycle = timeline(loads, days, settings, ledger)
    scenario, demand = _scenario(
        loads, places, cycle, roads, vehicles, cost, settings, observed, ledger
    )
    return FitResult(
        scenario,
        rows.columns,
        (*ledger.notes, *fleet.warnings(scenario)),
        len(rows),
        ledger.table(ledger.left_out),
        ledger.table(ledger.mended_and_used()),
        markets,
        demand.response.estimate,
        observed,
        demand.drift,
    )


def _checked_cost(
    vehicles: int, per_mile: float | None, per_km: float | None
) -> tuple[float, Unit]:
    require_count("vehicles", vehicles, least=0)
    if vehicles > MAX_VEHICLES:
        raise InputError(f"the fleet is over the limit; give at most {MAX_VEHICLES:,} vehicles")
    require_amount("cost_per_mile", per_mile, zero=True)
    require_amount("cost_per_km", per_km, zero=True)
    if per_mile is not None and per_km is None:
        return per_mile, "mile"
    if per_km is not None and per_mile is None:
        return per_km, "km"
    raise InputError("give what a vehicle costs to run: --cost-per-mile or --cost-per-km, not both")


def _scenario(
    loads: pd.DataFrame,
    places: Places,
    cycle: Timeline,
    roads: Roads,
    vehicles: int,
    cost: float,
    settings: FitSettings,
    trial: ObservedTrial | None,
    ledger: Ledger,
) -> tuple[Scenario, Demand]:
    index = LaneIndex.of(loads, len(places))
    check_size(len(places), len(index), max(settings.periods, len(cycle.exposure)))
    demand = fit_demand(loads, index, settings, trial, ledger)
    lanes = demand.lanes
    volumes = rounded(mean_loads(index, lanes.miles, cycle) * demand.win_rate * settings.scale)
    departures = np.bincount(lanes.origin, lanes.history * demand.win_rate, len(places))
    start = apportion(vehicles, departures)
    locations = Locations(places.names, start, places.lat, places.lon)
    scenario = Scenario(
        locations,
        lanes,
        volumes[np.arange(settings.periods) % len(volumes)],
        default_empty_miles(locations, lanes, unit=roads.unit, road_factor=roads.factor),
        cost,
        miles_per_period=fleet.pace(lanes, roads.unit, settings, ledger),
        repeats=settings.horizon is None,
        unit=roads.unit,
        period_hours=settings.period_minutes / 60,
        elasticity_source="estimated" if demand.response.estimate else "assumed",
        elasticity_range=demand.response.range,
        description=_description(loads),
    )
    return scenario, demand


def _description(loads: pd.DataFrame) -> str:
    days = loads["time"].to_numpy("M8[D]")
    rows = counted(len(loads), "load" if loads["won"].all() else "quote")
    return f"Fitted to {rows} from {days.min()} to {days.max()}."
