"""The columns of a routing folder. Ranges are left to the problem, whose errors name the arc."""

from math import inf, nan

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
DEMANDS = (
    ORIGIN,
    DESTINATION,
    Column("service", "text", default=""),
    Amount("intercept"),
    Column("slope"),
    Column("kink", default=nan),
    Column("kink_slope", default=nan),
    Column("min_price", default=nan),
    Amount("max_price", default=nan),
)
STEPS = (ORIGIN, DESTINATION, _ARC_NAME, Amount("above"), Amount("cost"))
NODES = (Column("node", "text"), Column("through", "boolean", default=True))

OPTIONAL_DEMAND_NUMBERS = ("kink", "kink_slope", "min_price", "max_price")
