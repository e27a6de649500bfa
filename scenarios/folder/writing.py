"""A `Scenario` into a folder that reads back as the same scenario."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from fleetsim import Curve, InputError, Scenario
from scenarios.folder import schema
from scenarios.folder.distances import distances_table
from scenarios.folder.settings import FILE_NAME, settings_text
from scenarios.folder.volumes import volumes_table
from scenarios.tables import place_key, write_folder


def save(scenario: Scenario, folder: str | os.PathLike[str]) -> None:
    """Write a scenario folder, replacing any scenario that is there and leaving other files."""
    write_folder(Path(folder), scenario_tables(scenario), {FILE_NAME: settings_text(scenario)})


def scenario_tables(scenario: Scenario) -> dict[str, pd.DataFrame]:
    ends = lane_ends(scenario)
    tables = {
        "locations": _locations(scenario),
        "lanes": _lanes(scenario, ends),
        "volumes": volumes_table(scenario, ends),
        "distances": distances_table(scenario),
    }
    spelling = {"miles": "km"} if scenario.unit == "km" else {}
    return {stem: table.rename(columns=spelling) for stem, table in tables.items()}


def _locations(scenario: Scenario) -> pd.DataFrame:
    places = scenario.locations
    keys = pd.Index([place_key(label) for label in places.labels])
    unnamed = np.array([not place_key(name) for name in places.names])
    if (clash := keys.duplicated() | unnamed).any():
        raise InputError(
            f"the location '{places.labels[int(clash.argmax())]}' could not be read back, since "
            "case, spacing and punctuation do not count in files; give it a name of its own"
        )
    columns = {
        "location": places.names,
        "equipment": places.equipment or np.nan,
        "vehicles": places.vehicles,
        "lat": places.lat,
        "lon": places.lon,
        "deadhead": places.deadhead if places.deadhead.any() else np.nan,
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all")


def lane_ends(scenario: Scenario) -> pd.DataFrame:
    """The columns that name each lane. Parallel lanes that have no names get numbers."""
    ends = scenario.lane_table()
    if not ends.duplicated().any():
        return ends
    ends = ends.assign(lane=scenario.lanes.names)
    twins = ends.groupby(list(ends.columns))
    width = len(str(twins.size().max()))
    number = (twins.cumcount() + 1).astype(str).str.zfill(width)
    numbered = (ends["lane"] + " " + number).str.strip()
    return ends.assign(lane=numbered.where(ends.duplicated(keep=False), ends["lane"]))


def _lanes(scenario: Scenario, ends: pd.DataFrame) -> pd.DataFrame:
    lanes, loads = scenario.lanes, scenario.loads
    steady = (loads == loads[0]).all(axis=0)
    table = ends.assign(
        miles=lanes.miles,
        rate=lanes.rate,
        loads=np.where(steady, loads[0], loads.mean(axis=0).round(9)),
        elasticity=lanes.elasticity,
    )
    if (lanes.curve != Curve.POWER).any():
        table["curve"] = np.array(schema.CURVES)[lanes.curve]
    for kind, name in schema.SHAPE_COLUMNS.items():
        if kind != Curve.POWER or (lanes.shape[lanes.curve == kind] != 1).any():
            table[name] = np.where(lanes.curve == kind, lanes.shape, np.nan)
    for name in ("min_rate", "max_rate", "history", "elasticity_error", "refusal_cost"):
        table[name] = getattr(lanes, name)
    table = table.assign(travel_periods=lanes.travel_periods, trip_cost=lanes.trip_cost)
    return table.dropna(axis=1, how="all")
