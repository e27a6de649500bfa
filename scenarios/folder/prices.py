"""A price file or a rate sheet into `Prices`."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetsim import InputError, Prices, Scenario
from fleetsim.arrays import Floats
from scenarios.folder.matching import find_lanes, find_periods
from scenarios.folder.schema import PRICES
from scenarios.geography import KM_PER_MILE
from scenarios.tables import Notify, Source, find_table, read_table


def load_prices(source: Source, scenario: Scenario, *, notify: Notify | None = None) -> Prices:
    """Read `prices.csv`, a folder that holds one, or the proposed rates of a rate sheet.

    Every lane needs a rate. A row without a period holds in each period that has no row of its own.
    """
    if not isinstance(source, pd.DataFrame) and Path(source).is_dir():
        source = find_table(source, "prices")
    table = read_table(source, PRICES, notify=notify)
    lane = find_lanes(table, scenario.locations, scenario.lanes)
    period = find_periods(table, lane, scenario.periods)
    given, unit = table["rate"], table.unit("rate") or scenario.unit
    if unit != scenario.unit:
        given = given * KM_PER_MILE if unit == "km" else given / KM_PER_MILE
    rates = np.full(scenario.loads.shape, np.nan)
    throughout = period < 0
    rates[:, lane[throughout]] = given[throughout]
    rates[period[~throughout], lane[~throughout]] = given[~throughout]
    _require_all(rates, scenario, table.file)
    return Prices(rates)


def _require_all(rates: Floats, scenario: Scenario, file: str) -> None:
    missing = np.isnan(rates)
    lanes = np.flatnonzero(missing.any(axis=0))
    if not len(lanes):
        return
    lane = int(lanes[0])
    when = "" if missing[:, lane].all() else f" in period {missing[:, lane].argmax() + 1}"
    others = f", nor for {len(lanes) - 1:,} more" if len(lanes) > 1 else ""
    raise InputError(
        f"there is no rate for the lane {scenario.lane_label(lane)}{when}{others}; add a row "
        f"(today's rate is {scenario.lanes.rate[lane]:g})",
        file,
    )
