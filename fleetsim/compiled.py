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


def inlined(function: Function) -> Function:
    """`compiled_in_place`, for a step that only compiled code may call, and copies into itself.

    A call passes each array as seven words, so one with a whole graph costs more than the step.
    """
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, _jit(function, cache=False, **options))


def _compile(function: Function, **options: bool) -> Function:
    try:
        return cast(Function, _jit(function, cache=True, **options))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written to.
        return cast(Function, _jit(function, cache=False, **options))


def _jit(function: Function, **options: bool) -> Any:
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
