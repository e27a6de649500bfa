"""Files and recipes into problems."""

from scenarios.example_carrier import example
from scenarios.fitting import FitResult, FitSettings, fit
from scenarios.folder import load, load_prices, save
from scenarios.generator import generate
from scenarios.tables import ReadOptions

__all__ = [
    "FitResult",
    "FitSettings",
    "ReadOptions",
    "example",
    "fit",
    "generate",
    "load",
    "load_prices",
    "save",
]
