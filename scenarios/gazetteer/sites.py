"""A point that a name may stand for, and all the points that it may."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from fleetsim.arrays import Floats
from scenarios.geography import great_circle
from scenarios.tables.names import quoted

TOWN_RADIUS = 10.0
SAME_TOWN_MILES = 40.0
"""Points of one name that are closer than this are one town, such as the two Kansas Cities."""
WELL_KNOWN = 50_000
"""A smaller town is not believed on its name alone, which may be a depot's or a made-up one."""
DOMINANCE = 20
"""A town this many times the size of its namesakes is the one that people mean."""


class Site(NamedTuple):
    """`radius` is how many miles from the point its loads may be. `area` is as "US-TX" or "FR"."""

    label: str
    lat: float
    lon: float
    radius: float = TOWN_RADIUS
    population: float = 0.0
    area: str = ""
    continent: str = ""

    @property
    def is_zip_code(self) -> bool:
        """Whether this is one ZIP code, and not a whole town."""
        return self.label[-5:].isdigit()

    def miles_to(self, lat: Floats | float, lon: Floats | float) -> Floats:
        """As the crow flies."""
        return great_circle(np.array(self.lat), np.array(self.lon), np.array(lat), np.array(lon))


@dataclass(frozen=True)
class Match:
    """The `sites` that a name may mean, and the `likely` one if there is one.

    `is_certain` says that the name can hardly be anything else, as a town with its state cannot.
    The sites of a "misspelling" have names that are only like it, and "listed" ones are a user's.
    """

    sites: tuple[Site, ...] = ()
    likely: Site | None = None
    is_certain: bool = False
    kind: Literal["town", "state", "ZIP code", "misspelling", "listed"] = "town"

    @property
    def choices(self) -> str:
        """The first few sites, for a message."""
        labels = " or ".join(quoted(site.label) for site in self.sites[:3])
        return labels + (f", among {len(self.sites)}" if len(self.sites) > 3 else "")


def distinct(sites: Iterable[Site]) -> tuple[Site, ...]:
    """The sites without those that are the same town as an earlier one."""
    kept: list[Site] = []
    for site in sites:
        lat, lon = (np.array([other[axis] for other in kept]) for axis in (1, 2))
        if not kept or site.miles_to(lat, lon).min() > SAME_TOWN_MILES:
            kept.append(site)
    return tuple(kept)


def _least(site: Site) -> float:
    """The gazetteer has no population for a town of under 500. A user's sites count rows."""
    return 500 if site.area else 1


def dominant(sites: Sequence[Site], times: float = DOMINANCE) -> Site | None:
    """The only site, or the one that dwarfs the others."""
    ranked = sorted(sites, key=lambda site: -site.population)
    if len(ranked) > 1 and ranked[0].population < times * max(
        ranked[1].population, _least(ranked[1])
    ):
        return None
    return ranked[0] if ranked else None
