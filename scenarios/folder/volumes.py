"""`volumes.csv`: the loads, demand curves, limits and trip costs that lanes have in one period."""

import numpy as np
import pandas as pd

from fleetsim import ByPeriod, InputError, Lanes, Locations, Scenario
from fleetsim.arrays import Floats, Ints
from fleetsim.network import LaneError
from scenarios.folder import schema
from scenarios.folder.curves import read_curves, read_shapes
from scenarios.folder.matching import find_lanes, find_periods
from scenarios.tables import Table, parse_table
from scenarios.tables.table import match_headers

_AS_WRITTEN = ("rate", "elasticity", "min_rate", "max_rate", "trip_cost")


def read_volumes(table: Table, locations: Locations, lanes: Lanes, loads: Floats) -> ByPeriod:
    """Put the table's loads in `loads[period, lane]`, and give the rest of what it says."""
    if not any(column.name in table for column in schema.PERIOD_TERMS):
        # With nothing else to give, a row without its loads is a mistake.
        parse_table(table.sheet, schema.LOADS_ALONE, match_headers(table.sheet, schema.LOADS_ALONE))
    lane = find_lanes(table, locations, lanes)
    period = find_periods(table, lane, len(loads))
    loads[period, lane] = np.where(np.isnan(table["loads"]), loads[period, lane], table["loads"])
    named = read_curves(table)
    curve = np.where(np.isnan(named), lanes.curve[lane], named).astype(np.int64)
    columns = {name: table[name] for name in _AS_WRITTEN}
    given = {}
    for name, values in (columns | {"curve": named, "shape": read_shapes(table, curve)}).items():
        if not np.isnan(values).all():
            given[name] = np.full(loads.shape, np.nan)
            given[name][period, lane] = values
    by_period = ByPeriod(**given)
    try:
        if given:
            by_period.cells(lanes, len(loads))
    except LaneError as error:
        at = int(np.flatnonzero((lane == error.lane) & (period == error.period))[0])
        raise _blamed(table, at, error, curve) from None
    return by_period


def _blamed(table: Table, at: int, error: LaneError, curve: Ints) -> InputError:
    """The fault may lie in a value that the row takes from its lane."""
    name = schema.SHAPE_COLUMNS[curve[at]] if error.field == "shape" else error.field
    if np.isnan(table[name][at]):
        problem = f"the lane's {name} will not do with the rest of this row; {error.remedy}"
        return table.error(at, None, problem)
    return table.error(at, name, f"{table[name][at]:g} will not do; {error.remedy}")


def volumes_table(scenario: Scenario, ends: pd.DataFrame) -> pd.DataFrame:
    """Every period of the lanes on which something varies. `ends` names each lane."""
    given = scenario.by_period.given if scenario.by_period else {}
    differs = [scenario.loads != scenario.loads[0], *(~np.isnan(each) for each in given.values())]
    varying = np.flatnonzero(np.any(differs, axis=(0, 1)))

    def column(values: Floats) -> Floats:
        return np.broadcast_to(values, scenario.loads.shape)[:, varying].T.ravel()

    table = ends.iloc[np.repeat(varying, scenario.periods)].assign(
        period=np.tile(np.arange(1, scenario.periods + 1), len(varying)),
        loads=column(scenario.loads),
        **{name: column(given[name]) for name in _AS_WRITTEN if name in given},
    )
    if "curve" in given:
        codes = np.nan_to_num(column(given["curve"]), nan=-1).astype(np.int64)
        table["curve"] = np.array([*schema.CURVES, ""])[codes]
    if "shape" in given:
        for kind, name in schema.SHAPE_COLUMNS.items():
            shape = column(np.where(scenario.terms.curve == kind, given["shape"], np.nan))
            if not np.isnan(shape).all():
                table[name] = shape
    return table
