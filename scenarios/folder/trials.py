"""A trial folder: the design, and the scenario and markets that its lanes belong to."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from fleetsim import InputError
from pricing.trial.design import GROUPS, MOST_WEEKS, TrialDesign
from scenarios.folder import schema
from scenarios.folder.matching import find_lanes
from scenarios.folder.reading import load
from scenarios.folder.writing import save
from scenarios.tables import Column, Source, find_optional_table, read_table, write_csv

_SCENARIO_FOLDER = "scenario"
_COLUMNS = (
    *(column for column in schema.PRICES if column.kind == "text"),
    Column("group", "text", choices=GROUPS),
    Column("up_rate", above=0, maximum=schema.MAX_RATE),
    Column("down_rate", above=0, maximum=schema.MAX_RATE),
    Column("weeks", "integer", minimum=1, maximum=MOST_WEEKS),
)


def save_trial(design: TrialDesign, folder: str | os.PathLike[str]) -> None:
    """Write `prices.csv`, and all that `load_trial` needs."""
    folder, scenario = Path(folder), design.scenario
    save(scenario, folder / _SCENARIO_FOLDER)
    if design.markets is not None:
        write_csv(design.markets, folder / _SCENARIO_FOLDER / "markets.csv")
    write_csv(design.prices.table(scenario), folder / "prices.csv")
    write_csv(design.table(), folder / "trial.csv")


def load_trial(folder: str | os.PathLike[str]) -> TrialDesign:
    """Open a folder that `fleetsim trial` wrote. A lane that is not listed was held out."""
    folder = Path(folder)
    path = find_optional_table(folder, "trial") if folder.is_dir() else None
    if path is None:
        raise InputError(
            "this is not a folder with a trial.csv; give the --out folder of `fleetsim trial`",
            folder,
        )
    scenario, table = load(folder / _SCENARIO_FOLDER), read_table(path, _COLUMNS)
    lane = find_lanes(table, scenario.locations, scenario.lanes)
    table.require_unique([lane], "lane", "keep only one of the two")
    weeks = table["weeks"]
    table.require(weeks == weeks[0], "weeks", "this differs from the first row; give one length")
    table.require(table["up_rate"] >= table["down_rate"], "up_rate", "raise it to down_rate")
    direction = np.zeros(len(scenario.lanes), dtype=np.int64)
    direction[lane] = [GROUPS.index(group) - 1 for group in table["group"]]
    up, down = scenario.todays_rates.copy(), scenario.todays_rates.copy()
    up[lane], down[lane] = table["up_rate"], table["down_rate"]
    markets = read_markets(find_optional_table(folder / _SCENARIO_FOLDER, "markets"))
    design = TrialDesign(scenario, int(weeks[0]), direction, up, down, markets)
    if design.corridors["step"].gt(0).nunique() < 2:
        raise InputError("a test needs lanes that go up and lanes that go down; restore them", path)
    return design


def read_markets(source: Source | None) -> pd.DataFrame | None:
    """Each town's market, from the `markets.csv` of a fit, if there is one."""
    if source is None:
        return None
    table = read_table(source, schema.TOWNS)
    return pd.DataFrame({column.name: table[column.name] for column in schema.TOWNS})
