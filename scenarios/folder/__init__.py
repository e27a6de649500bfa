"""Scenario folders and price files."""

from scenarios.folder.prices import load_locks, load_prices
from scenarios.folder.reading import load
from scenarios.folder.writing import save

__all__ = ["load", "load_locks", "load_prices", "save"]
