"""A study file: its keys, and what is wrong with them."""

import json
import math
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from fleetsim import InputError, Prices, Scenario
from fleetsim.scenario_checks import MAX_VEHICLES
from scenarios.tables import read_text, suggestion

FORMAT = 1
MAX_CELLS = 100_000
EXAMPLES = Path(__file__).parent / "examples"
SETTINGS = (
    "vehicles",
    "fleet_scale",
    "cost_per_mile",
    "elasticity",
    "elasticity_scale",
    "demand_scale",
)

Level = TypeVar("Level")
# One value may stand for a list of one.
Levels = Annotated[
    list[Level],
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    Field(min_length=1),
]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Positive = Annotated[float, Field(gt=0, le=1e6)]
Word = Annotated[str, Field(pattern=r"^[^\x00]+$")]

_OBJECT_KEYS: dict[str, Any] = {
    "scenarios": Scenario,
    "prices": (Prices, Callable),
    "policies": Callable,
}
_OBJECT_REMEDY = "give a Scenario, Prices, a rule or a policy, or repeat a built-in one's name"
_STRICT = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)
_BACKSLASH_REMEDY = (
    "between double quotation marks a backslash starts a special character, so write a path "
    'with forward slashes, as in "C:/data/north", or between single quotation marks'
)


class MethodChoice(BaseModel):
    """A pricing method as `optimize` takes it, and the `name` under which it is reported.

    With `for_policy`, each cell's prices are found for that cell's own policy. With `spot`, the
    cells get the spot rates.
    """

    model_config = _STRICT

    method: Word
    name: Word | None = None
    vary: str | int | list[str | int] | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    for_policy: bool = False
    start: Word | None = None
    hedge: str | list[float] = "scenario"
    spot: bool = False

    @property
    def label(self) -> str:
        chosen = {"vary": self.vary, "from": self.start, "hedge": self._hedge_word}
        changed = {name: value for name, value in chosen.items() if value is not None}
        words = (f"{name}={value}" for name, value in (changed | self.settings).items())
        flags = ["spot"] * self.spot + ["for the policy"] * self.for_policy
        return self.name or " ".join([self.method, *words, *flags])

    @property
    def _hedge_word(self) -> str | None:
        if isinstance(self.hedge, list):
            return ":".join(f"{multiple:g}" for multiple in self.hedge)
        return None if self.hedge == "scenario" else self.hedge


def _as_table(given: object) -> object:
    return {"method": given} if isinstance(given, str) else given


def _optional(remedy: str) -> Any:
    return Field(default_factory=list, description=remedy)


class Spec(BaseModel):
    """The keys of the file. Each description is the remedy for a wrong value."""

    model_config = _STRICT

    format: int = Field(FORMAT, ge=1, le=FORMAT, description=str(FORMAT))
    title: str = Field("", description="text in quotation marks")
    scenarios: Levels[Word] = Field(description='scenario folders, as in ["north", "example"]')
    vehicles: Levels[Annotated[int, Field(ge=0, le=MAX_VEHICLES)]] = _optional(
        "whole numbers of vehicles, as in [100, 150]"
    )
    fleet_scale: Levels[Positive] = _optional("multiples above 0, as in [1, 1.2]")
    cost_per_mile: Levels[Amount] = _optional("costs of 0 or more, as in [1.2, 1.5]")
    elasticity: Levels[Positive] = _optional("elasticities above 0, as in [2, 3]")
    elasticity_scale: Levels[Positive] = _optional("multiples above 0, as in [1, 1.5]")
    demand_scale: Levels[Positive] = _optional("multiples above 0, as in [1, 0.8]")
    vehicle_cost: Amount = Field(0.0, description="one cost of 0 or more, per vehicle and period")
    prices: Levels[Word] = _optional('"today", price files or run folders, in a list')
    methods: Levels[Annotated[MethodChoice, BeforeValidator(_as_table)]] = _optional(
        'names or tables, as in ["fluid", { method = "auto", vary = "lane" }]'
    )
    policies: Levels[Word] = Field(["adp"], description='policies, as in ["adp", "mine.py:name"]')
    seeds: Levels[Annotated[int, Field(ge=0)]] = Field(
        [0], description="whole numbers from 0, as in [0, 1, 2]"
    )
    replications: int = Field(200, ge=2, le=1_000_000, description="from 2 to 1,000,000 runs")

    @property
    def price_words(self) -> list[str]:
        return self.prices or ([] if self.methods else ["today"])

    @property
    def start_words(self) -> list[str]:
        return [choice.start for choice in self.methods if choice.start]

    @property
    def settings(self) -> dict[str, list[float]]:
        """The scenario's settings that the study changes, with the values of each."""
        return {name: getattr(self, name) for name in SETTINGS if getattr(self, name)}

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The columns that tell cells apart, with the levels of each."""
        return {
            "scenario": self.scenarios,
            **self.settings,
            "prices": [*self.price_words, *(choice.label for choice in self.methods)],
            "policy": self.policies,
            "seed": self.seeds,
        }


@dataclass(frozen=True)
class StudyFile:
    """A checked study. The paths in it count from the file's folder.

    `objects` has the scenarios, prices and policies given in Python, by key and name.
    """

    path: Path
    text: str
    spec: Spec
    objects: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def given(self, key: str, name: str) -> Any:
        """The object of this name under a key, or None if the name is a file's or a built-in's."""
        return self.objects.get(key, {}).get(name)


def read_study(file: str | os.PathLike[str]) -> StudyFile:
    """Read a file, or else the bundled example of that name."""
    path = _locate(Path(file))
    text = read_text(path)
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}; {_remedy(text)}", path) from None
    check_format(given.get("format"), path)
    return StudyFile(path, text, _checked(given, path))


def study_of(keys: Mapping[str, Any]) -> StudyFile:
    """A study with the keys of a file. Scenarios, prices and policies may be objects, by name."""
    objects = {key: keys[key] for key in _OBJECT_KEYS if isinstance(keys.get(key), Mapping)}
    for key, by_name in objects.items():
        for name, item in by_name.items():
            if not (isinstance(item, _OBJECT_KEYS[key]) or item == name):
                raise InputError(f"{key} has a {type(item).__name__} as '{name}'; {_OBJECT_REMEDY}")
    given = {
        key: list(value) if isinstance(value, Mapping | tuple | range) else value
        for key, value in keys.items()
    }
    spec = _checked(given, None)
    lines = (f"{key} = {json.dumps(value, default=str)}" for key, value in given.items())
    text = "# This study was given in Python.\n" + "".join(f"# {line}\n" for line in lines)
    named = {
        key: {name: item for name, item in each.items() if item != name}
        for key, each in objects.items()
    }
    return StudyFile(Path("study"), text, spec, named)


def _checked(given: dict[str, Any], path: Path | None) -> Spec:
    try:
        spec = Spec.model_validate(given)
    except ValidationError as error:
        raise InputError(_explain(error), path) from None
    _check_paths(spec, path)
    _check_grid(spec, path)
    return spec


def check_format(found: object, path: Path) -> None:
    if isinstance(found, int) and found > FORMAT:
        raise InputError(
            f"this study is in format {found}, and this fleetsim reads up to format {FORMAT}; "
            "upgrade fleetsim",
            path,
        )


def _locate(path: Path) -> Path:
    if os.path.isfile(path):  # noqa: PTH113 (unlike Path, this never raises)
        return path
    examples = {example.stem: example for example in sorted(EXAMPLES.glob("*.toml"))}
    if str(path) not in examples:
        raise InputError(
            f"there is no such file; give a study's TOML file, or {' or '.join(examples)}", path
        )
    return examples[str(path)]


def _remedy(text: str) -> str:
    """For a file that does not parse. If it would without its backslashes, they are to blame."""
    try:
        tomllib.loads(text.replace("\\", "/"))
    except (ValueError, RecursionError):
        return (
            "write each line as key = value, with lists in square brackets and quotation marks "
            "round text"
        )
    return _BACKSLASH_REMEDY


def _check_paths(spec: Spec, path: Path | None) -> None:
    r"""TOML takes "runs\north" without complaint, as "runs", a line break and "orth"."""
    for word in (*spec.scenarios, *spec.prices, *spec.policies, *spec.start_words):
        if re.search(r"[\b\t\n\f\r]", word):
            raise InputError(f"{word!r} is not a path; {_BACKSLASH_REMEDY}", path)


def _explain(error: ValidationError) -> str:
    # A misspelt key also leaves the right one missing, and is the better thing to report.
    fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    place = fault["loc"]
    if fault["type"] == "extra_forbidden":
        owner, model = ("a study", Spec) if len(place) == 1 else ("a method", MethodChoice)
        key, known = str(place[-1]), list(model.model_fields)
        return f"'{key}' is not a key of {owner}{suggestion(key, known)}; use {', '.join(known)}"
    remedy = Spec.model_fields[str(place[0])].description
    if fault["type"] == "missing" and len(place) == 1:
        return f"'{place[0]}' is missing; add a line that sets it to {remedy}"
    return f"{place[0]} has {fault['input']!r}; give {remedy}"


def _check_grid(spec: Spec, path: Path | None) -> None:
    for absolute, relative in (("vehicles", "fleet_scale"), ("elasticity", "elasticity_scale")):
        if {absolute, relative} <= spec.settings.keys():
            raise InputError(f"{absolute} and {relative} set the same thing; keep one", path)
    cells = math.prod(map(len, spec.axes.values()))
    if cells > MAX_CELLS:
        raise InputError(f"the grid has {cells:,} cells; keep it to {MAX_CELLS:,}", path)
    for axis, levels in spec.axes.items():
        seen = set()
        for level in levels:
            if level in seen:
                raise InputError(f"{level!r} is given twice as the {axis}; give it once", path)
            seen.add(level)
