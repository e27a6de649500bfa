"""The columns that give a demand curve its form and shape, in `lanes.csv` or `volumes.csv`."""

import numpy as np

from fleetsim import Curve
from fleetsim.arrays import Floats, Ints
from scenarios.folder import schema
from scenarios.tables import Table


def read_curves(table: Table) -> Floats:
    """Each row's `Curve`, or NaN where it names none."""
    codes = {name: float(code) for code, name in enumerate(schema.CURVES)}
    return np.array([codes.get(name, np.nan) for name in table["curve"]])


def read_shapes(table: Table, curve: Ints) -> Floats:
    """Each row's shape, from the column that belongs to its curve."""
    shape = np.full(len(table), np.nan)
    for kind, name in schema.SHAPE_COLUMNS.items():
        # A curvature of 1 bends nothing, and is often filled down a whole column.
        idle = np.isnan(table[name]) | ((table[name] == 1) & (kind == Curve.POWER))
        table.require(
            idle | (curve == kind),
            name,
            f"this applies only where curve is '{kind.name.lower()}'; set that, or clear the cell",
        )
        shape[curve == kind] = table[name][curve == kind]
    return shape
