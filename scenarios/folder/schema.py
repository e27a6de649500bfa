"""The columns of each table of a scenario folder."""

from dataclasses import replace
from math import nan

from fleetsim import Curve
from fleetsim.network import MAX_TRAVEL_PERIODS
from fleetsim.scenario_checks import MAX_LOADS, MAX_VEHICLES
from scenarios.tables import DESTINATION, ORIGIN, Column

# Far past any real haul or rate, and small enough that no product of the two overflows a solver.
MAX_MILES = 1e7
MAX_RATE = 1e9

CURVES = tuple(curve.name.lower() for curve in Curve)
SHAPE_COLUMNS = {
    Curve.POWER: "curvature",
    Curve.LOGIT: "win_rate",
    Curve.KINKED: "elasticity_below",
}

_DISTANCE = ("km", "kilometres", "kilometers", "distance", "distance km", "distance miles")
_DEADHEAD = ("deadhead miles", "deadhead km")
_LANE = Column("lane", "text", default="", aliases=("lane name",))
_EQUIPMENT = Column("equipment", "text", default="", aliases=("equipment type", "trailer type"))
_OWN_TERMS = (
    Column("travel_periods", "integer", default=0, minimum=1, maximum=MAX_TRAVEL_PERIODS),
    Column("trip_cost", default=nan, minimum=0, maximum=MAX_RATE),
)
_LOADS = Column("loads", minimum=0, maximum=MAX_LOADS, aliases=("loads per period",))


def _limit(*words: str) -> tuple[str, ...]:
    return tuple(f"{word} rate{per}" for word in words for per in ("", " per mile", " per km"))


LOCATIONS = (
    Column("location", "text", aliases=("name", "market", "place")),
    Column("vehicles", "integer", minimum=0, maximum=MAX_VEHICLES, aliases=("trucks",)),
    Column("lat", default=nan, minimum=-90, maximum=90, aliases=("latitude",)),
    Column("lon", default=nan, minimum=-180, maximum=360, aliases=("longitude", "lng", "long")),
    Column("deadhead", default=0.0, minimum=0, maximum=MAX_MILES, aliases=_DEADHEAD),
    _EQUIPMENT,
)
LANES = (
    ORIGIN,
    DESTINATION,
    _LANE,
    Column("miles", above=0, maximum=MAX_MILES, aliases=_DISTANCE),
    Column("rate", above=0, maximum=MAX_RATE, aliases=("rate per mile", "rate per km")),
    _LOADS,
    Column("elasticity", minimum=0),
    Column("curve", "text", default="power", choices=CURVES),
    Column("curvature", default=nan, above=0),
    Column("win_rate", default=nan, above=0, maximum=1),
    Column("elasticity_below", default=nan, minimum=0),
    Column("min_rate", default=nan, minimum=0, maximum=MAX_RATE, aliases=_limit("min", "minimum")),
    Column("max_rate", default=nan, minimum=0, infinite=True, aliases=_limit("max", "maximum")),
    Column("history", default=nan, minimum=0),
    Column("elasticity_error", default=nan, minimum=0),
    Column("refusal_cost", default=nan, minimum=0, maximum=MAX_RATE),
    _EQUIPMENT,
    *_OWN_TERMS,
)
_PERIOD = Column("period", "integer", minimum=1)
_ANY_PERIOD = replace(_PERIOD, default=0)
_VARYING = ("rate", "elasticity", "curve", *SHAPE_COLUMNS.values(), "min_rate", "max_rate")
PERIOD_TERMS = tuple(
    replace(column, default="" if column.kind == "text" else nan)
    for column in LANES
    if column.name in (*_VARYING, "trip_cost")
)
"""The columns of `lanes` that `volumes` may also have. An empty cell keeps the lane's value."""
LOADS_ALONE = (ORIGIN, DESTINATION, _LANE, _PERIOD, _LOADS)
VOLUMES = (*LOADS_ALONE[:-1], replace(_LOADS, default=nan), _EQUIPMENT, *PERIOD_TERMS)
DISTANCES = (
    ORIGIN,
    DESTINATION,
    Column("miles", minimum=0, infinite=True, aliases=_DISTANCE),
    _EQUIPMENT,
    *_OWN_TERMS,
    _ANY_PERIOD,
)
PRICES = (
    ORIGIN,
    DESTINATION,
    _LANE,
    _EQUIPMENT,
    _ANY_PERIOD,
    Column(
        "rate",
        minimum=0,
        maximum=MAX_RATE,
        aliases=(
            "proposed rate per mile",
            "proposed rate per km",
            "proposed rate",
            "rate per mile",
            "rate per km",
        ),
    ),
)
TOWNS = (
    Column("place", "text"),
    Column("market", "text"),
    Column("lat", default=nan, minimum=-90, maximum=90),
    Column("lon", default=nan, minimum=-180, maximum=360),
)

_ADDED = ("deadhead", "equipment", "refusal_cost", "travel_periods", "trip_cost")
SINCE_FORMAT_2 = {
    "locations": _ADDED,
    "lanes": _ADDED,
    "volumes": (*_ADDED, *_VARYING),
    "distances": (*_ADDED, "period"),
}
"""Format 1 ignored columns of these names, so in its folders they still mean nothing."""

TABLES = {"locations": LOCATIONS, "lanes": LANES, "volumes": VOLUMES, "distances": DISTANCES}
OPTIONAL_TABLES = ("volumes", "distances")
