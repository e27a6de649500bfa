"""The gazetteer's tables, searched by the key of a name."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from difflib import get_close_matches
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.gazetteer import geonames
from scenarios.gazetteer.geonames import OTHER_NAME
from scenarios.gazetteer.sites import Site

BUNDLED = Path(__file__).with_name("places.parquet")
STATE, COUNTRY = OTHER_NAME + 1, OTHER_NAME + 2
"""The ranks of the rows that are not towns."""
LIKENESS = 0.85


class Directory:
    """Rows of a key, a rank and a site, in order of their keys."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._keys: list[str] = table["key"].tolist()
        self._ranks = table["rank"].to_numpy()
        self._fields = [table[field].to_numpy() for field in Site._fields]
        self._areas = table["area"]

    def towns(self, key: str) -> list[tuple[int, Site]]:
        """The towns of a name, each with the rank of that name."""
        return [(rank, site) for rank, site in self._rows(key) if rank < STATE]

    def states(self, key: str) -> list[Site]:
        """The states of a name or code. "NL" is both Newfoundland and Nuevo León."""
        return [site for rank, site in self._rows(key) if rank == STATE]

    def countries(self, key: str) -> list[Site]:
        """The country of a name or code, if there is one."""
        return [site for rank, site in self._rows(key) if rank == COUNTRY]

    def keys_like(self, key: str, areas: Collection[str]) -> list[str]:
        """The names in some states of which this may be a misspelling."""
        keys = {self._keys[at] for at in np.flatnonzero(self._areas.isin(areas))}
        return get_close_matches(key, sorted(keys), cutoff=LIKENESS)

    def _rows(self, key: str) -> list[tuple[int, Site]]:
        rows = range(bisect_left(self._keys, key), bisect_right(self._keys, key))
        return [(self._ranks[at], Site(*(field[at] for field in self._fields))) for at in rows]


@cache
def bundled() -> Directory:
    """North America's towns and states, and the world's cities and countries."""
    return Directory(pd.read_parquet(BUNDLED))


@cache
def abroad(continent: str) -> Directory:
    """A continent's towns of 1,000 people or more, or without the extra only its cities."""
    if not geonames.is_installed():
        return bundled()
    return Directory(geonames.read_towns(1_000, [continent]).sort_values("key", kind="stable"))
