"""Which of its possible sites each name of a file is. A doubt that remains leaves it unplaced."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from fleetsim.arrays import Bools, Floats, Ints
from scenarios.gazetteer.hauls import Hauls, could_be, is_far_off
from scenarios.gazetteer.placement import Placement
from scenarios.gazetteer.sites import DOMINANCE, WELL_KNOWN, Match, Site, dominant

ROUNDS = 3
AGREEMENT = 2 / 3
"""The share of a place's distances that a site must fit."""
LEAD = 5
"""Of the sites that the evidence leaves, one this many times the size of the next is taken."""
NEIGHBOURHOOD_MILES = 150.0
REGION_MILES = 600.0
"""Places that spread farther than this from their middle are near every namesake."""
ENOUGH_NEIGHBOURS = 3


def settle(
    matches: Sequence[Match], lat: Floats, lon: Floats, hauls: Hauls, *, insist: bool
) -> Placement:
    """Place the names that have no `lat` and `lon` yet: the likely ones, and from them the rest.

    With `insist`, a town with its state is placed even if the distances are at odds with it.
    """
    placement = Placement(matches, lat, lon)
    sought = [
        at
        for at, match in enumerate(matches)
        if match.sites and not placement.is_given[at] and (placement.is_real or match.is_certain)
    ]
    for at in sought:
        placement.put(at, matches[at].likely)
    unit_miles, agreement, is_telling = _check(placement, hauls)
    placement.is_contradicted = agreement < 0.5
    if placement.is_contradicted or not is_telling:
        placement.is_real = False
        for at in sought:
            # Other countries have postal codes and states that read like ours.
            stays = not placement.is_contradicted or (
                insist and matches[at].kind in ("town", "listed")
            )
            if not (matches[at].is_certain and stays):
                placement.put(at, None)
        if placement.is_contradicted:
            return placement
    doubtful = [at for at in sought if len(matches[at].sites) > 1 or not matches[at].is_certain]
    # Of two places that disagree, the one with fewer lanes is the first to be doubted.
    doubtful.sort(key=lambda at: len(hauls.at(at)[0]))
    for _ in range(ROUNDS):
        before = dict(placement.sites)
        for at in doubtful:
            placement.put(at, _choice(placement, at, hauls, unit_miles))
        if placement.sites == before:
            break
    for at in _far_off(placement, hauls, unit_miles):
        placement.put(at, None)
    for at in doubtful:
        placement.namesakes |= _namesakes(placement, at, hauls, unit_miles)
    return placement


def _check(placement: Placement, hauls: Hauls) -> tuple[float, float, bool]:
    """The likeliest unit, the share of distances that fit, and whether a misfit could show.

    Depots numbered from 10001 would all be in Manhattan, too close for any distance to tell.
    """
    one, other, straight = hauls.one, hauls.other, hauls.straight(placement.lat, placement.lon)
    slack = placement.radius[one] + placement.radius[other]
    is_new = ~np.isnan(straight) & ~(placement.is_given[one] & placement.is_given[other])
    is_telling = not is_new.any() or bool((straight > slack)[is_new].mean() > 0.25)
    known = ~np.isnan(straight + hauls.distance)
    fits = {unit: could_be(unit * hauls.distance, straight, slack) for unit in hauls.unit_miles}
    unit = max(fits, key=lambda unit: fits[unit][known].sum())
    checked = fits[unit][known & is_new]
    return unit, float(checked.mean()) if len(checked) else 1.0, is_telling


def _far_off(placement: Placement, hauls: Hauls, unit_miles: float) -> list[int]:
    """The chosen sites that are much too far for all their distances, as from a wrong state."""
    one, other, straight = hauls.one, hauls.other, hauls.straight(placement.lat, placement.lon)
    known = ~np.isnan(straight + hauls.distance)
    far = is_far_off(unit_miles * hauls.distance, straight)
    near = known & ~far
    only_far = np.setdiff1d(np.append(one[far], other[far]), np.append(one[near], other[near]))
    return [at for at in only_far.tolist() if at in placement.sites]


def _fits(placement: Placement, place: int, hauls: Hauls, unit_miles: float) -> tuple[Ints, Bools]:
    """A place's partners on the map, and whether each of its sites fits the distance to each."""
    partners, distances = hauls.at(place)
    known = ~np.isnan(placement.lat[partners])
    partners, miles = partners[known], unit_miles * distances[known]
    lat, lon, radius = placement.lat[partners], placement.lon[partners], placement.radius[partners]
    sites = placement.matches[place].sites
    fits = [could_be(miles, site.miles_to(lat, lon), site.radius + radius) for site in sites]
    return partners, np.array(fits)


def _choice(placement: Placement, place: int, hauls: Hauls, unit_miles: float) -> Site | None:
    match, current = placement.matches[place], placement.sites.get(place)
    partners, fits = _fits(placement, place, hauls, unit_miles)
    if not len(partners):
        if current or match.kind == "misspelling":
            return current
        return _among_the_rest(placement, match.sites)
    shares = fits.mean(axis=1).tolist()
    if current and shares[match.sites.index(current)] >= max(*shares, 0.5):
        return current
    least = max(*shares, AGREEMENT)
    fitting = [site for site, share in zip(match.sites, shares, strict=True) if share >= least]
    if not fitting:
        return current if match.is_certain else None
    return dominant(fitting, LEAD) or _among_the_rest(placement, fitting)


def _namesakes(
    placement: Placement, place: int, hauls: Hauls, unit_miles: float
) -> dict[tuple[int, int], Site]:
    """A file may have both Portlands. A village that fits is more likely a wrong distance."""
    match, current = placement.matches[place], placement.sites.get(place)
    if match.kind != "listed" and (match.is_certain or match.kind != "town"):
        return {}
    partners, fits = _fits(placement, place, hauls, unit_miles)
    found = {}
    for partner, fit in zip(partners.tolist(), fits.T, strict=True):
        fitting = [
            site
            for site in compress(match.sites, fit)
            if site == current or match.is_certain or site.population >= WELL_KNOWN
        ]
        if current not in fitting and (site := dominant(fitting, LEAD)):
            found[place, partner] = site
    return found if current or len(set(found.values())) > 1 else {}


def _among_the_rest(placement: Placement, sites: Sequence[Site]) -> Site | None:
    """A carrier in New England means the Portland in Maine."""
    placed = placement.is_placed
    if placed.sum() < ENOUGH_NEIGHBOURS:
        return None
    lat, lon = placement.lat[placed], placement.lon[placed]
    spread = Site("", float(np.median(lat)), float(np.median(lon))).miles_to(lat, lon)
    if len(sites) > 1 and np.quantile(spread, 0.9) > REGION_MILES:
        return None
    gaps = {site: site.miles_to(lat, lon).min() for site in sites}
    # A rival must be well outside the file's part of the map to be ruled out.
    rivals = [site for site in sites if gaps[site] <= 2 * NEIGHBOURHOOD_MILES]
    is_only_city = sum(site.population >= WELL_KNOWN for site in rivals) == 1
    site = dominant(rivals, LEAD if is_only_city else DOMINANCE)
    return site if site and gaps[site] <= NEIGHBOURHOOD_MILES else None
