"""Towns of one name, told apart by what else their rows say."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.arrays import Ints
from scenarios.gazetteer import Site, look_up
from scenarios.gazetteer.addresses import states_in
from scenarios.gazetteer.sites import SAME_TOWN_MILES
from scenarios.gazetteer.zip_codes import as_zip_codes
from scenarios.shipments import Shipments
from scenarios.shipments.ends import address_columns
from scenarios.shipments.towns import names_regions
from scenarios.shipments.vocabulary import SIDES
from scenarios.tables import index_places
from scenarios.tables.names import NO_NAME, parse_texts

Ends = Mapping[tuple[str, int, Site], Ints]
"""The positions of the loads whose place at one side is one site."""


def ends_by_other_columns(loads: pd.DataFrame, names: tuple[str, ...], history: Shipments) -> Ends:
    """The site that each row's coordinates, ZIP code or country show its town to be."""
    found: dict[tuple[str, int, Site], Ints] = {}
    for side in SIDES:
        places = loads[side].to_numpy()
        if names_regions(history.columns[side]):
            continue
        for clues, site_of in _clues(loads, side, history):
            vague = [at for at in pd.unique(places) if not _is_plain(names[at])]
            rows = np.flatnonzero(np.isin(places, vague))
            keys = [places[rows], *(clue[rows] for clue in clues)]
            groups: Any = pd.Series(rows).groupby(keys).indices
            sites = defaultdict(list)
            for (place, *clue), members in groups.items():
                if site := site_of(names[place], *clue):
                    sites[side, int(place), site].append(rows[members])
            found |= {end: np.concatenate(parts) for end, parts in sites.items()}
    return found


def ends_on_lanes(loads: pd.DataFrame, sites: Mapping[tuple[int, int], Site]) -> Ends:
    """From the site of a place on its trips to and from each of some others."""
    found = defaultdict(list)
    for side, other in (tuple(SIDES), tuple(SIDES)[::-1]) if sites else ():
        lanes = loads.groupby([side, other]).indices
        for lane in sorted(sites.keys() & lanes.keys()):
            found[side, lane[0], sites[lane]].append(lanes[lane])
    return {end: np.concatenate(parts) for end, parts in found.items()}


def renamed(
    loads: pd.DataFrame, names: tuple[str, ...], ends: Ends
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The loads with these ends at places named as their sites are, such as "Portland, ME"."""
    labels = np.array([site.label for *_, site in ends], dtype=object)
    names, (old, new) = index_places(np.array(names, dtype=object), labels)
    places = {side: old[loads[side]] for side in SIDES}
    for ((side, *_), rows), place in zip(ends.items(), new, strict=True):
        places[side][rows] = place
    return loads.assign(**places), names


def _is_plain(name: str) -> bool:
    match = look_up(name)
    return name.isdigit() or (match.is_certain and match.likely is not None)


def _clues(
    loads: pd.DataFrame, side: str, history: Shipments
) -> Iterator[tuple[list[Any], Callable[..., Site | None]]]:
    """Columns, and what finds a site from a name and its cells in them."""
    if loads[f"{side}_lat"].notna().any():
        yield [loads[f"{side}_{axis}"].round(1).to_numpy() for axis in ("lat", "lon")], _nearest
    elif columns := address_columns(history.table, side):
        parts = []
        for at in columns:
            codes, texts = pd.factorize(parse_texts(history.table.sheet.cells[at], blanks=NO_NAME))
            whole = np.array(as_zip_codes(texts.tolist(), is_stated=True), dtype=object)
            parts.append(whole[codes[loads.index]])
        yield parts, _addressed


def _nearest(name: str, lat: float, lon: float) -> Site | None:
    sites = look_up(name).sites
    return next((site for site in sites if site.miles_to(lat, lon) < SAME_TOWN_MILES), None)


def _addressed(name: str, *parts: str) -> Site | None:
    match = look_up(", ".join(filter(None, (name, *parts))))
    if match.kind == "ZIP code" and not states_in(name):
        # A plant or a customer is where its ZIP code is.
        return match.sites[0]
    return match.likely if match.is_certain and any(parts) else None
