"""The simulator: scenarios, prices, random loads, the event engine and Monte Carlo evaluation."""

from fleetsim.by_period import ByPeriod
from fleetsim.demand import Curve
from fleetsim.engine import Stepper, simulate
from fleetsim.errors import DecisionError, FleetsimError, InputError, SolverError
from fleetsim.evaluation import (
    Comparison,
    Evaluation,
    compare,
    evaluate,
    loads_hauled,
    operating_figures,
)
from fleetsim.history import History
from fleetsim.network import Lanes, Locations
from fleetsim.policy import CompiledPolicy, Decision, Policy, State
from fleetsim.prices import Prices
from fleetsim.pricing_rule import Position, PricingRule, SpotPrices
from fleetsim.progress import Progress, Update
from fleetsim.scenario import Scenario
from fleetsim.simulation import Simulation
from fleetsim.statistics import Estimate

__all__ = [
    "ByPeriod",
    "Comparison",
    "CompiledPolicy",
    "Curve",
    "Decision",
    "DecisionError",
    "Estimate",
    "Evaluation",
    "FleetsimError",
    "History",
    "InputError",
    "Lanes",
    "Locations",
    "Policy",
    "Position",
    "Prices",
    "PricingRule",
    "Progress",
    "Scenario",
    "Simulation",
    "SolverError",
    "SpotPrices",
    "State",
    "Stepper",
    "Update",
    "compare",
    "evaluate",
    "loads_hauled",
    "operating_figures",
    "simulate",
]
