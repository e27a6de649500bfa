"""A carrier's load history into a scenario."""

from scenarios.fitting.pipeline import fit
from scenarios.fitting.result import FitResult
from scenarios.fitting.settings import FitSettings

__all__ = ["FitResult", "FitSettings", "fit"]
