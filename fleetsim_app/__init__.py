"""The `fleetsim` command, its reports, run folders and studies."""

from importlib import import_module

# Not from `typing`, which would load before the command can end quietly on Ctrl-C.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from fleetsim_app.plan_job import SavedPlan, plan_files
    from fleetsim_app.publishing import figures, report, save_rate_sheet, save_run
    from fleetsim_app.quote_job import QuotedFile, quote_file
    from fleetsim_app.reports.frame import Report
    from fleetsim_app.runs import Run, load_run
    from fleetsim_app.studies import StudyResult, load_study, run_study
    from fleetsim_app.trial_job import SavedTrial, trial_for_run
else:

    def __getattr__(name: str) -> object:
        """Import on first use, since `fleetsim --help` passes through here and must be quick."""
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


_MODULES = {
    "Report": "reports.frame",
    "figures": "publishing",
    "report": "publishing",
    "save_rate_sheet": "publishing",
    "save_run": "publishing",
    "QuotedFile": "quote_job",
    "Run": "runs",
    "SavedPlan": "plan_job",
    "SavedTrial": "trial_job",
    "StudyResult": "studies",
    "load_run": "runs",
    "load_study": "studies",
    "plan_files": "plan_job",
    "quote_file": "quote_job",
    "run_study": "studies",
    "trial_for_run": "trial_job",
}
__all__ = [
    "QuotedFile",
    "Report",
    "Run",
    "SavedPlan",
    "SavedTrial",
    "StudyResult",
    "figures",
    "load_run",
    "load_study",
    "plan_files",
    "quote_file",
    "report",
    "run_study",
    "save_rate_sheet",
    "save_run",
    "trial_for_run",
]
