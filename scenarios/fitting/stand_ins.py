"""For a town with no coordinates, the known town that its loads suggest it is near."""

import numpy as np
import pandas as pd

from fleetsim.arrays import Floats, Ints
from scenarios.fitting.mileage import Roads
from scenarios.fitting.places import Places
from scenarios.gazetteer import Hauls
from scenarios.gazetteer.addresses import states_in
from scenarios.geography import great_circle

MOST_CANDIDATES = 1_000
MOST_PARTNERS = 30
# Distances are compared as ratios, but a few miles either way mean nothing on a short haul.
LEEWAY_MILES = 50.0


def stand_ins(loads: pd.DataFrame, towns: Places, visits: Floats, roads: Roads) -> Ints:
    """Each town's stand-in, which for a town with coordinates is itself."""
    stand_in = np.where(np.isnan(towns.lat), -1, np.arange(len(towns)))
    unknown, known = np.flatnonzero(stand_in < 0), np.flatnonzero(stand_in >= 0)
    if not len(unknown):
        return stand_in
    known = known[np.argsort(-visits[known], kind="stable")[:MOST_CANDIDATES]]
    hauls = Hauls.of(loads, roads.unit)
    # Towns with known partners come first, so that their stand-ins can serve the rest.
    for town in sorted(unknown.tolist(), key=lambda town: (stand_in[hauls.at(town)[0]] < 0).all()):
        candidates = _in_its_state(towns, town, known)
        partners, miles = hauls.at(town)
        usable = np.flatnonzero(stand_in[partners] >= 0)[:MOST_PARTNERS]
        partners, miles = (
            stand_in[partners[usable]],
            miles[usable] * hauls.unit_miles[0] / roads.factor,
        )
        lat, lon = towns.lat[candidates, None], towns.lon[candidates, None]
        apart = great_circle(lat, lon, towns.lat[partners], towns.lon[partners])
        misfit = np.abs(np.log((apart + LEEWAY_MILES) / (miles + LEEWAY_MILES))).sum(axis=1)
        stand_in[town] = candidates[misfit.argmin()]
    return stand_in


def _in_its_state(towns: Places, town: int, known: Ints) -> Ints:
    """The known towns in and around the state in a name, or else the one nearest to it."""
    state = next(iter(states_in(towns.names[town]).values()), None)
    if state is None:
        return known
    gaps = state.miles_to(towns.lat[known], towns.lon[known])
    return np.asarray(known[gaps <= max(1.5 * state.radius, gaps.min())])
