"""Files and recipes into problems."""

from scenarios.example_carrier import example
from scenarios.fitting import FitResult, FitSettings, fit
from scenarios.folder import load, load_prices, save
from scenarios.generator import generate, generate_known_loads
from scenarios.robust import generate_robust, load_robust
from scenarios.tables import ReadOptions
from scenarios.tolls import generate_tolls, load_tolls, save_tolls

__all__ = [
    "FitResult",
    "FitSettings",
    "ReadOptions",
    "example",
    "fit",
    "generate",
    "generate_known_loads",
    "generate_robust",
    "generate_tolls",
    "load",
    "load_prices",
    "load_robust",
    "load_tolls",
    "save",
    "save_tolls",
]
