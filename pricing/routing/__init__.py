"""Pricing and routing together on a network with capacities."""

from pricing.routing.arcs import Arcs, CostSteps
from pricing.routing.demands import Demands
from pricing.routing.plan import RoutingPlan
from pricing.routing.problem import RoutingProblem
from pricing.routing.result import RoutingResult
from pricing.routing.settings import RoutingSettings
from pricing.routing.solve import route

__all__ = [
    "Arcs",
    "CostSteps",
    "Demands",
    "RoutingPlan",
    "RoutingProblem",
    "RoutingResult",
    "RoutingSettings",
    "route",
]
