"""A scenario as DataFrames, in place of the files of its folder."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import InputError, Scenario
from scenarios.folder import schema
from scenarios.folder.assembly import assemble
from scenarios.folder.settings import FORMAT, checked_settings, settings_text
from scenarios.folder.writing import scenario_tables
from scenarios.tables import Table, read_table


def from_frames(frames: Mapping[str, pd.DataFrame | None], settings: Mapping[str, Any]) -> Scenario:
    """What `Scenario.from_frames` does."""
    tables = {name: _table(name, frame) for name, frame in frames.items() if frame is not None}
    last = tables["volumes"]["period"].max(initial=1) if "volumes" in tables else 1
    costs = settings.get("cost_per_mile", settings.get("cost_per_km"))
    last = np.size(costs) if costs is not None and np.ndim(costs) else last
    given = {"format": FORMAT, "periods": last} | dict(settings)
    plain = {key: np.asarray(value).tolist() for key, value in given.items() if value is not None}
    return assemble(tables, checked_settings(plain), None, None)


def to_frames(scenario: Scenario) -> dict[str, Any]:
    """What `Scenario.to_frames` does."""
    settings = tomllib.loads(settings_text(scenario))
    del settings["format"]
    return scenario_tables(scenario) | settings


def _table(name: str, frame: pd.DataFrame) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}; give a pandas DataFrame")
    if any(frame.index.names):
        frame = frame.reset_index()
    try:
        table = read_table(frame, schema.TABLES[name], may_be_empty=name in schema.OPTIONAL_TABLES)
    except InputError as error:
        raise InputError(error.problem, name, error.row, error.column) from None
    return replace(table, sheet=replace(table.sheet, file=name))
