"""What the tables of every problem share: filling their fields and naming a bad value."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fleetsim.arrays import Bools, frozen
from fleetsim.errors import InputError

LARGEST = 1e15
"""Beyond this a cost, price or volume leaves no digits for the answer."""


class RowError(InputError):
    """One value of a table is wrong. File readers turn `table`, `index` and `field` into a cell."""

    def __init__(self, problem: str, table: str, index: int, field: str | None) -> None:
        super().__init__(problem, f"{table}, index {index}")
        self.args = (problem, table, index, field)
        self.table = table
        self.index = index
        self.field = field


Rule = tuple[str, Bools, str]
"""A field, the rows in which it is valid, and the remedy for the others."""


def constant(value: ArrayLike) -> Callable[[], Any]:
    """A factory for the default of an array field."""
    return lambda: np.array(value)


def fill(instance: object, size: int, dtype: DTypeLike, *names: str) -> None:
    """Freeze fields as one value per row; a single value stands for every row."""
    for name in names:
        try:
            values = np.asarray(getattr(instance, name), dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} holds something that is not a number; give numbers") from None
        if values.shape not in ((), (size,)):
            raise InputError(f"{name} has shape {values.shape}; give one value or {size}")
        if dtype is not np.float64 and not np.all(
            np.isfinite(values) & (values == np.round(values))
        ):
            raise InputError(f"{name} has a fraction or a gap; give whole numbers")
        object.__setattr__(instance, name, frozen(np.broadcast_to(values, size), dtype))


def fill_names(instance: object, size: int, name: str) -> None:
    """Freeze a field of optional names as one per row."""
    names = tuple(getattr(instance, name)) or ("",) * size
    if len(names) != size:
        raise InputError(f"{name} has {len(names)} entries; give none or {size}")
    object.__setattr__(instance, name, names)
