"""What to charge: one sub-package for each pricing problem."""

from pricing.fleet import optimize
from pricing.fleet_result import FleetResult
from pricing.status import Status
from pricing.stochastic import SearchSettings

__all__ = ["FleetResult", "SearchSettings", "Status", "optimize"]
