"""What is valid in a folder written by hand, but is unlikely to be what its writer meant."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scenarios.folder.schema import OPTIONAL_TABLES
from scenarios.folder.settings import FILE_NAME, KILOMETRE_KEYS, Settings
from scenarios.tables import Table, header_key, suggestion
from scenarios.tables.columns import header_words
from scenarios.tables.grid import SUFFIXES
from scenarios.tables.names import quoted

SUSPECT_MARKUP = 50

_SPANS = {"day": 24, "week": 168, "month": 730, "year": 8760}
_SETTINGS = {header_key(key): FILE_NAME for pair in KILOMETRE_KEYS.items() for key in pair}
_NOT_IN_LANES = _SETTINGS | {"period": "volumes.csv"}
_NOT_IN_VOLUMES = _SETTINGS | dict.fromkeys(("refusalcost", "travelperiods"), "lanes.csv")


def misnamed_files(folder: Path) -> Iterator[str]:
    """A `volume.csv` would otherwise be passed over without a word."""
    tables = sorted(path for path in folder.iterdir() if path.suffix.casefold() in SUFFIXES)
    absent = set(OPTIONAL_TABLES) - {path.stem.casefold() for path in tables}
    for path in tables:
        if hint := suggestion(path.stem, absent):
            yield f"{path}: Ignored this file{hint}."


def odd_lanes(lanes: Table, settings: Settings) -> Iterator[str]:
    """Rates that look like prices per load, volumes for another span, and misplaced columns."""
    yield from _rates_per_load(lanes, settings)
    loads = quoted(lanes.header("loads"))
    spans = [_SPANS[word] for word in header_words(lanes.header("loads")) if word in _SPANS]
    if spans and spans[0] != settings.period_hours:
        yield f"{lanes.file}: Read {loads} as the loads in each period, whatever its length."
    yield from _misplaced(lanes, _NOT_IN_LANES)


def odd_volumes(volumes: Table, settings: Settings) -> Iterator[str]:
    """Rates that look like prices per load, and columns that cannot vary by period there."""
    yield from _rates_per_load(volumes, settings)
    yield from _misplaced(volumes, _NOT_IN_VOLUMES)


def _rates_per_load(table: Table, settings: Settings) -> Iterator[str]:
    rates = table["rate"][~np.isnan(table["rate"])]
    if len(rates) and np.median(rates) > SUSPECT_MARKUP * np.mean(settings.cost_per_mile) > 0:
        yield (
            f"{table.file}: Read {quoted(table.header('rate'))} as per {settings.unit}, though it "
            "is far above the cost. If it is per load, divide it by the distance."
        )


def _misplaced(table: Table, homes: dict[str, str]) -> Iterator[str]:
    for header in table.sheet.headers:
        if file := homes.get(header_key(header)):
            yield f"{table.file}: Ignored the column {quoted(header)}, which belongs in {file}."
