"""Files and recipes into problems."""

from scenarios.folder import load, load_prices, save

__all__ = ["load", "load_prices", "save"]
