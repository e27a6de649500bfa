"""Spares LLVM the work that Numba would have it repeat.

Numba optimises each function and makes machine code of it, then does both again within every
caller. For a deep tree of calls that is most of the time spent on compiling.
"""

from collections.abc import Callable
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Ends the name of a `subroutine`. The name is all that marks code which was read from disk.
SUBROUTINE = "_subroutine"


class _Code(JITCodeLibrary):  # type: ignore[misc]
    """A function's code. The subroutines that it calls join it only once it is optimised."""

    def __init__(self, codegen: Any, name: str) -> None:
        self.subroutines: dict[Any, None] = {}
        super().__init__(codegen, name)

    @property
    def name(self) -> str:
        """Code that holds a subroutine is longer still, and so counts as one."""
        return str(super().name) + (SUBROUTINE if self.subroutines else "")

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _InlinedCode):
            self.subroutines |= library.subroutines
        elif library.name.endswith(SUBROUTINE):
            self.subroutines[library] = None
            return
        super().add_linking_library(library)

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for library in self.subroutines:
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)


class _InlinedCode(_Code):
    """Code that never runs by itself, and so is optimised and translated only in its callers."""

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for function in self.get_defined_functions():
            if function.linkage.name == "external":
                self._shared_module.get_function(function.name).linkage = "linkonce_odr"
            # LLVM makes no machine code of such a function.
            function.linkage = "available_externally"


class _Compiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        kind = _InlinedCode if state.flags.forceinline and state.flags.no_cpython_wrapper else _Code
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


def compiler_class() -> Any:
    """Ours, or Numba's own in a release that lacks the private methods which ours builds on."""
    needed = ("_optimize_final_module", "_get_module_for_linking")
    return _Compiler if all(hasattr(JITCodeLibrary, name) for name in needed) else Compiler
