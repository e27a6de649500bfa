"""What RL4AMOD's two kinds of file hold: a city's trips, and the settings of every city."""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, RootModel, ValidationError

from fleetsim import InputError
from fleetsim.fields import LARGEST
from scenarios.json_files import read_json

SETTINGS_FILE = "calibrated_parameters.json"
_CITY_SHAPE = (
    'an RL4AMOD city is {"nlat", "nlon", "demand": [{"time_stamp", "origin", "destination", '
    '"demand", "travel_time", "price"}], "rebTime": [{"time_stamp", "origin", "destination", '
    '"reb_time"}], "totalAcc": [{"hour", "acc"}]}'
)
_SETTINGS_SHAPE = 'give each city as "name": {"json_hr", "test_tstep", "demand_ratio", "beta"}'

_Whole = Annotated[int, Field(ge=0, lt=2**31)]
_Count = Annotated[int, Field(ge=1, lt=2**31)]
_Amount = Annotated[float, Field(ge=0, le=LARGEST)]


class Move(BaseModel):
    time_stamp: _Whole
    origin: _Whole
    destination: _Whole


class Requests(Move):
    """The mean number of requests in one minute of the day, and their minutes and fare."""

    demand: _Amount
    travel_time: _Amount
    price: _Amount


class EmptyMove(Move):
    """The minutes that an empty vehicle takes. Its `time_stamp` is an hour."""

    reb_time: _Amount


class FleetSize(BaseModel):
    hour: _Whole
    acc: _Amount


class City(BaseModel):
    nlat: _Count
    nlon: _Count
    region: _Count | None = None
    demand: list[Requests]
    empty_moves: list[EmptyMove] = Field(alias="rebTime")
    fleet_sizes: list[FleetSize] = Field(alias="totalAcc")

    @property
    def regions(self) -> int:
        return self.region or self.nlat * self.nlon


class Settings(BaseModel, validate_by_name=True):
    """The hour at which an episode starts, the minutes of a step, and what scales the data."""

    hour: _Whole = Field(alias="json_hr")
    minutes: _Count = Field(3, alias="test_tstep")
    demand_ratio: Annotated[float, Field(gt=0, le=LARGEST)]
    cost_per_minute: _Amount = Field(alias="beta")


def read_city(path: Path) -> City:
    city = read_json(path, City, _CITY_SHAPE)
    for name, moves in (("demand", city.demand), ("rebTime", city.empty_moves)):
        for index, move in enumerate(moves):
            if (region := max(move.origin, move.destination)) >= city.regions:
                raise InputError(
                    f"{name}[{index}]: there is no region {region}, as the city has "
                    f"{city.regions} that count from 0; correct it, or nlat and nlon",
                    path,
                )
    return city


def read_settings(city_file: Path, given: dict[str, float | None]) -> Settings:
    """The settings that were given, and for the others those in the file beside the city's."""
    chosen = {name: value for name, value in given.items() if value is not None}
    needed = [name for name, field in Settings.model_fields.items() if field.is_required()]
    path, city = city_file.with_name(SETTINGS_FILE), city_file.stem.removeprefix("scenario_")
    has_file = path.is_file()
    cities = (
        read_json(path, RootModel[dict[str, Settings]], _SETTINGS_SHAPE).root if has_file else {}
    )
    if city in cities:
        chosen = cities[city].model_dump() | chosen
    if missing := [name for name in needed if name not in chosen]:
        problem = (
            f"there is no city '{city}'; add it" if has_file else "there is no such file; copy it"
        )
        raise InputError(f"{problem} from RL4AMOD, or give {', '.join(missing)}", path)
    try:
        return Settings.model_validate(chosen)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{first['loc'][0]} is {first['input']!r}: {first['msg']}") from None
