"""Tolls from a history of uncertain travel times (Dokka, Zemkoho, Sen Gupta and Nobibon)."""

from pricing.robust.problem import RobustProblem
from pricing.robust.result import RobustResult
from pricing.robust.settings import RobustSettings
from pricing.robust.solve import robust_toll

__all__ = ["RobustProblem", "RobustResult", "RobustSettings", "robust_toll"]
