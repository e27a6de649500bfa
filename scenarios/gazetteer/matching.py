"""What each name of a file may mean, given what kind of names the file has."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np

from scenarios.gazetteer.addresses import NORTH_AMERICA, look_up, misspelling
from scenarios.gazetteer.directory import bundled
from scenarios.gazetteer.hauls import Hauls
from scenarios.gazetteer.sites import WELL_KNOWN, Match, dominant
from scenarios.gazetteer.spelling import town_key
from scenarios.gazetteer.zip_codes import zip_site

MOST = 0.8
"""The share of a file's names that must be states, or ZIP codes, for any to be taken as one."""

FEWEST_STATES = 3

_MOST_MISSPELLINGS = 300


@dataclass(frozen=True)
class Heading:
    """What the header of some places says that they are."""

    says_zip: bool = False
    says_state: bool = False


def match_names(names: Sequence[str], heading: Heading, hauls: Hauls) -> list[Match]:
    """A match for each name. ZIP codes must be as `as_zip_codes` writes them."""
    states = {name: _state(name, heading) for name in names}
    if _are_mostly_found(states):
        return [states[name] for name in names]
    # Loads may go from towns to states. A lone "LA" is more likely a town's initials.
    codes = {name: states[name] for name in names if len(name) == 2 and name.isalpha()}
    codes = codes if len(codes) >= FEWEST_STATES and _are_mostly_found(codes) else {}
    codes |= _zip_codes([name for name in names if name.isdigit()], heading, hauls)
    continent = _continent([name for name in names if name not in codes])
    matches = [codes.get(name) or _town(name, continent) for name in names]
    unknown = [at for at, match in enumerate(matches) if not match.sites]
    for at in unknown[:_MOST_MISSPELLINGS]:
        matches[at] = misspelling(names[at])
    return matches


def _state(name: str, heading: Heading) -> Match:
    sites = bundled().states(town_key(name))
    # Mexico's short forms, such as "CO" and "SO", come second to a US or Canadian code.
    north = [site for site in sites if not site.area.startswith("MX")]
    if not north and len(name) <= 2 and not heading.says_state:
        return Match()
    likely = dominant(north or sites)
    return Match(tuple(sites), likely, is_certain=heading.says_state, kind="state")


def _zip_codes(numbers: list[str], heading: Heading, hauls: Hauls) -> dict[str, Match]:
    """Nearly any three digits start a ZIP code, so a header or distances must vouch for them."""
    is_vouched = heading.says_zip or not np.isnan(hauls.distance).all()
    sites = {name: zip_site(name) if is_vouched or len(name) == 5 else None for name in numbers}
    found = {
        name: Match((site,), site, heading.says_zip, "ZIP code") if site else Match()
        for name, site in sites.items()
    }
    is_real = _are_mostly_found(found, slips=int(heading.says_zip))
    return found if is_real else dict.fromkeys(numbers, Match())


def _are_mostly_found(matches: Mapping[str, Match], slips: int = 0) -> bool:
    return sum(bool(match.sites) for match in matches.values()) + slips >= MOST * len(matches)


def _town(name: str, continent: str) -> Match:
    match = look_up(name, continent)
    if match.is_certain or (site := dominant(match.sites)) is None:
        return match
    return replace(match, likely=site) if site.population >= WELL_KNOWN else match


def _continent(names: Sequence[str]) -> str:
    """Where the largest towns of these names are. There is a Berlin in Ohio, but a small one."""
    votes = defaultdict(float, {NORTH_AMERICA: 0.0})
    for name in names:
        match = look_up(name)
        largest = {site.continent: site.population for site in reversed(match.sites)}
        for continent, people in largest.items():
            size = max(people, WELL_KNOWN * match.is_certain)
            votes[continent] += log(1 + size / WELL_KNOWN)
    return max(votes, key=votes.__getitem__)
