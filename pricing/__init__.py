"""What to charge: one sub-package for each pricing problem."""

from pricing.deterministic import KingTopalogluSettings
from pricing.deterministic.repricing import RepricingRule
from pricing.explanation import Explanation, explain
from pricing.fleet import optimize
from pricing.fleet_result import FleetResult
from pricing.planning import DayPlan, Loads, Trucks, plan_day
from pricing.quotes import Bids, QuoteTerms, quote
from pricing.robust import RobustProblem, RobustResult, RobustSettings, robust_toll
from pricing.routing import RoutingProblem, RoutingResult, RoutingSettings, route
from pricing.spot.outcome import Spot
from pricing.status import Status
from pricing.stochastic import SearchSettings, TopalogluPowellSettings
from pricing.stochastic.hedging.outcome import Hedge
from pricing.tolls import TollProblem, TollResult, TollSettings, toll
from pricing.trial import TrialDesign, TrialResult, design_trial, draw_trial

__all__ = [
    "Bids",
    "DayPlan",
    "Explanation",
    "FleetResult",
    "Hedge",
    "KingTopalogluSettings",
    "Loads",
    "QuoteTerms",
    "RepricingRule",
    "RobustProblem",
    "RobustResult",
    "RobustSettings",
    "RoutingProblem",
    "RoutingResult",
    "RoutingSettings",
    "SearchSettings",
    "Spot",
    "Status",
    "TollProblem",
    "TollResult",
    "TollSettings",
    "TopalogluPowellSettings",
    "TrialDesign",
    "TrialResult",
    "Trucks",
    "design_trial",
    "draw_trial",
    "explain",
    "optimize",
    "plan_day",
    "quote",
    "robust_toll",
    "route",
    "toll",
]
