"""The empty running that a history shows: in all, and within each market.

Loads have their markets in `origin` and `destination`, and their towns in `origin_town` and
`destination_town`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetsim import Scenario
from fleetsim.arrays import Bools, Floats, Ints
from scenarios.fitting.ledger import Ledger
from scenarios.fitting.mileage import LONGEST_HAUL, Roads
from scenarios.fitting.places import Places
from scenarios.fitting.trucks import previous_loads
from scenarios.geography import great_circle, road_miles
from scenarios.shipments.reading import units_in
from scenarios.tables.names import quoted

LEAST_KNOWN = 0.5
# A market's own loads get half the weight once it has this many.
BORROWED_LOADS = 5
WIDEST_MARKET_MILES = 250


@dataclass(frozen=True, eq=False)
class EmptyRunning:
    """`deadhead` is by market, and `basis` says where it came from.

    `per_load` is the mean empty distance before a load, moves between markets included, if known.
    """

    deadhead: Floats
    basis: str
    per_load: float | None


def empty_running(
    loads: pd.DataFrame, towns: Places, markets: Places, roads: Roads, headers: Mapping[str, str]
) -> EmptyRunning:
    """From a column, or else from each truck's consecutive loads, or else from the map."""
    previous, origin = previous_loads(loads), loads["origin"].to_numpy()
    empty = loads["deadhead"].where(loads["deadhead"] < LONGEST_HAUL).to_numpy(float)
    counted = loads["hauled"] if loads["hauled"].any() else loads["won"]
    if "deadhead" in headers and _is_mostly_known(empty[counted]) and np.nansum(empty):
        basis = f"by {quoted(headers['deadhead'])}"
    else:
        empty, basis = _gaps(loads, previous, towns, roads), "by each truck's consecutive loads"
    per_load = None
    if _is_mostly_known(empty[counted]):
        per_load = float(np.nanmean(empty[counted]))
        # The model makes its own moves between markets, so only the others are deadhead.
        stayed = (previous >= 0) & (loads["destination"].to_numpy()[previous] == origin)
        is_local = stayed if stayed.any() else _is_short(empty, origin, markets, roads)
        empty = np.where(is_local, empty, np.nan)
    if per_load is None or np.isnan(empty).all():
        town = loads["origin_town"].to_numpy()
        empty, basis = _by_road(markets, origin, towns, town, roads), "by the spread of its towns"
    return EmptyRunning(_market_means(empty, origin, len(markets)), basis, per_load)


def with_deadhead(
    scenario: Scenario, empty: EmptyRunning, market: Ints, ledger: Ledger
) -> Scenario:
    """The scenario with the deadhead of each location's `market`."""
    locations = replace(scenario.locations, deadhead=empty.deadhead[market])
    scenario = replace(scenario, locations=locations)
    if mean := scenario.mean_deadhead:
        unit = "km" if scenario.unit == "km" else "miles"
        ledger.notes.append(
            f"Within a market a vehicle runs {mean:,.3g} {unit} empty to reach a load, on average, "
            f"{empty.basis}."
        )
    else:
        ledger.notes.append(
            "Nothing shows how far a vehicle runs empty to a load within its market, so none is "
            "charged; --column deadhead=HEADER names a column of it."
        )
    return scenario


def _is_mostly_known(values: Floats) -> bool:
    return bool(np.isfinite(values).mean() >= LEAST_KNOWN) if len(values) else False


def _gaps(loads: pd.DataFrame, previous: Ints, towns: Places, roads: Roads) -> Floats:
    """From each truck's last delivery to the pickup. The centres of states are too rough for it."""
    delivery, pickup = (
        loads["destination_town"].to_numpy()[previous],
        loads["origin_town"].to_numpy(),
    )
    is_known = (previous >= 0) & (not towns.are_states)
    return np.where(is_known, _by_road(towns, delivery, towns, pickup, roads), np.nan)


def _by_road(here: Places, start: Ints, there: Places, end: Ints, roads: Roads) -> Floats:
    points = here.lat[start], here.lon[start], there.lat[end], there.lon[end]
    return roads.factor * great_circle(*points, roads.unit)


def _is_short(empty: Floats, origin: Ints, markets: Places, roads: Roads) -> Bools:
    """Whether a truck cannot have come so short a way from another market."""
    apart = road_miles(markets.lat, markets.lon, unit=roads.unit, road_factor=roads.factor)
    np.fill_diagonal(apart, np.nan)
    widest = WIDEST_MARKET_MILES * units_in("mile", roads.unit)
    return np.asarray(empty < np.fmin.reduce(apart, axis=1, initial=widest)[origin])


def _market_means(values: Floats, market: Ints, count: int) -> Floats:
    known = ~np.isnan(values)
    if not known.any():
        return np.zeros(count)
    totals = (
        np.bincount(market[known], values[known], count) + BORROWED_LOADS * values[known].mean()
    )
    loads = np.bincount(market[known], minlength=count) + BORROWED_LOADS
    return np.asarray(totals / loads).round(2)
