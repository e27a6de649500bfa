"""What to charge: one sub-package for each pricing problem."""

from pricing.deterministic import KingTopalogluSettings
from pricing.fleet import optimize
from pricing.fleet_result import FleetResult
from pricing.robust import RobustProblem, RobustResult, RobustSettings, robust_toll
from pricing.status import Status
from pricing.stochastic import SearchSettings, TopalogluPowellSettings
from pricing.tolls import TollProblem, TollResult, TollSettings, toll

__all__ = [
    "FleetResult",
    "KingTopalogluSettings",
    "RobustProblem",
    "RobustResult",
    "RobustSettings",
    "SearchSettings",
    "Status",
    "TollProblem",
    "TollResult",
    "TollSettings",
    "TopalogluPowellSettings",
    "optimize",
    "robust_toll",
    "toll",
]
