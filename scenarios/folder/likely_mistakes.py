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
_ELSEWHERE = {"period": "volumes.csv"} | {
    header_key(key): FILE_NAME for pair in KILOMETRE_KEYS.items() for key in pair
}


def misnamed_files(folder: Path) -> Iterator[str]:
    """A `volume.csv` would otherwise be passed over without a word."""
    tables = sorted(path for path in folder.iterdir() if path.suffix.casefold() in SUFFIXES)
    absent = set(OPTIONAL_TABLES) - {path.stem.casefold() for path in tables}
    for path in tables:
        if hint := suggestion(path.stem, absent):
            yield f"{path}: Ignored this file{hint}."


def odd_lanes(lanes: Table, settings: Settings) -> Iterator[str]:
    """Rates that look like prices per load, volumes for another span, and misplaced columns."""
    rate, loads = (quoted(lanes.header(name)) for name in ("rate", "loads"))
    if np.median(lanes["rate"]) > SUSPECT_MARKUP * np.mean(settings.cost_per_mile) > 0:
        yield (
            f"{lanes.file}: Read {rate} as per {settings.unit}, though it is far above the cost. "
            "If it is per load, divide it by the distance."
        )
    spans = [_SPANS[word] for word in header_words(lanes.header("loads")) if word in _SPANS]
    if spans and spans[0] != settings.period_hours:
        yield f"{lanes.file}: Read {loads} as the loads in each period, whatever its length."
    for header in lanes.sheet.headers:
        if file := _ELSEWHERE.get(header_key(header)):
            yield f"{lanes.file}: Ignored the column {quoted(header)}, which belongs in {file}."
