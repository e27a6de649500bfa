"""The columns of a routing folder. Ranges are left to the problem, whose errors name the arc."""

from math import inf, nan

from scenarios.tables import DESTINATION, ORIGIN, Column

_ARC_NAME = Column("arc", "text", default="")

ARCS = (
    ORIGIN,
    DESTINATION,
    _ARC_NAME,
    Column("cost", aliases=("unit cost", "cost per unit")),
    Column("capacity", default=inf, aliases=("cap",)),
    Column("extra_capacity", default=nan, infinite=True),
    Column("extra_cost", default=nan),
)
DEMANDS = (
    ORIGIN,
    DESTINATION,
    Column("service", "text", default=""),
    Column("intercept"),
    Column("slope"),
    Column("kink", default=nan),
    Column("kink_slope", default=nan),
    Column("min_price", default=nan),
    Column("max_price", default=nan, infinite=True),
)
STEPS = (ORIGIN, DESTINATION, _ARC_NAME, Column("above"), Column("cost"))
NODES = (Column("node", "text"), Column("through", "boolean", default=True))

OPTIONAL_DEMAND_NUMBERS = ("kink", "kink_slope", "min_price", "max_price")
