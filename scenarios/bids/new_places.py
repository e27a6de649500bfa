"""Where the places of a bid file are, when the scenario does not know them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetsim.arrays import Bools, Floats, Ints
from scenarios.fitting.locations_file import LocationsFile
from scenarios.gazetteer import Hauls, Heading, Match, match_names, settle
from scenarios.gazetteer.matching import MOST
from scenarios.gazetteer.sites import SAME_TOWN_MILES
from scenarios.gazetteer.zip_codes import zip_site
from scenarios.tables.names import quoted


@dataclass(frozen=True, eq=False)
class KnownPlaces:
    """A scenario's markets and towns, with coordinates that may be NaN."""

    names: Sequence[str]
    lat: Floats
    lon: Floats

    @cached_property
    def are_zip_codes(self) -> bool:
        """Whether the numbered ones are ZIP codes, and not depots or zones."""
        sites = {at: zip_site(name) for at, name in enumerate(self.names) if name.isdigit()}
        is_there = [
            site is not None and not site.miles_to(self.lat[at], self.lon[at]) > 5 * SAME_TOWN_MILES
            for at, site in sites.items()
        ]
        return sum(is_there) > MOST * len(sites)

    def locate(
        self,
        names: Sequence[str],
        entry: Ints,
        is_loose: Bools,
        heading: Heading,
        hauls: Hauls,
        listed: LocationsFile | None,
    ) -> pd.DataFrame:
        """Each name's `lat`, `lon` and `state`, how it is `shown` in a remark, and any `doubt`.

        `is_new` marks a point that is not the scenario's. `entry` is the known place of each name
        or −1, and `is_loose` marks a match without a state.
        """
        own = listed.match(names) if listed else [Match()] * len(names)
        found = self._in_gazetteer(names, heading, hauls) if (is_loose | (entry < 0)).any() else own
        matches = [mine if mine.sites else other for mine, other in zip(own, found, strict=True)]
        lat, lon = np.append(self.lat, np.nan)[entry], np.append(self.lon, np.nan)[entry]
        for at, match in enumerate(matches):
            if match.kind == "listed" and len(match.sites) == 1:
                lat[at], lon[at] = match.sites[0][1:3]
            elif is_loose[at] and match.is_certain and match.likely:
                # "Portland, ME" need not be the market called Portland.
                lat[at] = lon[at] = np.nan
            elif entry[at] >= 0:
                matches[at] = Match()
        # The scenario's own places show which part of the map the bids are about.
        there = ~np.isnan(self.lat)
        lat, lon = np.append(lat, self.lat[there]), np.append(lon, self.lon[there])
        placement = settle([*matches, *[Match()] * there.sum()], lat, lon, hauls, insist=True)
        rows = []
        for at, match in enumerate(matches):
            site, shown, doubt = placement.sites.get(at), quoted(names[at]), ""
            if site and (not match.is_certain or match.kind == "listed"):
                shown += f", taken for {quoted(site.label)},"
            if not site and len(match.sites) > 1 and match.kind != "misspelling":
                doubt = f"{shown} could be {match.choices}; add its state."
            state = site.area[3:].lower() if site else ""
            rows.append((placement.lat[at], placement.lon[at], state, shown, doubt, bool(site)))
        return pd.DataFrame(rows, columns=["lat", "lon", "state", "shown", "doubt", "is_new"])

    def _in_gazetteer(self, names: Sequence[str], heading: Heading, hauls: Hauls) -> list[Match]:
        matches = match_names(names, heading, hauls)
        if heading.says_zip or not any(name.isdigit() for name in self.names):
            return matches
        # Among the scenario's numbered depots, a new number is another depot.
        return [Match() if match.kind == "ZIP code" else match for match in matches]
