"""`scenario.toml`: what holds for the whole of a scenario."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from fleetsim import InputError, Scenario
from fleetsim.scenario_checks import MAX_NOTICE, checked_range
from scenarios.folder import history_table
from scenarios.folder.history_table import HistoryTable, history_lines, toml_value
from scenarios.geography import ROAD_FACTOR
from scenarios.tables import read_text, suggestion

FORMAT = 2
FILE_NAME = "scenario.toml"
KILOMETRE_KEYS = {"cost_per_km": "cost_per_mile", "km_per_period": "miles_per_period"}

_Cost = Annotated[float, Field(ge=0, le=1e9)]


class Settings(BaseModel):
    """The keys of the file. Each description is the remedy for a wrong value."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    format: int = Field(ge=1, le=FORMAT, description=f"1 or {FORMAT}")
    periods: int = Field(ge=1, description="a whole number from 1")
    cost_per_mile: _Cost | list[_Cost] = Field(
        description="a number of 0 or more, or a list with one for each period"
    )
    miles_per_period: float | None = Field(None, gt=0, description="a number above 0")
    repeats: bool = Field(False, description="true or false")
    unit: Literal["mile", "km"] = Field("mile", description='"mile" or "km"')
    road_factor: float = Field(ROAD_FACTOR, gt=0, le=100, description="a number such as 1.2")
    period_hours: float | None = Field(None, gt=0, description="a number above 0")
    elasticity_source: Literal["given", "assumed", "estimated"] = Field(
        "given", description='"given", "assumed" or "estimated"'
    )
    description: str = Field("", description="text in quotation marks")
    notice: int = Field(0, ge=0, le=MAX_NOTICE, description=f"whole periods from 0 to {MAX_NOTICE}")
    refusal_cost: float = Field(0.0, ge=0, le=1e9, description="a number of 0 or more")
    refusal_cost_source: Literal["given", "inferred"] = Field(
        "given", description='"given" or "inferred"'
    )
    elasticity_range: list[float] | None = Field(
        None, description="two multiples above 0, the lower first, as in [0.5, 2]"
    )
    history: HistoryTable | None = Field(None, description=history_table.REMEDY)

    @field_validator("elasticity_range")
    @classmethod
    def _is_a_range(cls, multiples: list[float]) -> list[float]:
        return list(checked_range(multiples))


def read_settings(path: Path) -> Settings:
    """Read and check the file."""
    try:
        given = tomllib.loads(read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}; write each line as key = value, with plain "
            "numbers such as 1.10, true and false in lower case, and quotation marks round text",
            path,
        ) from None
    if isinstance(given.get("format"), int) and given["format"] > FORMAT:
        raise InputError(
            f"this scenario is in format {given['format']}, and this fleetsim reads up to "
            f"format {FORMAT}; upgrade fleetsim",
            path,
        )
    return checked_settings(given, path)


def checked_settings(given: dict[str, Any], path: Path | None = None) -> Settings:
    try:
        settings = Settings.model_validate(_with_mile_keys(given, path))
    except ValidationError as error:
        raise InputError(_explain(error, given), path) from None
    if isinstance(costs := settings.cost_per_mile, list) and len(costs) != settings.periods:
        key = "cost_per_km" if "cost_per_km" in given else "cost_per_mile"
        raise InputError(
            f"{key} is a list of {len(costs):,}, and periods is {settings.periods:,}; give one "
            "number, or one for each period",
            path,
        )
    return settings


def _with_mile_keys(given: dict[str, Any], path: Path | None) -> dict[str, Any]:
    """`cost_per_km` and `km_per_period` stand for their namesakes, with `unit = "km"`."""
    if not given.keys() & KILOMETRE_KEYS:
        return given
    if given.keys() & KILOMETRE_KEYS.values() or given.get("unit", "km") != "km":
        raise InputError("miles and kilometres are mixed; use one unit in every key", path)
    return {KILOMETRE_KEYS.get(key, key): value for key, value in given.items()} | {"unit": "km"}


def _explain(error: ValidationError, given: dict[str, Any]) -> str:
    # A misspelt key also leaves the right one missing, and is the better thing to report.
    fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    key, known = str(fault["loc"][0]), Settings.model_fields
    if key not in known:
        return f"'{key}' is not a setting{suggestion(key, known)}; use only {', '.join(known)}"
    if key == "history":
        place = ".".join(map(str, fault["loc"]))
        state = "is missing" if fault["type"] == "missing" else "will not do"
        return f"{place} {state}; under [history] give {known[key].description}"
    if fault["type"] == "missing":
        return f"'{key}' is missing; add a line that sets it to {known[key].description}"
    written = next(name for name in given if KILOMETRE_KEYS.get(name, name) == key)
    is_quoted = isinstance(given[written], str) and fault["type"].endswith("_type")
    remedy = f"{known[key].description}{', without quotation marks' * is_quoted}"
    return f"{written} is {given[written]!r}; give {remedy}"


def settings_text(scenario: Scenario) -> str:
    """The file for a scenario, without the keys that are at their defaults."""
    spelling = {mile: km for km, mile in KILOMETRE_KEYS.items() if scenario.unit == "km"}
    lines = [f"format = {FORMAT}"]
    for key, field in Settings.model_fields.items():
        value = getattr(scenario, key, field.default)
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if key not in ("format", "history") and value != field.default:
            lines.append(f"{spelling.get(key, key)} = {toml_value(value)}")
    if scenario.history:
        lines += history_lines(scenario.history, scenario.unit)
    return "\n".join(lines) + "\n"
