"""Array types, and the read-only copies that frozen inputs hold."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

signed = cast(Callable[[Any], int], np.int64)
"""A plain whole number, for compiled code to pass on.

A literal or an unsigned index has a type of its own, for which Numba compiles the callee again.
"""


class PickledByFields:
    """A frozen dataclass that is pickled as a call of its constructor.

    Its arrays then arrive on a worker read-only, as the compiled loops and policies expect.
    """

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A contiguous copy that cannot be written to, so that a checked input stays checked."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def freeze(instance: object, dtype: DTypeLike, *names: str) -> None:
    """Replace fields of a frozen dataclass by read-only arrays, from its `__post_init__`."""
    for name in names:
        object.__setattr__(instance, name, frozen(getattr(instance, name), dtype))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view that cannot be written to. Numba compiles a loop again for each kind of array."""
    view = array.view()
    view.flags.writeable = False
    return view


def apportion(total: int, weights: Floats | Ints) -> Ints:
    """Whole numbers that add up to `total`, in proportion to `weights` (largest remainders)."""
    if not weights.any():
        weights = np.ones(len(weights))
    exact = total * weights / weights.sum()
    whole: Ints = np.floor(exact).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole
