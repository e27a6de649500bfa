"""A length for every load: the unit, the road factor, and what stands in for missing miles."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetsim import InputError
from fleetsim.arrays import Floats
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.places import Places
from scenarios.fitting.screening import COORDINATES
from scenarios.gazetteer.hauls import is_far_off
from scenarios.geography import KM_PER_MILE, ROAD_FACTOR, great_circle
from scenarios.shipments import Shipments
from scenarios.shipments.reading import units_in
from scenarios.shipments.vocabulary import words_of
from scenarios.tables.columns import Unit
from scenarios.tables.names import counted, listing

ENOUGH_LOADS = 20
# Roads are 1.1 to 1.5 times the straight line, so kilometres are 1.8 to 2.4 times it in miles.
KILOMETRE_RATIO = 1.7
WILD_FACTOR = 10.0
LONGEST_HAUL = 25_000


@dataclass(frozen=True)
class Roads:
    """The history's unit of distance, and how much longer its trips are than straight lines."""

    unit: Unit
    factor: float


def measure(
    loads: pd.DataFrame,
    places: Places,
    history: Shipments,
    stated: Unit | None,
    expected: Unit,
    ledger: Ledger,
) -> tuple[pd.DataFrame, Roads]:
    """The loads with `miles` filled in and `revenue` where it is known.

    The unit is the one `stated`, or that the file names, or that coordinates show, or `expected`.
    """
    straight = _straight_miles(loads, places)
    ratio = _road_ratio(loads["miles"].to_numpy(), straight)
    _require_distances(loads["miles"], straight, ratio, history, places)
    unit = stated or history.unit or _evident_unit(ratio, expected, history, ledger)
    factor = ROAD_FACTOR if ratio is None else np.clip(ratio / units_in("mile", unit), 1.0, 1.6)
    roads = Roads(unit, round(float(factor), 2))
    by_road = pd.Series(straight * units_in("mile", unit) * roads.factor, loads.index)

    _note_far_places(loads, places, by_road, ledger)
    rate = loads["rate"] * units_in(unit, (not stated and history.table.unit("rate")) or unit)
    reach = places.radius[loads["origin"]] + places.radius[loads["destination"]]
    wild, misplaced = _doubts(loads, rate, by_road, by_road - reach * units_in("mile", unit))
    loads = ledger.set_aside(loads, misplaced, "a distance and a price too small for its two ends")
    wild, by_road, rate = wild[~misplaced], by_road[~misplaced], rate[~misplaced]
    miles = _filled(loads.assign(miles=loads["miles"].mask(wild)), by_road)
    # A rate per mile beside a wrong distance may have been worked out from it.
    revenue = loads["revenue"].fillna(rate.mask(wild) * miles)
    known = miles.notna()
    ledger.mend(loads, wild & known, "an implausible distance, replaced")
    if missing := int((loads["miles"].isna() & known).sum()):
        ledger.notes.append(
            f"Filled in the distance of {counted(missing, 'load')} from lanes or coordinates."
        )
    measured = loads.drop(columns=["rate", *COORDINATES]).assign(miles=miles, revenue=revenue)
    reason = "no distance, nor coordinates to give one (see --locations)"
    return ledger.set_aside(measured, ~known, reason), roads


def _straight_miles(loads: pd.DataFrame, places: Places) -> Floats:
    """Between a row's own coordinates, or else its places'; NaN where there is no such line."""
    lat, lon, other_lat, other_lon = (loads[name].to_numpy() for name in COORDINATES)
    own = great_circle(lat, lon, other_lat, other_lon)
    start, end = loads["origin"].to_numpy(), loads["destination"].to_numpy()
    shared = great_circle(places.lat[start], places.lon[start], places.lat[end], places.lon[end])
    straight = np.where(np.isnan(own), shared, own)
    return np.where(straight > 0.01, straight, np.nan)


def _road_ratio(miles: Floats, straight: Floats) -> float | None:
    """From the longer half of the loads, where it matters least that places are not points."""
    both = ~np.isnan(miles) & ~np.isnan(straight)
    if both.sum() < ENOUGH_LOADS:
        return None
    long = both & (straight >= np.median(straight[both]))
    return float(np.median(miles[long] / straight[long]))


def _require_distances(
    miles: "pd.Series[float]",
    straight: Floats,
    ratio: float | None,
    history: Shipments,
    places: Places,
) -> None:
    header, table = history.columns.get("miles"), history.table
    if header is None and np.isnan(straight).all():
        problem = (
            f"no filled column looks like the distance among {listing(table.sheet.headers)}, and "
            "no load has both ends on the map; name it with --column miles=HEADER, or give "
            "coordinates with --locations FILE"
        )
        raise InputError(". ".join((problem, " ".join(places.doubts))).rstrip(". "), table.file)
    is_vast = (miles > LONGEST_HAUL).sum() > miles.count() / 2 or (ratio or 0) > WILD_FACTOR**2
    if header and (is_vast or words_of(header) & {"metres", "meters"}):
        raise InputError(
            "these are not miles or kilometres; convert them, name another column with "
            "--column miles=HEADER, or leave them to coordinates with --column miles=",
            table.file,
            column=header,
        )


def _evident_unit(ratio: float | None, expected: Unit, history: Shipments, ledger: Ledger) -> Unit:
    if "miles" not in history.table:
        return expected
    unit, why = expected, "as nothing says otherwise"
    if ratio is not None and ratio < KILOMETRE_RATIO * KM_PER_MILE:
        unit, why = "km" if ratio > KILOMETRE_RATIO else "mile", "as the coordinates bear out"
    ledger.notes.append(
        f"Took '{history.columns['miles']}' to be in {'kilometres' if unit == 'km' else 'miles'}, "
        f"{why}; --unit changes that."
    )
    return unit


def _note_far_places(
    loads: pd.DataFrame, places: Places, by_road: "pd.Series[float]", ledger: Ledger
) -> None:
    """A lost minus sign puts a place in Asia, where no empty truck can reach it."""
    miles = loads["miles"].to_numpy(float)
    far = np.where(np.isnan(miles), np.nan, is_far_off(miles, np.asarray(by_road, float)))
    is_far = pd.Series(far, loads.index)
    ends = pd.concat([is_far.set_axis(loads[side]) for side in ("origin", "destination")])
    shares = ends.groupby(level=0).mean()
    if names := [places.names[at] for at in shares.index[shares > 0.9]]:
        ledger.notes.append(
            f"By their coordinates, {listing(names, 5)} would be much farther off than the loads' "
            "distances say. Check those coordinates, since empty moves go by them."
        )


def _doubts(
    loads: pd.DataFrame,
    rate: "pd.Series[float]",
    by_road: "pd.Series[float]",
    shortest: "pd.Series[float]",
) -> tuple["pd.Series[bool]", "pd.Series[bool]"]:
    """The loads whose distance is wrong, and those whose ends are, as their prices tell.

    A distance is in doubt if it is ten times off its lane's, or a mere token such as 1.
    """
    miles, revenue = loads["miles"], loads["revenue"]
    lane = miles.groupby([loads["origin"], loads["destination"]])
    usual = lane.transform("median").where(lane.transform("count") >= 3, by_road)
    short = (miles * WILD_FACTOR < usual) & (loads["origin"] != loads["destination"])
    # Two towns on either side of a border are near, however far apart their states' centres are.
    short &= ~(miles * WILD_FACTOR >= shortest)
    long = miles > WILD_FACTOR * np.fmax(usual, miles.median())
    token = (miles <= 1) & (miles * WILD_FACTOR**2 < miles.median())
    low_rate = (revenue / miles).median() / 3
    long &= ~(revenue > low_rate * miles)
    if long.any():
        long &= ~_paid_for(loads, rate, long)
    return token | short | long, short & (revenue < low_rate * usual)


def _paid_for(
    loads: pd.DataFrame, rate: "pd.Series[float]", long: "pd.Series[bool]"
) -> "pd.Series[bool]":
    """The long trips whose prices show them to be real, and the round trips that are like those.

    Short trips cost more a mile, but a price still grows as fast as the root of the distance.
    """
    miles, lanes = loads["miles"], [loads["origin"], loads["destination"]]
    is_round = loads["origin"] == loads["destination"]
    price = loads["revenue"].fillna((rate * miles).where(is_round))
    level = price / miles**0.5
    usual = level.mask(long).groupby(lanes).transform("median").fillna(level.median())
    paid = long & (level > usual / 1.5)
    longest = miles.where(paid).groupby(lanes).transform("max")
    return paid | (is_round & price.isna() & (miles <= 2 * longest))


def _filled(loads: pd.DataFrame, by_road: "pd.Series[float]") -> "pd.Series[float]":
    """From the same lane, the lane back, coordinates, or other trips within a place, in order."""
    miles, origin, destination = loads["miles"], loads["origin"], loads["destination"]
    if miles.notna().all():
        return miles
    same = miles.groupby([origin, destination]).transform("median")
    pair = [np.minimum(origin, destination), np.maximum(origin, destination)]
    filled = miles.fillna(same).fillna(miles.groupby(pair).transform("median")).fillna(by_road)
    local = origin == destination
    # With no local trip to go by, one is half as long as the shorter trips between places.
    guess = filled[local].median() if filled[local].notna().any() else filled.quantile(0.1) / 2
    return filled.mask(local & filled.isna(), guess)
