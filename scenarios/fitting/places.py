"""Where the places of a history are: from its own rows, or from a file of coordinates."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Floats, Ints
from scenarios.fitting.ledger import Ledger
from scenarios.folder.schema import LOCATIONS
from scenarios.shipments.ends import place_names
from scenarios.shipments.towns import town_and_state
from scenarios.shipments.vocabulary import AREA, LATITUDE, LONGITUDE, STATE, TOWN, words_of
from scenarios.tables import Sheet, Source, parse_table, place_key, read_sheet
from scenarios.tables.names import Texts, counted, listing

_AXES = {"lat": LATITUDE, "lon": LONGITUDE}


@dataclass(frozen=True, eq=False)
class Places:
    """Names, and coordinates that are NaN where unknown."""

    names: tuple[str, ...]
    lat: Floats
    lon: Floats

    def __len__(self) -> int:
        return len(self.names)

    def take(self, chosen: Ints) -> "Places":
        """Only these places."""
        return Places(tuple(self.names[at] for at in chosen), self.lat[chosen], self.lon[chosen])


@dataclass(frozen=True, eq=False)
class Gazetteer:
    """A file of coordinates. `spellings` has each way to name its rows, such as code and name."""

    file: str
    spellings: list[Texts]
    points: pd.DataFrame

    @property
    def names(self) -> set[str]:
        """Every name that it knows."""
        return {name for names in self.spellings for name in names if name}

    def locate(self, names: tuple[str, ...]) -> pd.DataFrame:
        """Coordinates for names, from the column that knows most. A repeated name gets the mean."""
        points = self._locate(names, place_key)
        if points["lat"].isna().any():
            points = points.fillna(self._locate(names, lambda name: " ".join(town_and_state(name))))
        return points

    def _locate(self, names: tuple[str, ...], key: Callable[[str], str]) -> pd.DataFrame:
        keys = [key(name) for name in names]
        found = [
            self.points.groupby(np.array([key(name) for name in column], dtype=object))
            .median()
            .reindex(keys)
            .reset_index(drop=True)
            for column in self.spellings
        ]
        best, *others = sorted(found, key=lambda points: points["lat"].isna().sum())
        for points in others:
            best = best.fillna(points)
        return best


def read_gazetteer(source: Source) -> Gazetteer:
    """Read any table that has a latitude, a longitude and some column of names."""
    sheet = read_sheet(source, lambda text: bool(words_of(text) & (LATITUDE | LONGITUDE | AREA)))
    positions = {axis: _axis(sheet, axis) for axis in _AXES}
    columns = [replace(column, default=np.nan) for column in LOCATIONS if column.name in _AXES]
    table = parse_table(sheet, columns, positions)
    others = [at for at in range(len(sheet.headers)) if at not in positions.values()]
    if not others or not len(sheet):
        raise InputError("there are no names here; give a name with each lat and lon", sheet.file)
    words = {at: words_of(sheet.headers[at]) for at in others}
    ways: list[tuple[int, int | None]] = [(at, None) for at in others]
    ways += [
        (town, state)
        for town in others
        for state in others
        if words[state] & STATE and words[town] & (TOWN | AREA | {"name"}) and town != state
    ]
    points = pd.DataFrame({axis: table[axis] for axis in _AXES})
    points.loc[(points == 0).all(axis=1)] = np.nan
    return Gazetteer(sheet.file, [place_names(sheet, *way) for way in ways], points)


def _axis(sheet: Sheet, axis: str) -> int:
    found = [at for at, header in enumerate(sheet.headers) if words_of(header) & _AXES[axis]]
    if len(found) != 1:
        raise InputError(
            f"there must be one column '{axis}' among {listing(sheet.headers)}; "
            "give a name, lat and lon for each place",
            sheet.file,
        )
    return found[0]


def locate(
    loads: pd.DataFrame, names: tuple[str, ...], gazetteer: Gazetteer | None, ledger: Ledger
) -> Places:
    """The file's coordinates for each place, or else the median of those in its rows."""
    ends = [
        pd.DataFrame({axis: loads[f"{side}_{axis}"] for axis in _AXES}).set_axis(loads[side])
        for side in ("origin", "destination")
    ]
    rows = pd.concat([end.dropna() for end in ends])
    points = rows.groupby(level=0).median().reindex(range(len(names)))
    used = np.union1d(loads["origin"], loads["destination"])
    if gazetteer:
        listed = gazetteer.locate(names)
        if listed["lat"].iloc[used].isna().all():
            raise InputError(
                f"none of the history's places ({listing((names[at] for at in used), 3)}) is "
                "listed here; use the same names in both files",
                gazetteer.file,
            )
        points = listed.fillna(points)
    points = points.mask(points.isna().any(axis=1), np.nan).round(6)
    unknown = [names[at] for at in used[points["lat"].isna().to_numpy()[used]]]
    if len(unknown) == len(used):
        ledger.notes.append(
            "There are no coordinates, so empty moves follow chains of lanes; --locations FILE "
            "gives better distances and a map."
        )
    elif unknown:
        ledger.notes.append(
            f"There are no coordinates for {counted(len(unknown), 'place')}: {listing(unknown, 5)}."
        )
    return Places(names, points["lat"].to_numpy(float), points["lon"].to_numpy(float))


def without_null_island(loads: pd.DataFrame) -> pd.DataFrame:
    """Exports write 0, 0 for a place that they could not find."""
    for side in ("origin", "destination"):
        lat, lon = loads[f"{side}_lat"], loads[f"{side}_lon"]
        loads = loads.assign(**{f"{side}_lat": lat.mask((lat == 0) & (lon == 0))})
    return loads
