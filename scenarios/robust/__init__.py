"""Histories of travel times: read from files, or drawn at random."""

from scenarios.robust.generator import generate_robust
from scenarios.robust.loading import load_robust
from scenarios.robust.pairs import load_robust_network
from scenarios.robust.usage import load_toll_usage

__all__ = ["generate_robust", "load_robust", "load_robust_network", "load_toll_usage"]
