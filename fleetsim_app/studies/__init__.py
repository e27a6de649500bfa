"""Studies: grids of scenarios, prices, policies and seeds, saved cell by cell."""

from fleetsim_app.studies.result import StudyResult
from fleetsim_app.studies.runner import load_study, run_study

__all__ = ["StudyResult", "load_study", "run_study"]
