"""The steps of a fit, in order."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import replace

from fleetsim import InputError, Progress, Update
from fleetsim.progress import silent
from fleetsim.scenario_checks import MAX_LOADS, MAX_VEHICLES
from pricing.trial import TrialDesign
from scenarios.fitting import fleet
from scenarios.fitting.acceptance import settle_coverage
from scenarios.fitting.assembly import assemble
from scenarios.fitting.deadhead import empty_running, with_deadhead
from scenarios.fitting.demand import rounded
from scenarios.fitting.kinds import split_by_equipment
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.locations_file import read_locations
from scenarios.fitting.markets import into_locations, market_count
from scenarios.fitting.matching import match_fleet
from scenarios.fitting.mileage import measure
from scenarios.fitting.notice import infer_notice
from scenarios.fitting.places import locate
from scenarios.fitting.result import FitResult
from scenarios.fitting.screening import REQUIRED, screen
from scenarios.fitting.settings import FitSettings, require_amount, require_count
from scenarios.fitting.timeline import covered_days, timeline
from scenarios.fitting.track_record import track_record
from scenarios.fitting.trial import chosen_trial, take_out_trial
from scenarios.fitting.trucks import fleet_size
from scenarios.shipments import read_shipments
from scenarios.shipments.reading import units_in
from scenarios.tables import Source
from scenarios.tables.columns import Unit
from scenarios.tables.options import DETECT, ReadOptions


def fit(
    history: Source,
    *,
    vehicles: int | None = None,
    cost_per_mile: float | None = None,
    cost_per_km: float | None = None,
    locations: Source | None = None,
    columns: Mapping[str, str] | None = None,
    options: ReadOptions = DETECT,
    settings: FitSettings | None = None,
    trial: TrialDesign | str | os.PathLike[str] | None = None,
    trial_start: datetime.date | str | None = None,
    progress: Progress = silent,
    workers: int | None = None,
) -> FitResult:
    """Make a scenario from a file or DataFrame with a row per load or per quote.

    `locations` gives coordinates, which come before the built-in gazetteer's. `columns` gives the
    header of any role that should not be left to detection. The scenario is in the history's unit
    of distance, whichever cost is given. With a `trial`, or its folder, the elasticity is what
    that price test shows from the day `trial_start`.

    Unless the rows are all the loads on offer, the fleet is simulated on `workers` threads, to find
    the refusal cost at which it hauls its history. Without `vehicles`, they are counted or found.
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
    loads, coverage = settle_coverage(loads, rows, settings, ledger)
    for_markets = market_count(settings.markets, len(loads), len(names)) is not None
    unit = settings.unit or rows.unit
    loads, towns = locate(loads, names, rows, listed, unit, ledger, for_markets=for_markets)
    loads, roads = measure(loads, towns, rows, settings.unit, cost_unit, ledger)
    observed = None
    if planned:
        loads, days, observed = take_out_trial(loads, days, towns, *planned, ledger)
    loads = loads.assign(origin_town=loads["origin"], destination_town=loads["destination"])
    loads, places, markets = into_locations(loads, towns, settings.markets, roads, ledger)
    if roads.unit != cost_unit:
        cost *= units_in(roads.unit, cost_unit)
        ledger.notes.append(f"The results are per {roads.unit}, at a cost of {cost:.4g} each.")
    cycle = timeline(loads, days, settings, ledger)
    headers = rows.columns if coverage.acceptance is None else {**rows.detected, **rows.columns}
    empty = empty_running(loads, towns, places, roads, headers)
    loads, split = split_by_equipment(
        loads, len(places), rows, ledger, if_found=settings.split_equipment
    )
    scenario, demand = assemble(
        loads, places, split, cycle, roads, cost, settings, observed, ledger
    )
    if coverage.acceptance is not None or "deadhead" in headers:
        scenario = with_deadhead(scenario, empty, split.market, ledger)
    notice = settings.notice
    if notice is None and (coverage.acceptance is not None or "booked" in headers):
        in_town = fleet.is_in_town(scenario.lanes, roads.unit)
        notice = infer_notice(loads, headers.get("booked"), settings, ledger, in_town=in_town)
    offered = rounded(scenario.loads * coverage.offers_a_load).clip(max=MAX_LOADS)
    scenario = replace(scenario, loads=offered, notice=notice or 0)
    size = fleet_size(loads, vehicles, rows, settings, ledger)
    scenario, match = match_fleet(
        scenario, size, demand.past_loads, coverage, settings, ledger, workers, progress
    )
    record = track_record(loads, demand.prices, empty.per_load, cycle, scenario, settings.scale)
    return FitResult(
        replace(scenario, history=record),
        rows.columns,
        (*ledger.notes, *fleet.warnings(scenario)),
        len(rows),
        ledger.table(ledger.left_out),
        ledger.table(ledger.mended_and_used()),
        markets,
        demand.response.estimate,
        observed,
        demand.drift,
        match,
    )


def _checked_cost(
    vehicles: int | None, per_mile: float | None, per_km: float | None
) -> tuple[float, Unit]:
    require_count("vehicles", vehicles, least=0)
    if (vehicles or 0) > MAX_VEHICLES:
        raise InputError(f"the fleet is over the limit; give at most {MAX_VEHICLES:,} vehicles")
    require_amount("cost_per_mile", per_mile, zero=True)
    require_amount("cost_per_km", per_km, zero=True)
    if per_mile is not None and per_km is None:
        return per_mile, "mile"
    if per_km is not None and per_mile is None:
        return per_km, "km"
    raise InputError("give what a vehicle costs to run: --cost-per-mile or --cost-per-km, not both")
