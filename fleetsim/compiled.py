"""How fleetsim compiles a hot loop."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from fleetsim.code_cache import keep_on_disk
from fleetsim.linking import SUBROUTINE, compiler_class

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
    return cast(Function, _jit(function, **options))


def subroutine(function: Function) -> Function:
    """`compiled_in_place`, for a long function that only compiled code may call.

    It is optimised once, and each caller takes it as it is.
    """
    return _compile(function, SUBROUTINE, _nrt=False, forceinline=False, no_cpython_wrapper=True)


def _compile(function: Function, mark: str = "", **options: bool) -> Function:
    # Numba keys its cache by a function's name and own file, so after an upgrade it would go on
    # running the old code of a callee in another file.
    function.__qualname__ += f"_{_digest_of_callees(function)}{mark}"
    dispatcher = _jit(function, **options)
    keep_on_disk(dispatcher, function)
    return cast(Function, dispatcher)


def _digest_of_callees(function: Callable[..., Any]) -> str:
    """A digest of this file, and of every file whose compiled functions the function can reach."""
    files, unvisited = {__file__}, [function]
    while unvisited:
        caller = unvisited.pop()
        if (file := caller.__code__.co_filename) not in files:
            files.add(file)
            unvisited += [name.py_func for name in caller.__globals__.values() if is_jitted(name)]
    return hashlib.sha256(b"".join(sorted(map(_file_digest, files)))).hexdigest()[:8]


@cache
def _file_digest(file: str) -> bytes:
    path = Path(file)
    return hashlib.sha256(path.read_bytes() if path.is_file() else b"").digest()


def _jit(function: Function, **options: bool) -> Any:
    always = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return numba.njit(pipeline_class=compiler_class(), **always, **options)(function)
