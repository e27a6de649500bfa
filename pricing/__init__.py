"""What to charge: one sub-package for each pricing problem."""

from pricing.deterministic import KingTopalogluSettings
from pricing.explanation import Explanation, explain
from pricing.fleet import optimize
from pricing.fleet_result import FleetResult
from pricing.quotes import Bids, QuoteTerms, quote
from pricing.robust import RobustProblem, RobustResult, RobustSettings, robust_toll
from pricing.routing import RoutingProblem, RoutingResult, RoutingSettings, route
from pricing.status import Status
from pricing.stochastic import SearchSettings, TopalogluPowellSettings
from pricing.tolls import TollProblem, TollResult, TollSettings, toll

__all__ = [
    "Bids",
    "Explanation",
    "FleetResult",
    "KingTopalogluSettings",
    "QuoteTerms",
    "RobustProblem",
    "RobustResult",
    "RobustSettings",
    "RoutingProblem",
    "RoutingResult",
    "RoutingSettings",
    "SearchSettings",
    "Status",
    "TollProblem",
    "TollResult",
    "TollSettings",
    "TopalogluPowellSettings",
    "explain",
    "optimize",
    "quote",
    "robust_toll",
    "route",
    "toll",
]
