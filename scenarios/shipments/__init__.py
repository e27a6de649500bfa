"""Files with a row per load, under anyone's headers: histories, bid files and loads on offer."""

from scenarios.shipments.reading import Shipments, read_shipments
from scenarios.shipments.roles import ROLES, parse_column_flags

__all__ = ["ROLES", "Shipments", "parse_column_flags", "read_shipments"]
