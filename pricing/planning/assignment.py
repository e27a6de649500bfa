"""Which truck makes each move. Within a market, the loads get the trucks that are nearest."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from fleetsim.arrays import Floats
from fleetsim.globe import great_circle
from fleetsim.scenario import Scenario
from pricing.planning.day import Loads, Trucks
from pricing.planning.hauls import Hauls
from pricing.planning.schedule import Schedule

NO_LOAD = -1
# In units of distance: a truck that is free in time comes before any that is nearer but late.
_LATE = 1e5
# An empty move chooses after the loads, and the longest wait settles what is left.
_EMPTY_WEIGHT, _WAIT_WEIGHT = 1e-3, 1e-7


def assign(
    scenario: Scenario, trucks: Trucks, loads: Loads, hauls: Hauls, schedule: Schedule
) -> pd.DataFrame:
    """A row per move, in order of time, with the row of its `truck` and of any `load`.

    `approach` is the straight distance from the truck's town to the load's, if both are known.
    A move `is_late` if the truck comes free in the period of the pickup, but after its time.
    """
    moves = _moves(scenario, loads, hauls, schedule)
    centres = np.column_stack([scenario.locations.lat, scenario.locations.lon])
    location, free = trucks.location.copy(), trucks.free.copy()
    town = np.column_stack([trucks.lat, trucks.lon])
    lead, origin, destination, arrives, load = (
        moves[name].to_numpy(np.int64)
        for name in ("lead", "origin", "destination", "arrives", "load")
    )
    start, end = moves[["lat", "lon"]].to_numpy(), moves[["end_lat", "end_lon"]].to_numpy()
    # A pickup at the very start of its period is one without a time.
    due = np.where(moves["pickup"] > lead, moves["pickup"], np.inf)
    truck, approach = np.zeros(len(moves), np.int64), np.full(len(moves), np.nan)
    is_late = np.zeros(len(moves), dtype=bool)
    for rows in moves.groupby(["lead", "origin"], sort=True).indices.values():
        at, is_loaded = np.asarray(rows), load[rows] != NO_LOAD
        here = np.flatnonzero((location == origin[at[0]]) & (free < lead[at[0]] + 1))
        stands = np.where(np.isnan(town[here]), centres[origin[at[0]]], town[here])
        aims = centres[np.where(is_loaded, origin[at], destination[at])]
        aims = np.where(np.isnan(start[at]), aims, start[at])
        cost = np.nan_to_num(_distances(scenario, aims[:, None], stands))
        cost *= np.where(is_loaded, 1.0, _EMPTY_WEIGHT)[:, None]
        cost += _LATE * (free[here] > due[at, None]) + _WAIT_WEIGHT * free[here].clip(min=-1e3)
        truck[at] = chosen = here[linear_sum_assignment(cost)[1]]
        approach[at] = _distances(scenario, start[at], town[chosen])
        is_late[at] = free[chosen] > due[at]
        location[chosen], free[chosen], town[chosen] = destination[at], arrives[at], end[at]
    kept = moves[["lead", "origin", "destination", "arrives", "miles", "load"]]
    return kept.assign(truck=truck, approach=approach, is_late=is_late)


def _distances(scenario: Scenario, here: Floats, there: Floats) -> Floats:
    return great_circle(here[..., 0], here[..., 1], there[..., 0], there[..., 1], scenario.unit)


def _moves(scenario: Scenario, loads: Loads, hauls: Hauls, schedule: Schedule) -> pd.DataFrame:
    at, row = schedule.taken, hauls.row[schedule.taken]
    loaded = {
        "lead": hauls.lead[at],
        "origin": hauls.origin[at],
        "destination": hauls.destination[at],
        "arrives": (hauls.lead + hauls.periods)[at],
        "miles": hauls.miles[at],
        "load": row,
        "pickup": loads.pickup[row],
        "lat": loads.origin_lat[row],
        "lon": loads.origin_lon[row],
        "end_lat": loads.destination_lat[row],
        "end_lon": loads.destination_lon[row],
    }
    lead, origin, destination = (
        each.repeat(schedule.empties.trucks) for each in schedule.empties[:3]
    )
    empty = {
        "lead": lead,
        "origin": origin,
        "destination": destination,
        "arrives": lead + scenario.empty_periods[origin, destination],
        "miles": scenario.empty_miles[origin, destination],
        "load": np.full(len(lead), NO_LOAD),
    }
    blank = np.full(len(lead), np.nan)
    moves = pd.DataFrame({name: np.append(loaded[name], empty.get(name, blank)) for name in loaded})
    return moves.sort_values(["lead", "origin"], kind="stable", ignore_index=True)
