"""Tolls and capacities for the owner of some arcs, whose customers take their cheapest routes."""

from pricing.tolls.problem import CapacityLevels, TollArcs, TollDemands, TollProblem
from pricing.tolls.result import TollResult
from pricing.tolls.settings import TollSettings
from pricing.tolls.solve import toll

__all__ = [
    "CapacityLevels",
    "TollArcs",
    "TollDemands",
    "TollProblem",
    "TollResult",
    "TollSettings",
    "toll",
]
