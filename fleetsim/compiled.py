"""How fleetsim compiles a hot loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and let threads run it in parallel."""
    return _compile(function, _nrt=True)


def compiled_in_place(function: Function) -> Function:
    """`compiled`, for a function that makes and returns no arrays.

    Numba then leaves out reference counts, which otherwise cost more than a short function's work.
    """
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: bool) -> Function:
    def jit(cache: bool) -> Any:
        return numba.njit(cache=cache, nogil=True, error_model="numpy", **options)(function)

    try:
        return cast(Function, jit(cache=True))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written to.
        return cast(Function, jit(cache=False))
