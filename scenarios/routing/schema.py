"""The columns of a routing folder. Ranges are left to the problem, whose errors name the arc."""

from math import inf, nan

from scenarios.folder.schema import LANES, SHAPE_COLUMNS
from scenarios.networks import Amount
from scenarios.tables import DESTINATION, ORIGIN, Column

_ARC_NAME = Column("arc", "text", default="")

ARCS = (
    ORIGIN,
    DESTINATION,
    _ARC_NAME,
    Amount("cost", aliases=("unit cost", "cost per unit")),
    Amount("capacity", default=inf, aliases=("cap",)),
    Amount("extra_capacity", default=nan),
    Amount("extra_cost", default=nan),
)
TIME = Column("time", default=nan, minimum=0, aliases=("transit time", "travel time"))
_TERMS = (
    Column("service", "text", default=""),
    Column("kink", default=nan),
    Column("kink_slope", default=nan),
    Column("min_price", default=nan),
    Amount("max_price", default=nan),
    Amount("max_time", default=nan),
    Amount("max_legs", default=nan),
)
LINE_DEMANDS = (ORIGIN, DESTINATION, Amount("intercept"), Column("slope"), *_TERMS)
DEMANDS = (
    ORIGIN,
    DESTINATION,
    Amount("intercept", default=nan),
    Column("slope", default=nan),
    *_TERMS,
    Column("price", default=nan, aliases=("rate",)),
    Column("volume", default=nan, aliases=("loads",)),
    Column("elasticity", default=nan),
    *(column for column in LANES if column.name in ("curve", *SHAPE_COLUMNS.values())),
)
STEPS = (ORIGIN, DESTINATION, _ARC_NAME, Amount("above"), Amount("cost"))
NODES = (Column("node", "text"), Column("through", "boolean", default=True))

LINE_NUMBERS = ("intercept", "slope", "kink", "kink_slope")
CURVE_NUMBERS = ("price", "volume", "elasticity")
LIMITS = ("min_price", "max_price", "max_time", "max_legs")
