"""Files and recipes into problems."""

from scenarios.fitting import FitResult, FitSettings, fit
from scenarios.folder import load, load_prices, save
from scenarios.tables import ReadOptions

__all__ = ["FitResult", "FitSettings", "ReadOptions", "fit", "load", "load_prices", "save"]
