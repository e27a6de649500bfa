"""Pricing and routing together on a network with capacities."""

from pricing.routing.arcs import CostSteps, RoutingArcs
from pricing.routing.demands import RoutingDemands
from pricing.routing.own_curves import RevenueCurve
from pricing.routing.plan import RoutingPlan
from pricing.routing.problem import RoutingProblem
from pricing.routing.result import RoutingResult
from pricing.routing.settings import RoutingSettings
from pricing.routing.solve import route

__all__ = [
    "CostSteps",
    "RevenueCurve",
    "RoutingArcs",
    "RoutingDemands",
    "RoutingPlan",
    "RoutingProblem",
    "RoutingResult",
    "RoutingSettings",
    "route",
]
