"""Screened and placed loads into a scenario, which has as yet no vehicles."""

import numpy as np
import pandas as pd

from fleetsim import Locations, Scenario
from fleetsim.scenario_checks import check_size
from scenarios.fitting import fleet
from scenarios.fitting.demand import Demand, fit_demand, rounded
from scenarios.fitting.kinds import Split
from scenarios.fitting.lanes import LaneIndex
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.mileage import Roads
from scenarios.fitting.places import Places
from scenarios.fitting.settings import FitSettings
from scenarios.fitting.timeline import Timeline
from scenarios.fitting.trial import ObservedTrial
from scenarios.fitting.volumes import mean_loads
from scenarios.geography import default_empty_miles
from scenarios.tables.names import counted


def assemble(
    loads: pd.DataFrame,
    markets: Places,
    split: Split,
    cycle: Timeline,
    roads: Roads,
    cost: float,
    settings: FitSettings,
    trial: ObservedTrial | None,
    ledger: Ledger,
) -> tuple[Scenario, Demand]:
    """The scenario's volumes are those of the history's own loads."""
    places = markets.take(split.market)
    index = LaneIndex.of(loads, len(places))
    check_size(len(places), len(index), max(settings.periods, len(cycle.exposure)))
    demand = fit_demand(loads, index, settings, trial, ledger)
    lanes, idle = demand.lanes, np.zeros(len(places), dtype=np.int64)
    volumes = rounded(mean_loads(index, lanes.miles, cycle) * demand.win_rate * settings.scale)
    locations = Locations(places.names, idle, places.lat, places.lon, equipment=split.equipment)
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
