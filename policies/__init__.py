"""Who moves which vehicle: dispatch policies and the flow problems behind them."""

from policies.adp import ValuePolicy
from policies.bounds.fluid import Fluid, solve_fluid
from policies.bounds.hindsight import hindsight_bound
from policies.bounds.least import ProfitBound, profit_bound
from policies.learning.training import train
from policies.learning.truck_values import TruckValues, truck_values
from policies.myopic import MyopicPolicy
from policies.rolling import RollingPolicy
from policies.spot.rule import SpotRule

__all__ = [
    "Fluid",
    "MyopicPolicy",
    "ProfitBound",
    "RollingPolicy",
    "SpotRule",
    "TruckValues",
    "ValuePolicy",
    "hindsight_bound",
    "profit_bound",
    "solve_fluid",
    "train",
    "truck_values",
]
