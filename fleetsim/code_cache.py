"""Numba's cache of machine code, made so that no fault in it can stop a run."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from numba.core.caching import CompileResultCacheImpl, FunctionCache

from fleetsim.files import scratch_path


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """As `cache=True` does. Where no folder can be written to, each run compiles afresh."""
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(function)


class _TriedOnce:
    """Numba tries a folder with `tempfile`, which on Windows never gives up (Numba issue 8755)."""

    get_cache_path: Callable[[], str]

    def ensure_cache_path(self) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        trial = scratch_path(folder)
        trial.touch(exist_ok=False)
        trial.unlink()


class _Storage(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes: ClassVar[list[type]] = [
        type(locator.__name__, (_TriedOnce, locator), {})
        for locator in CompileResultCacheImpl._locator_classes
    ]


class _Cache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        # A power cut can leave a file empty or cut short, and unpickling it can raise anything.
        except Exception:
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, code)
