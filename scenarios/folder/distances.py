"""`distances.csv`: the length of empty moves, and any time and cost of their own."""

import numpy as np
import pandas as pd

from fleetsim import Locations, Scenario
from fleetsim.arrays import Floats, Ints
from scenarios.folder import schema
from scenarios.folder.matching import find_kinds, find_periods, find_places
from scenarios.geography import default_empty_miles
from scenarios.tables import Table


def read_distances(
    table: Table, locations: Locations, places_file: str, miles: Floats, periods: int
) -> dict[str, Floats]:
    """Put the table's lengths in `miles`, and give the fields of `Scenario` for the rest."""
    origin, destination = find_places(table, locations, places_file)
    kind = find_kinds(table, [*locations.kinds, ""], places_file)
    keys = (origin * len(locations) + destination) * (len(locations.kinds) + 1) + kind
    _, first, move = np.unique(keys, return_index=True, return_inverse=True)
    costs = _trip_costs(table, move, periods)
    table.require(
        (table["miles"] <= schema.MAX_MILES) | np.isinf(table["miles"]),
        "miles",
        f"this is over {schema.MAX_MILES:,.0f}; write inf where there is no such move",
    )
    for name in ("miles", "travel_periods"):
        problem = "this differs from the move's first row; only trip_cost may vary by period"
        table.require(table[name] == table[name][first][move], name, problem)
    found = _moves_between(locations, origin[first], destination[first], kind[first])
    miles[found >= 0] = table["miles"][first][found[found >= 0]]
    times = np.append(own_travel_periods(table)[first], np.nan)
    return {"empty_travel_periods": times[found], "empty_trip_costs": costs[..., found]}


def own_travel_periods(table: Table) -> Floats:
    """With NaN for the empty cells, which a column of whole numbers reads as 0."""
    return np.where(table["travel_periods"] == 0, np.nan, table["travel_periods"])


def _trip_costs(table: Table, move: Ints, periods: int) -> Floats:
    """By move, or by period and move. One more comes last, for the moves that are not listed."""
    count, given = move.max(initial=-1) + 2, table["trip_cost"]
    if "trip_cost" not in table or not table["period"].any():
        table.require_unique([move], "move", "keep only one of the two")
        return np.append(given[np.argsort(move)], np.nan)
    period, costs = find_periods(table, move, periods, "move"), np.full((periods, count), np.nan)
    throughout, is_dated = period < 0, (period >= 0) & ~np.isnan(given)
    costs[:, move[throughout]] = given[throughout]
    costs[period[is_dated], move[is_dated]] = given[is_dated]
    return costs


def _moves_between(locations: Locations, origin: Ints, destination: Ints, kind: Ints) -> Ints:
    """For each pair of locations, the index of its empty move among these, or −1.

    One that names no equipment holds for every kind that has none of its own.
    """
    found = np.full((len(locations), len(locations)), -1)
    for each in range(len(locations.kinds)):
        by_place = np.full(found.shape, -1)
        for moves in (kind == len(locations.kinds), kind == each):
            by_place[origin[moves], destination[moves]] = np.flatnonzero(moves)
        own = locations.kind == each
        found[:, own] = by_place[np.ix_(locations.place, locations.place[own])]
    return found


def distances_table(scenario: Scenario) -> pd.DataFrame:
    """The empty moves that coordinates and lanes would not give; `inf` for no such move.

    Where their own costs vary, each has a row for every period.
    """
    places, miles = scenario.locations, scenario.empty_miles
    listed = miles != default_empty_miles(places, scenario.lanes, unit=scenario.unit)
    own = {"travel_periods": scenario.empty_travel_periods, "trip_cost": scenario.empty_trip_costs}
    own = {name: values for name, values in own.items() if values.ndim}
    for values in own.values():
        listed |= ~np.isnan(values).reshape(-1, *miles.shape).all(axis=0)
    periods = scenario.periods if scenario.empty_trip_costs.ndim > 2 else 1
    listed &= places.kind[:, None] == places.kind
    origin, destination, period = np.nonzero(listed[..., None].repeat(periods, axis=2))
    names = np.array(places.names, dtype=object)
    table = pd.DataFrame({"origin": names[origin], "destination": names[destination]})
    if places.equipment:
        table["equipment"] = np.array(places.equipment, dtype=object)[origin]
    if periods > 1:
        table["period"] = period + 1
    for name, values in ({"miles": miles} | own).items():
        table[name] = np.broadcast_to(values, (periods, *miles.shape))[period, origin, destination]
    return table
