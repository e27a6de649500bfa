"""A bid file's figures, held against what the scenario knows of such hauls."""

import numpy as np

from fleetsim.arrays import Bools, Floats
from fleetsim.terms import Terms
from scenarios.shipments import Shipments
from scenarios.shipments.reading import units_in
from scenarios.tables.columns import Unit
from scenarios.tables.names import quoted

WILD_OFFER = 10.0
# A distance is in doubt if it is off the usual one both by this factor and by so many miles.
ODD_FACTOR, ODD_MILES = 3.0, 500.0
FEWEST_DISTANCES, AGREEING_SHARE, TOLERANCE = 3, 0.7, 0.15


def file_unit(rows: Shipments, usual: Floats, own: Unit) -> tuple[Unit, list[str]]:
    """As the file says, or the scenario's `own` unless the figures fit the other; and any note."""
    other: Unit = "km" if own == "mile" else "mile"
    ratios = rows.table["miles"] / usual / units_in(own, other)
    fits = np.abs(ratios[~np.isnan(ratios)] - 1) < TOLERANCE
    if rows.unit or len(fits) < FEWEST_DISTANCES or fits.mean() < AGREEING_SHARE:
        return rows.unit or own, []
    name = "kilometres" if other == "km" else "miles"
    return other, [
        f"Took {quoted(rows.columns['miles'])} to be in {name}, as the distances between its "
        "places bear out; a unit in its header changes that."
    ]


def wild_offers(per_load: Floats, per_mile: Floats, miles: Floats, terms: Terms) -> Bools:
    """The offers that are no price for their haul: a year's spend, say, or a reference number."""
    offers = np.where(np.isnan(per_load), per_mile, per_load / miles)
    # A short haul may pay as much as the dearest load, however that works out by the mile.
    highest = np.fmax(terms.rate.max(), (terms.rate * terms.miles).max() / miles)
    return np.asarray((offers > WILD_OFFER * highest) | (offers * WILD_OFFER < terms.rate.min()))


def odd_distances(miles: Floats, usual: Floats, unit: Unit) -> list[str]:
    """A remark for each row, mostly "". The distance stands, since a haul may have stops."""
    is_far = np.abs(miles - usual) > ODD_MILES * units_in("mile", unit)
    is_odd = is_far & (np.fmax(miles, usual) > ODD_FACTOR * np.fmin(miles, usual))
    return [
        f"Check the distance: the usual one is {length:,.0f}." if odd else ""
        for length, odd in zip(usual, is_odd, strict=True)
    ]
