"""The `fleetsim` command, its reports, run folders and studies."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fleetsim_app.runs import Run, load_run
    from fleetsim_app.studies import StudyResult, load_study, run_study
else:

    def __getattr__(name: str) -> object:
        """Import on first use, since `fleetsim --help` passes through here and must be quick."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = "runs" if name in ("Run", "load_run") else "studies"
        return getattr(import_module(f"{__name__}.{module}"), name)


__all__ = ["Run", "StudyResult", "load_run", "load_study", "run_study"]
