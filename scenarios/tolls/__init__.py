"""Toll problems from folders, netpricing JSON files and the paper's recipe."""

from scenarios.tolls.generator import generate_tolls
from scenarios.tolls.loading import load_tolls
from scenarios.tolls.writing import save_tolls

__all__ = ["generate_tolls", "load_tolls", "save_tolls"]
