"""Histories of travel times: read from files, or drawn at random."""

from scenarios.robust.generator import generate_robust
from scenarios.robust.loading import load_robust

__all__ = ["generate_robust", "load_robust"]
