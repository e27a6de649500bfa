"""Where each name of a file has been put."""

from collections.abc import Sequence

import numpy as np

from fleetsim.arrays import Bools, Floats
from scenarios.gazetteer.sites import TOWN_RADIUS, Match, Site

REAL_NAMES = 0.7
"""Where the gazetteer knows fewer of the names, those that it knows are taken for coincidences."""


class Placement:
    """Each name's `lat` and `lon`, NaN if it is unplaced, and the `sites` that were chosen.

    `is_real` says that most names are of real places, and `is_contradicted` that the distances
    show them to mean something else. `namesakes` has the site of a name that is another town on its
    trips to and from one partner.
    """

    def __init__(self, matches: Sequence[Match], lat: Floats, lon: Floats) -> None:
        self.matches = matches
        self.lat, self.lon = lat.copy(), lon.copy()
        self.is_given = ~np.isnan(lat)
        self.radius = np.full(len(lat), TOWN_RADIUS)
        self.sites: dict[int, Site] = {}
        self.namesakes: dict[tuple[int, int], Site] = {}
        sought = [match for match, given in zip(matches, self.is_given, strict=True) if not given]
        real = sum(bool(match.sites) and match.kind != "misspelling" for match in sought)
        self.is_real = real >= REAL_NAMES * len(sought)
        self.is_contradicted = False

    @property
    def is_placed(self) -> Bools:
        """Whether each name has coordinates."""
        return ~np.isnan(self.lat)

    @property
    def ambiguous(self) -> list[int]:
        """The names that are unplaced because they could be any of several real places."""
        return [
            at
            for at, match in enumerate(self.matches)
            if np.isnan(self.lat[at]) and len(match.sites) > 1 and match.kind != "misspelling"
            if self.is_real or (match.is_certain and not self.is_contradicted)
        ]

    def put(self, place: int, site: Site | None) -> None:
        """Choose a name's site, or none."""
        self.sites.pop(place, None)
        self.lat[place] = self.lon[place] = np.nan
        if site:
            self.sites[place] = site
            self.lat[place], self.lon[place], self.radius[place] = site.lat, site.lon, site.radius
