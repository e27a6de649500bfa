"""The columns of each table of a scenario folder."""

from math import nan

from fleetsim import Curve
from fleetsim.network import MAX_TRAVEL_PERIODS
from fleetsim.scenario import MAX_LOADS, MAX_VEHICLES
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
VOLUMES = (ORIGIN, DESTINATION, _LANE, Column("period", "integer", minimum=1), _LOADS, _EQUIPMENT)
DISTANCES = (
    ORIGIN,
    DESTINATION,
    Column("miles", minimum=0, infinite=True, aliases=_DISTANCE),
    _EQUIPMENT,
    *_OWN_TERMS,
)
PRICES = (
    ORIGIN,
    DESTINATION,
    _LANE,
    _EQUIPMENT,
    Column("period", "integer", default=0, minimum=1),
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

SINCE_FORMAT_2 = frozenset({"deadhead", "equipment", "refusal_cost", "travel_periods", "trip_cost"})
"""Format 1 ignored columns of these names, so in its folders they still mean nothing."""

TABLES = {"locations": LOCATIONS, "lanes": LANES, "volumes": VOLUMES, "distances": DISTANCES}
OPTIONAL_TABLES = ("volumes", "distances")
EMPTY_MOVE_FIELDS = {"travel_periods": "empty_travel_periods", "trip_cost": "empty_trip_costs"}
"""The columns of `distances` beyond its miles, and the fields of `Scenario` that hold them."""
