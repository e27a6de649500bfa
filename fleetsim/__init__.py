"""The simulator: scenarios, prices, random loads, the event engine and Monte Carlo evaluation."""

from fleetsim.demand import Curve
from fleetsim.errors import DecisionError, FleetsimError, InputError, SolverError
from fleetsim.network import Lanes, Locations
from fleetsim.prices import Prices
from fleetsim.progress import Progress, Update
from fleetsim.scenario import Scenario
from fleetsim.statistics import Estimate

__all__ = [
    "Curve",
    "DecisionError",
    "Estimate",
    "FleetsimError",
    "InputError",
    "Lanes",
    "Locations",
    "Prices",
    "Progress",
    "Scenario",
    "SolverError",
    "Update",
]
