"""A price file or a rate sheet into `Prices`, or into the rates of lanes that are locked."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from fleetsim import InputError, Prices, Scenario
from fleetsim.arrays import Bools, Floats, Ints
from fleetsim.block_lists import periods_named
from pricing.locks import Lock, as_lock
from scenarios.folder.matching import find_lanes, find_periods
from scenarios.folder.schema import MAX_RATE, PRICES
from scenarios.geography import KM_PER_MILE
from scenarios.tables import (
    Column,
    Notify,
    Sheet,
    Source,
    Table,
    find_table,
    header_key,
    parse_table,
    read_table,
)
from scenarios.tables.columns import header_words
from scenarios.tables.names import listing, quoted
from scenarios.tables.numbers import parse_numbers

_FACTOR = re.compile(r"period(\d{1,9})factor")
_PROPOSED = re.compile(r"proposedrate(permile|perkm)?")
_OF_BLOCK = re.compile(r"proposed rate per (mile|km) (.+)")
_DERIVED = ("change", "proposedrateperload")
_ROUNDED, _EDITED = 1e-4, 5e-3


def load_prices(source: Source, scenario: Scenario, *, notify: Notify | None = None) -> Prices:
    """Read `prices.csv`, a folder that holds one, or the proposed rates of a rate sheet.

    Every lane needs a rate. A row without a period holds in each period that has no row of its own.
    A rate sheet's columns "Period N factor" multiply the row's rate in that period, and those such
    as "Proposed rate per mile, Sat-Sun" take its place.
    """
    rates, file = _read_rates(source, scenario, notify)
    _require_all(rates, scenario, file)
    return Prices(rates)


def load_locks(
    source: Source, scenario: Scenario, *, notify: Notify | None = None
) -> dict[int, Lock]:
    """Read rates to hold fixed, by lane index, from a price file that lists only those lanes.

    A lane whose rate varies has one for each period.
    """
    rates, file = _read_rates(source, scenario, notify)
    listed = np.flatnonzero(~np.isnan(rates).all(axis=0)).tolist()
    for lane in listed:
        if np.isnan(rates[:, lane]).any():
            raise InputError(
                f"the lane {scenario.lane_label(lane)} does not have one rate for all periods, "
                "nor one for each, as a locked lane must; add a row without a period",
                file,
            )
    return {lane: as_lock(rates[:, lane]) for lane in listed}


def _read_rates(source: Source, scenario: Scenario, notify: Notify | None) -> tuple[Floats, str]:
    """Rates by period and lane, NaN where the file has none, and the file's name."""
    if not isinstance(source, pd.DataFrame) and Path(source).is_dir():
        source = find_table(source, "prices")
    table = read_table(source, PRICES, notify=notify)
    _require_one_rate(table)
    lane = find_lanes(table, scenario.locations, scenario.lanes)
    period = find_periods(table, lane, scenario.periods)
    unit = table.unit("rate") or scenario.unit
    given, blocks = (
        _per_unit(table["rate"], unit, scenario),
        _block_rates(table, scenario, notify),
    )
    if notify and (header := _edited_in_vain(table, unit, has_blocks=bool(blocks))):
        read = "the rates of the blocks are" if blocks else f"{quoted(table.header('rate'))} is"
        notify(
            f"{table.file}: {quoted(header)} was edited, but only {read} read; make the changes "
            "there."
        )
    rates = np.full(scenario.loads.shape, np.nan)
    throughout = period < 0
    factors = _period_factors(table.sheet, throughout, scenario.periods)
    rates[:, lane[throughout]] = given[throughout] * factors
    for periods, own in blocks:
        rows = throughout & ~np.isnan(own)
        rates[np.ix_(periods, lane[rows])] = own[rows] * factors[periods][:, rows[throughout]]
    rates[period[~throughout], lane[~throughout]] = given[~throughout]
    return rates, table.file


def _per_unit(rates: Floats, unit: str, scenario: Scenario) -> Floats:
    if unit == scenario.unit:
        return rates
    return rates * KM_PER_MILE if unit == "km" else rates / KM_PER_MILE


def _block_rates(
    table: Table, scenario: Scenario, notify: Notify | None
) -> list[tuple[Ints, Floats]]:
    """For each column of one block's rates, its periods and its cells. An empty one is NaN."""
    sheet, blocks = table.sheet, []
    for at, header in enumerate(sheet.headers):
        found = _OF_BLOCK.fullmatch(" ".join(header_words(header)))
        if found and header != table.header("rate"):
            try:
                periods = periods_named(found[2], scenario)
            except InputError as error:
                raise InputError(error.problem, sheet.file, column=header) from None
            if periods is not None:
                column = Column("rate", default=np.nan, minimum=0, maximum=MAX_RATE)
                rates = parse_table(sheet, [column], {"rate": at})["rate"]
                blocks.append((periods, _per_unit(rates, found[1], scenario)))
            elif notify:
                notify(
                    f"{sheet.file}: Ignored the column {quoted(header)}; name its block as in "
                    "Sat-Sun or Periods 6-7."
                )
    return blocks


def _require_one_rate(table: Table) -> None:
    """A column "Rate" that an analyst adds to a rate sheet must not displace the proposed rate."""
    taken = table.header("rate")
    for header in table.sheet.headers:
        if header != taken and _PROPOSED.fullmatch(header_key(header)):
            problem = f"{listing([taken, header])} could each be the rate; rename one"
            raise InputError(problem, table.file)


def _edited_in_vain(table: Table, unit: str, has_blocks: bool) -> str | None:
    """A rate sheet's derived column that has left the rate, in a row where the other has not.

    Where blocks have their own rates, the rate is itself derived: it is their average.
    """
    at = {header_key(header): at for at, header in enumerate(table.sheet.headers)}
    keys = (*_DERIVED, f"todaysrateper{unit}", "km" if unit == "km" else "miles")
    if not at.keys() >= set(keys):
        return None
    change, per_load, today, miles = (parse_numbers(table.sheet.cells[at[k]]).values for k in keys)
    rates = table["rate"]
    gaps = np.abs(np.array([today * (1 + change), per_load / np.fmax(miles, 1e-9)]) - rates)
    for key, gap, other in zip(_DERIVED, gaps, gaps[::-1], strict=True):
        if ((gap > _EDITED * rates) & (other < _ROUNDED * rates)).any():
            return table.sheet.headers[at[key]]
    if has_blocks and (gaps > _EDITED * rates).all(axis=0).any():
        return table.header("rate")
    return None


def _period_factors(sheet: Sheet, rows: Bools, periods: int) -> Floats:
    """By period, for these rows; 1 where the sheet has no factor."""
    factors = np.ones((periods, rows.sum()))
    for at, header in enumerate(sheet.headers):
        if found := _FACTOR.fullmatch(header_key(header)):
            if not 1 <= int(found[1]) <= periods:
                problem = f"the scenario has periods 1 to {periods} only; remove this column"
                raise InputError(problem, sheet.file, column=header)
            column = Column("factor", default=1.0, minimum=0, maximum=MAX_RATE)
            table = parse_table(sheet, [column], {"factor": at})
            factors[int(found[1]) - 1] = table["factor"][rows]
    return factors


def _require_all(rates: Floats, scenario: Scenario, file: str) -> None:
    missing = np.isnan(rates)
    lanes = np.flatnonzero(missing.any(axis=0))
    if not len(lanes):
        return
    lane = int(lanes[0])
    when = "" if missing[:, lane].all() else f" in period {missing[:, lane].argmax() + 1}"
    today = Prices.today(scenario).rates[missing[:, lane].argmax(), lane]
    others = f", nor for {len(lanes) - 1:,} more" if len(lanes) > 1 else ""
    raise InputError(
        f"there is no rate for the lane {scenario.lane_label(lane)}{when}{others}; add a row "
        f"(today's rate is {today:g})",
        file,
    )
